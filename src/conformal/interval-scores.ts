// How badly a target fits a prediction, and the inverse: the scores that intervals are made from.
import { describe, is, isRecord, rule, UncertaintyError } from '../core/index.js';

/** One row's prediction. The parts that `fit` was not given are NaN. */
export interface RowPrediction {
  readonly mean: number;
  readonly std: number;
  readonly lower: number;
  readonly upper: number;
}

/**
 * A nonconformity score for {@link ConformalRegressor}, with its inverse. It must depend on the row
 * alone, and must not have been tuned on the calibration rows.
 *
 * @example
 * const ratio: IntervalScore = {
 *   name: 'ratio',
 *   score: ({ mean }, y) => Math.max(y / mean, mean / y),
 *   interval: ({ mean }, threshold) => [mean / threshold, mean * threshold],
 * };
 */
export interface IntervalScore {
  /** For messages, and stored with the fit. */
  readonly name: string;
  /** How badly the target `y` fits the prediction. Lower fits better. */
  score(prediction: RowPrediction, y: number): number;
  /** `[lower, upper]`, around every `y` whose score is at most `threshold`. A bound may be infinite. */
  interval(prediction: RowPrediction, threshold: number): ArrayLike<number>;
}

export const isIntervalScore = rule(
  'an object with a name and the methods score(prediction, y) and interval(prediction, threshold)',
  (value) =>
    isRecord(value) &&
    is.string.accepts(value.name) &&
    is.function.accepts(value.score) &&
    is.function.accepts(value.interval),
);

export const absolute: IntervalScore = {
  name: 'absolute',
  score: ({ mean }, y) => Math.abs(y - mean),
  interval: ({ mean }, threshold) => [mean - threshold, mean + threshold],
};

export const normalized: IntervalScore = {
  name: 'normalized',
  score: ({ mean, std }, y) => Math.abs(y - mean) / std,
  interval: ({ mean, std }, threshold) => [mean - threshold * std, mean + threshold * std],
};

/** Conformalised quantile regression (Romano et al. 2019). */
export const cqr: IntervalScore = {
  name: 'cqr',
  score: ({ lower, upper }, y) => Math.max(lower - y, y - upper),
  interval: ({ lower, upper }, threshold) => [lower - threshold, upper + threshold],
};

const isNumber = (value: unknown): boolean => typeof value === 'number' && !Number.isNaN(value);

/** The parts that were given, for a message. */
export function formatPrediction(prediction: RowPrediction): string {
  const given = Object.entries(prediction).filter(([, value]) => isNumber(value));
  return `{ ${given.map((part) => part.join(': ')).join(', ')} }`;
}

export function checkedScore(method: IntervalScore, prediction: RowPrediction, y: number): number {
  const score = method.score(prediction, y);
  if (isNumber(score)) return score;
  throw new UncertaintyError(
    'NON_FINITE_VALUE',
    `The score '${method.name}': score gave ${describe(score)} for ${formatPrediction(prediction)} and the target ${y}, ` +
      'but it must give a number. Does it read a part that the predictions lack?',
  );
}

export function checkedInterval(
  method: IntervalScore,
  prediction: RowPrediction,
  threshold: number,
): ArrayLike<number> {
  if (threshold === Infinity) return [-Infinity, Infinity];
  const bounds = method.interval(prediction, threshold);
  const isPair = bounds?.length === 2;
  if (isPair && isNumber(bounds[0]) && isNumber(bounds[1])) return bounds;
  const found = isPair ? `[${describe(bounds[0])}, ${describe(bounds[1])}]` : describe(bounds);
  throw new UncertaintyError(
    isPair ? 'NON_FINITE_VALUE' : 'SHAPE_MISMATCH',
    `The score '${method.name}': interval gave ${found} for ${formatPrediction(prediction)} at the threshold ${threshold}, ` +
      'but it must give two numbers, [lower, upper].',
  );
}

/** More than a score and its inverse lose to rounding, as a share of the values' size. */
const ROUNDING = 1e-13;

const sizeOf = (value: number): number => (Number.isFinite(value) ? Math.abs(value) : 0);

/**
 * What to add at each end, so that a target whose score equals the threshold is inside. Where targets
 * take few values, that can be a large share of them.
 */
export function paddingOf(
  { mean, lower, upper }: RowPrediction,
  bounds: ArrayLike<number>,
): number {
  const inputs = sizeOf(mean) + sizeOf(lower) + sizeOf(upper);
  return paddingAt(inputs, sizeOf(bounds[0]), sizeOf(bounds[1]));
}

/** The same, from the sizes of the prediction and of the two bounds. */
export function paddingAt(inputs: number, lower: number, upper: number): number {
  return ROUNDING * Math.max(inputs, lower, upper);
}
