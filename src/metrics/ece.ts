import { argmax, checkOptions, is, readClassified, type ArrayInput } from '../core/index.js';

export interface BinOptions {
  /** The number of bins. Default 15. */
  bins?: number;
}

/**
 * Expected calibration error of the top label: the gap between accuracy and mean confidence in
 * bins of equal width, weighted by their size. Bins are closed on the left, and the last includes 1.
 * A binary classifier is judged by its top label too, not by P(class 1).
 *
 * @param probs - Probabilities, shape [N, K], or P(class 1), shape [N].
 * @param labels - Class indices, shape [N], or one-hot rows.
 * @example
 * ece([[0.75, 0.25], [0.75, 0.25]], [0, 1]); // 0.25
 */
export function ece(probs: ArrayInput, labels: ArrayInput, options: BinOptions = {}): number {
  checkOptions('ece', options, { bins: is.count });
  const { bins = 15 } = options;
  const { p, y, rows, classes } = readClassified(probs, labels);
  const gaps = new Float64Array(bins);
  for (let i = 0; i < rows; i++) {
    const top = argmax(p, i * classes, classes);
    const confidence = p[i * classes + top];
    gaps[Math.min(bins - 1, Math.floor(confidence * bins))] += (top === y[i] ? 1 : 0) - confidence;
  }
  return gaps.reduce((total, gap) => total + Math.abs(gap), 0) / rows;
}
