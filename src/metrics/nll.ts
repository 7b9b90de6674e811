import { is, type ArrayInput, type Classified, type LabelsInput } from '../core/index.js';
import { checkMetricOptions, METRIC_RULES, type MetricOptions } from './options.js';
import { readLabelled } from './read-labelled.js';
import { weightedMean } from './weights.js';

/** Stands in for 0 inside a logarithm. */
export const LEAST_PROBABILITY = 1e-15;

export interface NllOptions extends MetricOptions {
  /** The least probability counted, so that one zero gives no infinity. Default 1e-15. */
  eps?: number;
}

/**
 * Negative log-likelihood in nats, `mean_i -ln max(p[i, y[i]], eps)`. Keras clips at 1e-7.
 *
 * @param probs - Probabilities, shape [N, K] or [N, ...positions, K], or P(class 1), shape [N].
 * @param labels - Class indices or names, shape [N] or [N, ...positions], or one-hot rows.
 * @example
 * nll([[0.5, 0.5]], [1]); // 0.6931...
 */
export function nll(probs: ArrayInput, labels: LabelsInput, options: NllOptions = {}): number {
  checkMetricOptions('nll', options, { eps: is.fraction, ...METRIC_RULES });
  const labelled = readLabelled(probs, labels, options);
  return weightedMean(rowNlls(labelled, options.eps), labelled.weights);
}

export function rowNlls(
  { p, y, rows, classes }: Classified,
  eps = LEAST_PROBABILITY,
): Float64Array {
  return new Float64Array(rows).map((_, i) => -Math.log(Math.max(p[i * classes + y[i]], eps)));
}
