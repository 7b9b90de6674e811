import { checkFinite, checkOptions, is, readVector, type ArrayInput } from '../core/index.js';

export interface AlphaOptions {
  /** The share of rows that may be missed. Default 0.1. */
  alpha?: number;
}

export const DEFAULT_ALPHA = 0.1;

/** Keeps `(n + 1)(1 - alpha)` from rounding up past a whole number, as for n = 9 and alpha = 0.7. */
export const ROUNDING = 1e-9;

/** The k-th smallest score, `k = ceil((n + 1)(1 - alpha))`. Past either end it is infinite. */
export function thresholdOfSorted(sorted: ArrayLike<number>, alpha: number): number {
  const k = Math.ceil((sorted.length + 1) * (1 - alpha) - ROUNDING);
  return k > sorted.length ? Infinity : k < 1 ? -Infinity : sorted[k - 1];
}

/** The fewest rows that give a finite threshold. */
export function rowsNeeded(alpha: number): number {
  return Math.ceil(1 / alpha - ROUNDING) - 1;
}

/** Says how many rows an infinite threshold lacks, where `alpha` is divided among `shares` outputs. */
export function tooFewRows(
  what: string,
  rows: number,
  alpha: number,
  effect: string,
  shares = 1,
): string {
  const level = shares > 1 ? `${alpha} over ${shares} outputs` : alpha;
  return `${what} has ${rows} calibration rows, but alpha ${level} needs at least ${rowsNeeded(alpha / shares)}, so ${effect}.`;
}

/** Why a threshold is infinite: there are too few rows, or else too many infinite scores. */
export function whyInfinite(
  what: string,
  rows: number,
  alpha: number,
  effect: string,
  shares = 1,
): string {
  if (rows < rowsNeeded(alpha / shares)) return tooFewRows(what, rows, alpha, effect, shares);
  return `${what} has too many calibration rows with an infinite score for alpha ${alpha}, so ${effect}. Use a score that stays finite, or a larger alpha.`;
}

export function readScores(scores: ArrayInput, name: string): Float64Array {
  const data = readVector(scores, name);
  checkFinite({ data, shape: [data.length] }, name);
  return new Float64Array(data);
}

/**
 * The threshold that a new score stays within with probability at least `1 - alpha`, if it is
 * exchangeable with these. It is one of the scores, never interpolated, or `Infinity` when there
 * are fewer than `ceil(1 / alpha) - 1`.
 *
 * @example
 * conformalQuantile([1, 2, 3, 4, 5, 6, 7, 8, 9], { alpha: 0.2 }); // 8
 */
export function conformalQuantile(scores: ArrayInput, options: AlphaOptions = {}): number {
  checkOptions('conformalQuantile', options, { alpha: is.fraction });
  return thresholdOfSorted(readScores(scores, 'scores').sort(), options.alpha ?? DEFAULT_ALPHA);
}
