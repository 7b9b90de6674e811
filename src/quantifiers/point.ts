// Quantifiers of one output for each input, shape [N, K]. Each predicts the most likely class.
import type { NumericArray } from '../core/index.js';
import { defineQuantifier } from './define.js';
import { entropyBits } from './entropy.js';
import type { Quantifier } from './quantifier.js';
import { topClassesOf } from './tally.js';

/** Scores the row of `classes` probabilities at `start`, whose largest is class `top`. */
type RowScore = (p: NumericArray, start: number, classes: number, top: number) => number;

function pointQuantifier(aliases: string[], isConfidence: boolean, score: RowScore): Quantifier {
  return defineQuantifier({
    aliases,
    isConfidence,
    takesSamples: false,
    problemType: 'classification',
    calculate(outputs) {
      const {
        data,
        shape: [rows, classes],
      } = outputs;
      const predictions = topClassesOf(outputs);
      const scores = new Float64Array(rows);
      for (let i = 0; i < rows; i++) scores[i] = score(data, i * classes, classes, predictions[i]);
      return { predictions, scores };
    },
  });
}

/**
 * The largest probability: a confidence.
 *
 * @example
 * MaxSoftmax.calculate([[0.25, 0.75]]); // predictions [1], scores [0.75]
 */
export const MaxSoftmax = pointQuantifier(
  ['softmax', 'max_softmax', 'sm', 'MaxSoftmax'],
  true,
  (p, start, _classes, top) => p[start + top],
);

/** The largest probability minus the second largest, 0 on a tie: a confidence. */
export const PredictionConfidenceScore = pointQuantifier(
  ['pcs', 'prediction_confidence_score', 'PredictionConfidenceScore'],
  true,
  (p, start, classes, top) => {
    let second = 0;
    for (let k = 0; k < classes; k++) {
      if (k !== top) second = Math.max(second, p[start + k]);
    }
    return p[start + top] - second;
  },
);

/** The entropy of the probabilities, in bits: an uncertainty. */
export const SoftmaxEntropy = pointQuantifier(
  ['softmax_entropy', 'se', 'SoftmaxEntropy'],
  false,
  entropyBits,
);

/** The Gini impurity `1 - sum p^2`: an uncertainty. */
export const DeepGini = pointQuantifier(['deep_gini', 'DeepGini'], false, (p, start, classes) => {
  let squares = 0;
  for (let k = 0; k < classes; k++) squares += p[start + k] ** 2;
  return Math.max(0, 1 - squares);
});
