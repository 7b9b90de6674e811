import { argmax, type NumericArray } from '../core/index.js';
import { pairwise } from '../math/pairwise.js';
import { squaredDistance } from '../math/vectors.js';

/** Keeps a row at the training mean from dividing by 0. */
const LEAST_DISTANCE = 1e-8;

/** Makes the fDBD score of one row, from the last layer's weights, [K, D], and the mean training row. */
export function boundaryScore(
  weights: Float64Array,
  mean: Float64Array,
): (row: Float64Array, logits: NumericArray) => number {
  const width = mean.length;
  // Found for a class when it is first on top, since all pairs would cost K^2 D.
  const gaps: Float64Array[] = [];
  return (row, logits) => {
    const classes = logits.length;
    const top = argmax(logits, 0, classes);
    const own = weights.subarray(top * width, (top + 1) * width);
    const gap = (gaps[top] ??= pairwise('squaredDistances', weights, own, width).map(Math.sqrt));
    let sum = 0;
    for (let k = 0; k < classes; k++) if (gap[k]) sum += (logits[top] - logits[k]) / gap[k];
    const distance = Math.sqrt(squaredDistance(row, 0, mean, 0, width));
    return 0 - sum / (classes - 1) / Math.max(distance, LEAST_DISTANCE);
  };
}
