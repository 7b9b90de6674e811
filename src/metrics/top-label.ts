import {
  SUM_TOLERANCE,
  type ArrayInput,
  type Classified,
  type LabelsInput,
} from '../core/index.js';
import { markAsPositions } from '../core/of-positions.js';
import { selectWithoutBranch } from '../math/branchless.js';
import { METRIC_RULES, sharedOptions, type MetricOptions } from './options.js';
import { checkDistributions, readLabelled, type Labelled } from './read-labelled.js';

// Bound once, since CommonJS would look an import up at every step of the loop.
const select = selectWithoutBranch;

/** Each row's most likely class. */
export interface TopLabel {
  /** A tie goes to the lowest class. */
  predictions: Int32Array;
  /** The probability of that class. */
  confidences: Float64Array;
  /** 1 where it is the label. */
  correct: Uint8Array;
  /** The weight of each row's input, where weights were given. */
  sampleWeight?: Float64Array;
}

/**
 * What the metrics of confidence take: `reliabilityCurve`, `aurc` and their kin. Each position that
 * is not ignored gives a row.
 *
 * @param probs - Probabilities, shape [N, K] or [N, ...positions, K], or P(class 1), shape [N].
 * @param labels - Class indices or names, shape [N] or [N, ...positions], or one-hot rows.
 * @example
 * const { confidences, correct } = topLabel(probs, labels);
 * aurc(confidences, correct);
 */
export function topLabel(
  probs: ArrayInput,
  labels: LabelsInput,
  options: MetricOptions = {},
): TopLabel {
  const all = readTopLabels(probs, labels, sharedOptions('topLabel', options, METRIC_RULES));
  const { predictions, confidences, correct, givenWeights } = all;
  if (all.starts) markAsPositions(confidences);
  return { predictions, confidences, correct, ...(givenWeights && { sampleWeight: givenWeights }) };
}

/** The rows that count, with their top labels. */
export function readTopLabels(
  probs: ArrayInput,
  labels: LabelsInput,
  options: MetricOptions,
): TopLabel & Labelled {
  const labelled = readLabelled(probs, labels, options, { checked: false });
  const [all] = topLabelsInRuns(labelled, Infinity);
  return { ...labelled, ...all };
}

/**
 * The top labels of so many rows at a time. Each run is written over the one before. Checking the
 * probabilities rides along with the search, so that a large array is read only once.
 */
export function* topLabelsInRuns(classified: Classified, length: number): Generator<TopLabel> {
  const { p, rows, classes } = classified;
  let run: TopLabel | undefined;
  for (let first = 0; first < rows; first += length) {
    const count = Math.min(length, rows - first);
    if (run?.correct.length !== count) {
      run = {
        predictions: new Int32Array(count),
        confidences: new Float64Array(count),
        correct: new Uint8Array(count),
      };
    }
    if (!findTops(classified, first, run)) checkDistributions({ data: p, shape: [rows, classes] });
    yield run;
  }
}

/**
 * Fills the run from row `first` on, and tells whether those rows are distributions. For speed it
 * takes values in pairs and finds the largest without a branch, and `| 0` spares overflow checks.
 */
function findTops(
  { p, y, classes }: Classified,
  first: number,
  { predictions, confidences, correct }: TopLabel,
): boolean {
  const tolerance = SUM_TOLERANCE;
  const odd = classes & 1;
  let valid = true;
  for (let i = 0, start = (first * classes) | 0; i < correct.length; i++) {
    const end = (start + classes) | 0;
    let top = start;
    let sum = odd ? p[start] : 0;
    if (sum < 0) valid = false;
    for (let at = (start + odd) | 0; at < end; at = (at + 2) | 0) {
      const left = p[at];
      const right = p[(at + 1) | 0];
      if (left < 0 || right < 0) valid = false;
      sum += left + right;
      const better = (at + +(right > left)) | 0;
      top = select(p[better] > p[top], better, top);
    }
    if (!(Math.abs(sum - 1) <= tolerance)) valid = false;
    predictions[i] = top - start;
    confidences[i] = p[top];
    correct[i] = +(top - start === y[first + i]);
    start = end;
  }
  return valid;
}
