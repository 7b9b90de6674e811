// The input of the two calibrators that map one score for each row to P(class 1).
import { is, readArray, type ArrayInput } from '../core/index.js';
import { readColumns, readLogits, type CalibratorInput, type Columns } from './calibrator.js';

export interface ScoreOptions {
  /**
   * What the values are. The default for one value in each row is `'scores'`: any real numbers for
   * class 1, such as an SVM's margins. For several columns it is `'probabilities'`.
   */
  outputs?: CalibratorInput | 'scores';
}

export const isScoreInput = is.oneOf('scores', 'probabilities', 'logits');

export function defaultInput(values: ArrayInput): CalibratorInput | 'scores' {
  const { shape } = readArray(values, 'values');
  return shape.length > 1 && shape[shape.length - 1] > 1 ? 'probabilities' : 'scores';
}

/** One real score for each row of a binary classifier: itself, or else the log-odds of class 1. */
export function readScores(
  values: ArrayInput,
  outputs: CalibratorInput | 'scores',
): { scores: Float64Array; columns: Columns } {
  const columns =
    outputs === 'scores' ? readColumns(values, 'logits', 2) : readLogits(values, outputs, 2);
  const { data } = columns;
  return {
    scores: new Float64Array(data.length / 2).map((_, i) => data[2 * i + 1] - data[2 * i]),
    columns,
  };
}

/** The two columns P(class 0) and P(class 1), from a function of each score. */
export function bothClasses(
  scores: Float64Array,
  probability: (score: number) => number,
): Float64Array {
  const probs = new Float64Array(2 * scores.length);
  scores.forEach((score, i) => {
    probs[2 * i + 1] = probability(score);
    probs[2 * i] = 1 - probs[2 * i + 1];
  });
  return probs;
}
