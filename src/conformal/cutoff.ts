// The threshold of weighted conformal prediction (Tibshirani et al. 2019). A new row's own weight
// stands at +Infinity among the scores, so the heavier it is, the higher its threshold.
import { countBelow } from '../math/index.js';
import { sortNumbers } from '../metrics/sorting.js';
import { ROUNDING, thresholdOfSorted } from './quantile.js';

/** A threshold for each weight of a new row. Without weights it has one step. */
export interface Cutoff {
  /** Ascending, and only those that can be a threshold. */
  scores: number[];
  /** The largest weight that each of them serves. */
  limits: number[];
}

export const fixedCutoff = (threshold: number): Cutoff => ({
  scores: [threshold],
  limits: [Infinity],
});

/** @param weights - One for each score, above 0. */
export function cutoffOf(scores: Float64Array, alpha: number, weights?: Float64Array): Cutoff {
  if (!weights) return fixedCutoff(thresholdOfSorted(sortNumbers(scores.slice()), alpha));
  // In units of the largest, equal weights are counts, and round as those do.
  const unit = weights.reduce((most, weight) => Math.max(most, weight), 0);
  const total = weights.reduce((sum, weight) => sum + weight / unit, 0);
  const order = Int32Array.from(scores.keys()).sort((a, b) => scores[a] - scores[b] || 0);
  const cutoff: Cutoff = { scores: [], limits: [] };
  let below = 0;
  order.forEach((i, place) => {
    below += weights[i] / unit;
    const limit = (below + ROUNDING) / (1 - alpha) - total;
    if (limit < 0 || scores[order[place + 1]] === scores[i]) return;
    cutoff.scores.push(scores[i]);
    cutoff.limits.push(limit * unit);
  });
  return cutoff;
}

export function thresholdAt({ scores, limits }: Cutoff, weight = 0): number {
  return scores[countBelow(limits, weight)] ?? Infinity;
}
