import { checkOptions, is, readClassified, type ArrayInput } from '../core/index.js';

export interface NllOptions {
  /** The least probability counted, so that one zero gives no infinity. Default 1e-15. */
  eps?: number;
}

/**
 * Negative log-likelihood in nats, `mean_i -ln max(p[i, y[i]], eps)`. Keras clips at 1e-7.
 *
 * @param probs - Probabilities, shape [N, K], or P(class 1), shape [N].
 * @param labels - Class indices, shape [N], or one-hot rows.
 * @example
 * nll([[0.5, 0.5]], [1]); // 0.6931...
 */
export function nll(probs: ArrayInput, labels: ArrayInput, options: NllOptions = {}): number {
  checkOptions('nll', options, { eps: is.fraction });
  const { eps = 1e-15 } = options;
  const { p, y, rows, classes } = readClassified(probs, labels);
  let total = 0;
  for (let i = 0; i < rows; i++) total -= Math.log(Math.max(p[i * classes + y[i]], eps));
  return total / rows;
}
