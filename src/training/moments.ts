// The mean and spread of each column of some targets.
import type { FlatArray } from '../core/index.js';

export interface Moments {
  mean: number;
  stddev: number;
  /** The summed weight of the values. */
  total: number;
}

/**
 * Of each column of the last axis, over the rows at `indices`.
 *
 * @param counts - Tells the values that count from those that are ignored.
 */
export function momentsOf(
  { data, shape }: FlatArray,
  width: number,
  indices: Int32Array,
  weights?: ArrayLike<number>,
  counts?: (value: number) => boolean,
): Moments[] {
  const size = data.length / shape[0];
  const [totals, means, squares] = [0, 1, 2].map(() => new Float64Array(width));
  for (const row of indices) {
    const weight = weights?.[row] ?? 1;
    for (let at = 0; weight > 0 && at < size; at++) {
      const [column, value] = [at % width, data[row * size + at]];
      if (counts && !counts(value)) continue;
      const gap = value - means[column];
      means[column] += gap * (weight / (totals[column] += weight));
      squares[column] += weight * gap * (value - means[column]);
    }
  }
  return Array.from(means, (mean, column) => ({
    mean,
    stddev: Math.sqrt(squares[column] / totals[column]) || 0,
    total: totals[column],
  }));
}

/** Of one-hot columns, from how often each class occurs. */
export function sharesOf(counts: readonly number[]): Moments[] {
  const total = counts.reduce((sum, count) => sum + count);
  return counts.map((count) => {
    const mean = total && count / total;
    return { mean, stddev: Math.sqrt(mean * (1 - mean)), total };
  });
}
