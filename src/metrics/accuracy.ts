import type { ArrayInput, LabelsInput } from '../core/index.js';
import { METRIC_RULES, sharedOptions, type MetricOptions } from './options.js';
import { readTopLabels } from './top-label.js';
import { weightedMean } from './weights.js';

/**
 * The share of rows whose most likely class is the label. A tie goes to the lowest class.
 *
 * @param probs - Probabilities, shape [N, K] or [N, ...positions, K], or P(class 1), shape [N].
 * @param labels - Class indices or names, shape [N] or [N, ...positions], or one-hot rows.
 * @example
 * accuracy([[0.75, 0.25], [0.5, 0.5]], [0, 1]); // 0.5
 */
export function accuracy(
  probs: ArrayInput,
  labels: LabelsInput,
  options: MetricOptions = {},
): number {
  const { correct, weights } = readTopLabels(
    probs,
    labels,
    sharedOptions('accuracy', options, METRIC_RULES),
  );
  return weightedMean(correct, weights);
}
