// Conformal sets and intervals, for all rows or within each group.
import {
  ConformalClassifier,
  ConformalRegressor,
  coverageByGroup,
  type GroupCoverage,
} from '../../../conformal/index.js';
import type { RowOptions } from '../../../conformal/row-groups.js';
import { readArray, type FlatArray, type GroupsInput } from '../../../core/index.js';
import type { Predictions } from '../../../files/read/predictions.js';
import { meanOf } from '../../../math/index.js';
import { intervalWidth } from '../../../metrics/index.js';
import { invalidFlag } from '../../options.js';
import { columnsOf, setColumns } from '../columns.js';
import type { Applied, Fit, Fitted } from '../fitter.js';
import { counted, probabilitiesOf, regressionOf, weightsOf } from '../inputs.js';
import type { SET_NAMES } from '../methods.js';

/** What the fit needs of new rows. Groups and weights that it lacks bear only on the figures. */
function rowOptions(
  { byGroup, effectiveSize }: ConformalClassifier | ConformalRegressor,
  { groups, sampleWeight }: Predictions,
): RowOptions {
  if (byGroup && !groups)
    throw invalidFlag(
      'groupColumn',
      "This was fitted within groups, so it needs each row's group. Give --group-column or --groups.",
    );
  if (effectiveSize && !sampleWeight)
    throw invalidFlag(
      'weightColumn',
      "This was fitted with weights, so it needs each row's weight, in the same units. Give --weight-column or --weights.",
    );
  return { groups: byGroup && groups, sampleWeight: effectiveSize ? sampleWeight : undefined };
}

/** Gives what measures coverage within groups, or without any, over all rows. */
function measuring(
  predicted: Parameters<typeof coverageByGroup>[0],
  y: FlatArray,
  read: Predictions,
): (groups?: GroupsInput) => GroupCoverage[] {
  const [rows] = y.shape;
  const sampleWeight = weightsOf(read, rows);
  return (groups = new Uint8Array(rows)) => coverageByGroup(predicted, y, groups, { sampleWeight });
}

function applySets(conformal: ConformalClassifier, read: Predictions): Applied {
  const sets = conformal.predictSets(probabilitiesOf(read), rowOptions(conformal, read));
  const applied = { arrays: { sets }, columns: setColumns(sets, read), warnings: sets.warnings };
  if (!read.y)
    return {
      ...applied,
      figures: { meanSize: meanOf(Float64Array.from(sets, ({ length }) => length)) },
    };
  // An ignored row has no weight, so any class may stand for its label.
  const y = { ...read.y, data: read.y.data.map((k) => (k === read.ignoreLabel ? 0 : k)) };
  const within = measuring(sets, y, read);
  const [{ coverage, meanSize }] = within();
  const lowestClassCoverage = within(y.data).reduce(
    (least, one) => Math.min(least, one.coverage),
    1,
  );
  return {
    ...applied,
    figures: { coverage, lowestClassCoverage, meanSize },
    byGroup: read.groups && within(read.groups),
  };
}

export function useSets(conformal: ConformalClassifier): Fitted {
  return {
    method: conformal.options.method,
    object: conformal,
    apply: (read) => applySets(conformal, read as Predictions),
    parameters: { threshold: conformal.threshold },
  };
}

export const fitSets: Fit = (method, given, { alpha, classConditional, seed }) => {
  const read = counted(given as Predictions);
  const { y, groups, sampleWeight } = read;
  const options = { alpha, classConditional, seed, groups, sampleWeight };
  return useSets(
    ConformalClassifier.fit(probabilitiesOf(read), y!, {
      ...options,
      method: method as (typeof SET_NAMES)[number],
    }),
  );
};

function applyIntervals(conformal: ConformalRegressor, read: Predictions): Applied {
  const { mean, std } = regressionOf(read);
  const bounds = conformal.predictIntervals({ mean, std }, rowOptions(conformal, read));
  const [lower, upper] = [bounds.lower, bounds.upper].map((one) => ({
    data: readArray(one, 'bounds').data,
    shape: mean.shape,
  }));
  const { outputNames, y, groups, positions } = read;
  const applied = {
    arrays: { lower, upper },
    columns: [...columnsOf('lower', lower, outputNames), ...columnsOf('upper', upper, outputNames)],
    warnings: bounds.warnings,
  };
  if (!y) return { ...applied, figures: { meanWidth: intervalWidth(lower, upper) } };
  const within = measuring({ lower, upper }, y, read);
  const [{ coverage, jointCoverage, meanSize }] = within();
  return {
    ...applied,
    figures: { coverage, ...(positions && { jointCoverage }), meanWidth: meanSize },
    byGroup: groups && within(groups),
  };
}

export function useIntervals(conformal: ConformalRegressor): Fitted {
  const { threshold, thresholds } = conformal;
  return {
    method: 'intervals',
    object: conformal,
    apply: (read) => applyIntervals(conformal, read as Predictions),
    parameters: { threshold },
    parts:
      thresholds.length > 1 && !thresholds.includes(NaN) ? { threshold: thresholds } : undefined,
  };
}

export const fitIntervals: Fit = (_, given, { alpha, coverage }) => {
  const read = given as Predictions;
  const { mean, std } = regressionOf(read);
  const { y, groups, sampleWeight } = read;
  return useIntervals(
    ConformalRegressor.fit({ mean, std }, y!, { alpha, coverage, groups, sampleWeight }),
  );
};
