import type { NumericArray } from '../core/index.js';

/** The rows that share one score. */
export interface TieGroup {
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
  const sorted = (flag: number): NumericArray => scores.filter((_, i) => flags[i] === flag).sort();
  const positive = sorted(1);
  const negative = sorted(0);
  let p = positive.length - 1;
  let n = negative.length - 1;
  while (p >= 0 || n >= 0) {
    const score = Math.max(p >= 0 ? positive[p] : -Infinity, n >= 0 ? negative[n] : -Infinity);
    const group = { positives: 0, negatives: 0 };
    for (; p >= 0 && positive[p] === score; p--) group.positives++;
    for (; n >= 0 && negative[n] === score; n--) group.negatives++;
    visit(group);
  }
}
