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

/** Of two sets of rows together (Chan et al. 1979). */
export function joinMoments(some: readonly Moments[], others: readonly Moments[] = []): Moments[] {
  if (others.length > some.length) return joinMoments(others, some);
  return some.map((a, column) => {
    const b = others[column];
    if (!b?.total) return a;
    const total = a.total + b.total;
    const [gap, share] = [b.mean - a.mean, b.total / total];
    const variance = (1 - share) * (a.stddev ** 2 + share * gap ** 2) + share * b.stddev ** 2;
    return { mean: a.mean + share * gap, stddev: Math.sqrt(variance), total };
  });
}
