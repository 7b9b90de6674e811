import {
  checkProbabilities,
  readClassified,
  SUM_TOLERANCE,
  type ArrayInput,
} from '../core/index.js';

/** Each row's most likely class. */
export interface TopLabel {
  /** A tie goes to the lowest class. */
  predictions: Int32Array;
  /** The probability of that class. */
  confidences: Float64Array;
  /** 1 where it is the label. */
  correct: Uint8Array;
}

/**
 * What the metrics of confidence take: `reliabilityCurve`, `aurc` and their kin.
 *
 * @param probs - Probabilities, shape [N, K], or P(class 1), shape [N].
 * @param labels - Class indices, shape [N], or one-hot rows.
 * @example
 * const { confidences, correct } = topLabel(probs, labels);
 * aurc(confidences, correct);
 */
export function topLabel(probs: ArrayInput, labels: ArrayInput): TopLabel {
  // Checking rides along with the search, so that a large array is read only once.
  const { p, y, rows, classes } = readClassified(probs, labels, { checked: false });
  const predictions = new Int32Array(rows);
  const confidences = new Float64Array(rows);
  const correct = new Uint8Array(rows);
  for (let i = 0; i < rows; i++) {
    let top = 0;
    let largest = -1;
    let sum = 0;
    for (let k = 0, at = i * classes; k < classes; k++, at++) {
      const value = p[at];
      sum += value;
      if (value > largest) {
        largest = value;
        top = k;
      }
      if (value < 0) sum = NaN;
    }
    if (!(Math.abs(sum - 1) <= SUM_TOLERANCE))
      checkProbabilities({ data: p, shape: [rows, classes] }, 'probs');
    predictions[i] = top;
    confidences[i] = largest;
    correct[i] = Number(top === y[i]);
  }
  return { predictions, confidences, correct };
}
