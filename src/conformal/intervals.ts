// From predictions and their thresholds to intervals.
import { sizeOf } from '../core/index.js';
import {
  absolute,
  checkedInterval,
  cqr,
  normalized,
  paddingAt,
  paddingOf,
  type IntervalScore,
} from './interval-scores.js';
import { rowOf, type IntervalMethod, type Predictions } from './regression-input.js';

/** Bounds are in the shape of the predictions: an `ndarray` for several outputs. */
export interface ConformalIntervals<Bounds = Float64Array> {
  lower: Bounds;
  upper: Bounds;
  /** How many predictions came with `lower` above `upper`. */
  crossed: number;
  /** Of these rows: crossed quantiles, intervals of width 0, and groups or weights that make them infinite. */
  warnings: string[];
}

export const SCORES: Record<IntervalMethod, IntervalScore> = { absolute, normalized, cqr };

export function countCrossed({ lower, upper }: Predictions): number {
  let crossed = 0;
  for (let i = 0; lower && upper && i < lower.length; i++) crossed += Number(lower[i] > upper[i]);
  return crossed;
}

export function warnOfCrossed(crossed: number, rows: number, what: string): string[] {
  if (crossed === 0) return [];
  const mend =
    2 * crossed > rows
      ? 'Are the two swapped?'
      : "Put each row's two quantiles in order, both for the fit and for new rows.";
  return [
    `${crossed} of ${rows} ${what} have lower above upper, so their intervals are too narrow, or of width 0. ${mend}`,
  ];
}

/**
 * Bounds that would cross meet in the middle.
 *
 * @param thresholds - One for each output, or else by the place of one output of one row.
 */
export function intervalsAt(
  read: Predictions,
  score: IntervalScore,
  thresholds: Float64Array | ((at: number) => number),
  padded: boolean,
): ConformalIntervals {
  const count = sizeOf(read.shape);
  const [lower, upper] = [new Float64Array(count), new Float64Array(count)];
  let closed = 0;
  let lowest = Infinity;
  const { mean, std, lower: from = mean!, upper: to = mean! } = read;
  const isOurs = score === SCORES[read.form];
  for (let at = 0; at < count; at++) {
    const threshold =
      typeof thresholds === 'function' ? thresholds(at) : thresholds[at % thresholds.length];
    // Our scores move both ends out by one margin. Done here, that makes no objects for each row.
    if (isOurs) {
      const margin = std ? threshold * std[at] : threshold;
      const low = from[at] - margin;
      const high = to[at] + margin;
      if (low <= high && high - low < Infinity) {
        const inputs = mean ? Math.abs(mean[at]) : Math.abs(from[at]) + Math.abs(to[at]);
        const padding = padded ? paddingAt(inputs, Math.abs(low), Math.abs(high)) : 0;
        lower[at] = low - padding;
        upper[at] = high + padding;
        continue;
      }
    }
    const row = rowOf(read, at);
    const bounds = checkedInterval(score, row, threshold);
    const padding = padded ? paddingOf(row, bounds) : 0;
    lower[at] = bounds[0] - padding;
    upper[at] = bounds[1] + padding;
    if (lower[at] <= upper[at]) continue;
    // [Infinity, -Infinity] has no middle.
    lower[at] = upper[at] = (lower[at] + upper[at]) / 2 || 0;
    if (row.lower > row.upper) continue;
    closed++;
    lowest = Math.min(lowest, threshold);
  }
  const crossed = countCrossed(read);
  const warnings = warnOfCrossed(crossed, count, count > read.shape[0] ? 'predictions' : 'rows');
  if (closed) {
    const why =
      score === cqr
        ? `the fit narrows them by up to ${Number((-2 * lowest).toPrecision(3))}, which is more than they had`
        : isOurs
          ? 'the threshold is below 0'
          : `the score '${score.name}' gave lower above upper`;
    warnings.push(
      `${closed} of ${count} intervals have width 0: ${why}. They are not certain, and count among the misses.`,
    );
  }
  return { lower, upper, crossed, warnings };
}
