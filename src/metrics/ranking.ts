import type { NumericArray } from '../core/index.js';
import { countBelow } from '../math/index.js';

/** The rows that share one score. */
export interface TieGroup {
  score: number;
  /** How many of them have the flag 1, or the sum of their weights. */
  positives: number;
  negatives: number;
  /** How many they are, without those of weight 0. */
  rows: number;
  /** The sum of their squared weights. */
  squares: number;
}

/** The scores whose flag is 0, and those whose flag is 1, each ascending. */
export function sortedByFlag(scores: NumericArray, flags: NumericArray): Float64Array[] {
  // The negatives fill one array from the front, and the positives from the back.
  const parted = new Float64Array(scores.length);
  let negatives = 0;
  for (let i = 0, back = scores.length; i < scores.length; i++)
    parted[flags[i] ? --back : negatives++] = scores[i];
  return [parted.subarray(0, negatives).sort(), parted.subarray(negatives).sort()];
}

function forEachWeightedGroup(
  scores: NumericArray,
  flags: NumericArray,
  visit: (group: TieGroup) => void,
  weights: NumericArray,
): void {
  // Each row is added at the first place of its score in the sorted order.
  const sorted = scores.toSorted();
  const sums = new Float64Array(4 * sorted.length);
  for (let i = 0; i < scores.length; i++) {
    if (weights[i] === 0) continue;
    const at = 4 * countBelow(sorted, scores[i]);
    sums[at + (flags[i] ? 0 : 1)] += weights[i];
    sums[at + 2]++;
    sums[at + 3] += weights[i] ** 2;
  }
  for (let place = sorted.length - 1, at = 4 * place; place >= 0; place--, at -= 4) {
    const rows = sums[at + 2];
    if (rows)
      visit({
        score: sorted[place],
        positives: sums[at],
        negatives: sums[at + 1],
        rows,
        squares: sums[at + 3],
      });
  }
}

/**
 * Visits each distinct score from the highest down, so that row order never matters. Rows of weight
 * 0 are left out.
 */
export function forEachTieGroup(
  scores: NumericArray,
  flags: NumericArray,
  visit: (group: TieGroup) => void,
  weights?: NumericArray,
): void {
  if (weights) return forEachWeightedGroup(scores, flags, visit, weights);
  // Two native sorts and a merge are much faster than sorting indices with a comparator.
  const [negative, positive] = sortedByFlag(scores, flags);
  let p = positive.length - 1;
  let n = negative.length - 1;
  while (p >= 0 || n >= 0) {
    const score = Math.max(p >= 0 ? positive[p] : -Infinity, n >= 0 ? negative[n] : -Infinity);
    const group = { score, positives: 0, negatives: 0, rows: 0, squares: 0 };
    for (; p >= 0 && positive[p] === score; p--) group.positives++;
    for (; n >= 0 && negative[n] === score; n--) group.negatives++;
    group.squares = group.rows = group.positives + group.negatives;
    visit(group);
  }
}
