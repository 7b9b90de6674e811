// The input of the calibrators that map one score for each row to P(class 1).
import { argmax, is, type FlatArray } from '../core/index.js';
import { logSumExp } from '../math/index.js';
import {
  recoverLogits,
  type CalibratorInput,
  type Columns,
  type HeldOutOptions,
} from './calibrator.js';

export interface ScoreOptions extends HeldOutOptions {
  /**
   * What the values are. The default for one value in each row is `'scores'`: any real numbers for
   * class 1, such as an SVM's margins. For several columns or labels it is `'probabilities'`.
   */
  outputs?: CalibratorInput | 'scores';
}

export const isScoreInput = is.oneOf('scores', 'probabilities', 'logits');

export function inputOf({ shape }: FlatArray, options: ScoreOptions): CalibratorInput | 'scores' {
  const several = options.multiLabel || (shape.length > 1 && shape[shape.length - 1] > 1);
  return options.outputs ?? (several ? 'probabilities' : 'scores');
}

/**
 * Each class's log-odds against all the others, in place of its logit. They are in the order of the
 * probabilities, and never saturate. A masked class has -Infinity, and a row's only class Infinity.
 */
export function toLogOdds(logits: Columns): Columns {
  const { data, classes } = logits;
  for (let start = 0; start < data.length; start += classes) {
    const top = start + argmax(data, start, classes);
    const largest = data[top];
    data[top] = -Infinity;
    const masked = data[start + argmax(data, start, classes)] === -Infinity;
    const others = masked ? -Infinity : logSumExp(data, start, classes);
    const rest = Math.exp(others - largest);
    for (let at = start; at < start + classes; at++) {
      const gap = data[at] - largest;
      data[at] = gap - Math.log1p(rest - Math.exp(gap));
    }
    data[top] = largest - others;
  }
  return logits;
}

/**
 * {@link toLogOdds} from a model's probabilities, for a map that was fitted on logits. A probability of
 * 0 may be no mask, so it takes the end of that map.
 */
export function recoverLogOdds(probs: FlatArray, lost: number, classes: number): Columns {
  const odds = toLogOdds(recoverLogits(probs, lost, classes));
  const finite = (z: number): number => Math.max(-Number.MAX_VALUE, Math.min(z, Number.MAX_VALUE));
  return { ...odds, data: odds.data.map(finite) };
}

/** The two columns P(class 0) and P(class 1), from a function of each finite score. */
export function bothClasses(
  scores: Float64Array,
  probability: (score: number) => number,
): Float64Array {
  const probs = new Float64Array(2 * scores.length);
  scores.forEach((score, i) => {
    probs[2 * i + 1] = Number.isFinite(score) ? probability(score) : Number(score > 0);
    probs[2 * i] = 1 - probs[2 * i + 1];
  });
  return probs;
}
