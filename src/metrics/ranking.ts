import type { NumericArray } from '../core/index.js';
import { placeIn, sortNumbers } from './sorting.js';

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

/** Those of each distinct score, from the highest down. Without weights, the last two are left out. */
export interface TieGroups {
  scores: Float64Array;
  positives: Float64Array;
  negatives: Float64Array;
  rows?: Float64Array;
  squares?: Float64Array;
}

/** The scores whose flag is 0, and those whose flag is 1, each ascending. */
export function sortedByFlag(scores: NumericArray, flags: NumericArray): Float64Array[] {
  const { parted, border } = partByFlag(scores, flags);
  return [parted.subarray(0, border), parted.subarray(border)];
}

/** The same two runs in one array. The positives start at `border`. */
function partByFlag(
  scores: NumericArray,
  flags: NumericArray,
): { parted: Float64Array; border: number } {
  const parted = new Float64Array(scores.length);
  const border = part(scores, flags, parted);
  sortNumbers(parted.subarray(0, border));
  sortNumbers(parted.subarray(border));
  return { parted, border };
}

/** The negatives fill the array from the front, and the positives from the back. */
function part(scores: NumericArray, flags: NumericArray, parted: Float64Array): number {
  let border = 0;
  for (let i = 0, back = scores.length - 1; i < scores.length; i++) {
    const flag = +(flags[i] !== 0);
    parted[border + flag * (back - border)] = scores[i];
    back -= flag;
    border += 1 - flag;
  }
  return border;
}

function weightedGroups(
  values: NumericArray,
  flags: NumericArray,
  weights: NumericArray,
): TieGroups {
  const counted = new Float64Array(values.length);
  let size = 0;
  for (let i = 0; i < values.length; i++) if (weights[i] !== 0) counted[size++] = values[i];
  const sorted = sortNumbers(counted.subarray(0, size));
  size = 0;
  for (let i = 0; i < sorted.length; i++)
    if (size === 0 || sorted[i] !== sorted[size - 1]) sorted[size++] = sorted[i];
  const scores = sorted.subarray(0, size);
  const [positives, negatives, rows, squares] = [0, 1, 2, 3].map(() => new Float64Array(size));
  for (let i = 0; i < values.length; i++) {
    if (weights[i] === 0) continue;
    const at = size - 1 - placeIn(scores, values[i]);
    (flags[i] ? positives : negatives)[at] += weights[i];
    rows[at]++;
    squares[at] += weights[i] ** 2;
  }
  return { scores: scores.reverse(), positives, negatives, rows, squares };
}

/** Gathers the rows by score, so that their order never matters. Rows of weight 0 are left out. */
export function tieGroups(
  values: NumericArray,
  flags: NumericArray,
  weights?: NumericArray,
): TieGroups {
  if (weights) return weightedGroups(values, flags, weights);
  // Two sorts of numbers and a merge are much faster than sorting indices with a comparator.
  const { parted, border } = partByFlag(values, flags);
  const [scores, positives, negatives] = [0, 1, 2].map(() => new Float64Array(values.length));
  const size = merge(parted, border, { scores, positives, negatives });
  return {
    scores: scores.subarray(0, size),
    positives: positives.subarray(0, size),
    negatives: negatives.subarray(0, size),
  };
}

/** Fills the groups from two ascending runs, of which the positives start at `border`. Gives their number. */
function merge(
  parted: Float64Array,
  border: number,
  { scores, positives, negatives }: TieGroups,
): number {
  let at = -1;
  for (let n = border - 1, p = parted.length - 1; n >= 0 || p >= border;) {
    // Which run comes next is a toss-up, so it is worked out without a branch.
    const flag = n < 0 ? 1 : p < border ? 0 : +(parted[p] >= parted[n]);
    const score = parted[n + flag * (p - n)];
    if (at < 0 || score !== scores[at]) scores[++at] = score;
    positives[at] += flag;
    negatives[at] += 1 - flag;
    p -= flag;
    n -= 1 - flag;
  }
  return at + 1;
}

/** Visits each of the {@link tieGroups}. */
export function forEachTieGroup(
  values: NumericArray,
  flags: NumericArray,
  visit: (group: TieGroup) => void,
  weights?: NumericArray,
): void {
  const { scores, positives, negatives, rows, squares } = tieGroups(values, flags, weights);
  for (let at = 0; at < scores.length; at++) {
    const all = positives[at] + negatives[at];
    visit({
      score: scores[at],
      positives: positives[at],
      negatives: negatives[at],
      rows: rows ? rows[at] : all,
      squares: squares ? squares[at] : all,
    });
  }
}
