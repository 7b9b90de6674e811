// Bins that each hold about the same share of the rows, or of their weight.
import type { NumericArray } from '../core/index.js';
import { countBelow, quantileOfSorted } from '../math/index.js';
import { Bins, DEFAULT_BINS } from './bins.js';
import { forEachTieGroup, type TieGroup } from './ranking.js';
import { countWeighted, type Weights } from './weights.js';

/**
 * Runs of equal length in ascending order, the first few one longer. Tied rows share their outcomes,
 * and a weight that reaches across an edge is cut there.
 *
 * @param weights - With the mean 1.
 * @returns The bins, and for each filled one the variance of its sum of outcomes, in that of one
 * outcome. That is its count, unless it has weights, or shares a tie with other bins, whose rows
 * then steady it.
 */
export function equalMassBins(
  scores: NumericArray,
  outcomes: NumericArray,
  size = DEFAULT_BINS,
  weights?: Weights,
): { bins: Bins; variances: Float64Array } {
  const rows = weights ? countWeighted(weights) : scores.length;
  const startOf = (bin: number): number =>
    bin * Math.floor(rows / size) + Math.min(bin, rows % size);
  const bins = new Bins(size);
  const variances = new Float64Array(size);
  let [bin, end] = [Math.min(size, rows) - 1, rows];
  const add = ({ score, positives, negatives, squares }: TieGroup): void => {
    const tied = positives + negatives;
    for (let left = tied; left > 0;) {
      // The first bin takes whatever rounding has left over.
      const room = bin ? end - startOf(bin) : Infinity;
      const taken = Math.min(left, room);
      bins.addWeighted(score, positives / tied, taken, bin);
      variances[bin] += (taken / tied) ** 2 * squares;
      left -= taken;
      end = taken === room ? startOf(bin--) : end - taken;
    }
  };
  forEachTieGroup(scores, outcomes, add, weights);
  return { bins, variances };
}

/**
 * The highest score of each bin but the last: the quantiles, as in scikit-learn.
 *
 * @param weights - With the mean 1.
 */
export function quantileEdges(scores: NumericArray, size: number, weights: Weights): number[] {
  const levels = Array.from({ length: size - 1 }, (_, j) => j + 1);
  const sorted = scores.toSorted();
  if (!weights) return levels.map((level) => quantileOfSorted(sorted, level, size));
  const through = new Float64Array(sorted.length);
  weights.forEach((weight, i) => (through[countBelow(sorted, scores[i])] += weight));
  for (let i = 1; i < through.length; i++) through[i] += through[i - 1];
  const last = countWeighted(weights) - 1;
  // The first score whose weight reaches beyond the place that the quantile has among equal rows.
  return levels.map((level) => sorted[countBelow(through, (level * last) / size + 1e-9)]);
}
