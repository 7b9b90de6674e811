import type { NumericArray } from '../core/index.js';

/** The rows that share one score. */
export interface TieGroup {
  score: number;
  /** How many of them have the flag 1. */
  positives: number;
  negatives: number;
}

/** Visits each distinct score from the highest down, so that row order never matters. */
export function forEachTieGroup(
  scores: NumericArray,
  flags: NumericArray,
  visit: (group: TieGroup) => void,
): void {
  // Two native sorts and a merge are much faster than sorting indices with a comparator.
  // The negatives fill one array from the front, and the positives from the back.
  const parted = new Float64Array(scores.length);
  let negatives = 0;
  for (let i = 0, back = scores.length; i < scores.length; i++)
    parted[flags[i] ? --back : negatives++] = scores[i];
  const negative = parted.subarray(0, negatives).sort();
  const positive = parted.subarray(negatives).sort();
  let p = positive.length - 1;
  let n = negative.length - 1;
  while (p >= 0 || n >= 0) {
    const score = Math.max(p >= 0 ? positive[p] : -Infinity, n >= 0 ? negative[n] : -Infinity);
    const group = { score, positives: 0, negatives: 0 };
    for (; p >= 0 && positive[p] === score; p--) group.positives++;
    for (; n >= 0 && negative[n] === score; n--) group.negatives++;
    visit(group);
  }
}
