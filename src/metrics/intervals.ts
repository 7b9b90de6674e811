// Metrics of prediction intervals and sets. Bounds may be infinite.
import {
  checkOptions,
  checkRows,
  describe,
  holdsNames,
  is,
  isRecord,
  readLabels,
  readNamed,
  readVector,
  UncertaintyError,
  type ArrayInput,
  type LabelsInput,
  type WeightOptions,
} from '../core/index.js';
import { countRows } from './counted-rows.js';
import { METRIC_RULES, sharedOptions, WEIGHT_RULES, type MetricOptions } from './options.js';
import { readWeighted } from './read-values.js';
import { weightedMean } from './weights.js';

/** Prediction interval coverage probability: the share of targets within their bounds, ends included. */
export function picp(
  lower: ArrayInput,
  upper: ArrayInput,
  targets: ArrayInput,
  options: WeightOptions = {},
): number {
  const checked = sharedOptions('picp', options, WEIGHT_RULES);
  const {
    lower: l,
    upper: u,
    targets: y,
    weights,
  } = readWeighted({ lower, upper, targets }, checked);
  return weightedMean(
    y.map((target, i) => Number(l[i] <= target && target <= u[i])),
    weights,
  );
}

/** It can be called as {@link picp} is. The targets are not used. */
export function intervalWidth(
  lower: ArrayInput,
  upper: ArrayInput,
  targets: ArrayInput,
  options?: WeightOptions,
): number;
/** The mean of `upper - lower`. */
export function intervalWidth(
  lower: ArrayInput,
  upper: ArrayInput,
  options?: WeightOptions,
): number;
export function intervalWidth(
  lower: ArrayInput,
  upper: ArrayInput,
  third: ArrayInput | WeightOptions = {},
  fourth: WeightOptions = {},
): number {
  const isTargets = !isRecord(third) || 'length' in third || 'shape' in third || 'toArray' in third;
  const checked = sharedOptions('intervalWidth', isTargets ? fourth : third, WEIGHT_RULES);
  const { lower: l, upper: u, weights } = readWeighted({ lower, upper }, checked);
  return weightedMean(
    new Float64Array(u).map((bound, i) => bound - l[i]),
    weights,
  );
}

export interface IntervalScoreOptions extends WeightOptions {
  /** The share of targets that the intervals are meant to miss. */
  alpha: number;
}

/** Winkler's score: the width, plus `2 / alpha` times the target's distance from the interval. */
export function intervalScore(
  lower: ArrayInput,
  upper: ArrayInput,
  targets: ArrayInput,
  options: IntervalScoreOptions,
): number {
  checkOptions('intervalScore', options, { alpha: is.required(is.fraction), ...WEIGHT_RULES });
  const {
    lower: l,
    upper: u,
    targets: y,
    weights,
  } = readWeighted({ lower, upper, targets }, options);
  return weightedMean(
    new Float64Array(y).map(
      (target, i) => u[i] - l[i] + (2 / options.alpha) * Math.max(0, l[i] - target, target - u[i]),
    ),
    weights,
  );
}

export interface SetCoverage {
  /** The share of sets that hold their label. */
  coverage: number;
  meanSize: number;
  /** Coverage among the rows of each class, up to the last name or the largest label; `null` for one with no rows. */
  byClass: (number | null)[];
}

/**
 * How often prediction sets hold the label, overall and by class: a good average can hide a rare
 * class that is never covered.
 *
 * @param labels - Class indices or names, shape [N].
 */
export function setCoverage(
  sets: readonly (readonly (number | string)[])[],
  labels: LabelsInput,
  options: MetricOptions = {},
): SetCoverage {
  const checked = sharedOptions('setCoverage', options, METRIC_RULES);
  const { classNames } = checked;
  if (!Array.isArray(sets) || !sets.every(Array.isArray)) {
    throw new UncertaintyError(
      'INVALID_INPUT',
      `sets is ${describe(sets)}, but it must be a list of class indices for each row.`,
    );
  }
  const data = readVector(readNamed(labels, 'labels', checked), 'labels');
  const shape = [data.length, classNames?.length ?? 2 ** 24];
  checkRows('sets', sets.length, 'labels', data.length);
  const y = readLabels(
    { data, shape: [data.length] },
    'labels',
    shape,
    classNames ? 'classNames' : 'sets',
    checked,
  );
  const { weights, places } = countRows(y, y.length, 'sets', checked);
  const counts = new Float64Array(classNames?.length ?? y.reduce((a, b) => Math.max(a, b)) + 1);
  const covered = new Float64Array(counts.length);
  let size = 0;
  for (let row = 0; row < (places ?? y).length; row++) {
    const [i, weight] = [places?.[row] ?? row, weights?.[row] ?? 1];
    const given = sets[i] as readonly number[];
    const set = holdsNames(given) ? readNamed(given, `sets[${i}]`, checked).data : given;
    counts[y[i]] += weight;
    if (set.includes(y[i])) covered[y[i]] += weight;
    size += weight * set.length;
  }
  const total = counts.reduce((a, b) => a + b);
  return {
    coverage: covered.reduce((a, b) => a + b) / total,
    meanSize: size / total,
    byClass: Array.from(counts, (count, k) => (count ? covered[k] / count : null)),
  };
}
