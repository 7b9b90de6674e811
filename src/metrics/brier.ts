import type { ArrayInput, Classified, LabelsInput } from '../core/index.js';
import { METRIC_RULES, sharedOptions, type MetricOptions } from './options.js';
import { readLabelled } from './read-labelled.js';
import { weightedMean } from './weights.js';

/**
 * Multiclass Brier score, `mean_i sum_k (p[i, k] - 1{y[i] = k})^2`, from 0 (best) to 2.
 * With two classes this is twice the one-column binary form.
 *
 * @param probs - Probabilities, shape [N, K] or [N, ...positions, K], or P(class 1), shape [N].
 * @param labels - Class indices or names, shape [N] or [N, ...positions], or one-hot rows.
 * @example
 * brier([[0.75, 0.25], [0.5, 0.5]], [0, 1]); // 0.3125
 */
export function brier(probs: ArrayInput, labels: LabelsInput, options: MetricOptions = {}): number {
  const labelled = readLabelled(probs, labels, sharedOptions('brier', options, METRIC_RULES));
  return weightedMean(rowBriers(labelled), labelled.weights);
}

export function rowBriers({ p, y, rows, classes }: Classified): Float64Array {
  const scores = new Float64Array(rows);
  for (let i = 0; i < rows; i++) {
    let sum = 0;
    for (let k = 0; k < classes; k++) sum += (p[i * classes + k] - +(k === y[i])) ** 2;
    scores[i] = sum;
  }
  return scores;
}
