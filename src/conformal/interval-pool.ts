// The thresholds of intervals, from one group of calibration rows.
import { is, UncertaintyError, type ArrayInput, type NumericArray } from '../core/index.js';
import { meanOf } from '../math/index.js';
import { cutoffOf, thresholdAt, type Cutoff } from './cutoff.js';
import {
  checkedInterval,
  checkedScore,
  formatPrediction,
  paddingOf,
  type IntervalScore,
} from './interval-scores.js';
import { SCORES } from './intervals.js';
import type { Pool } from './pools.js';
import { readScores } from './quantile.js';
import { rowOf, type Predictions } from './regression-input.js';
import { subjectOf, typicalThreshold, whyTypicalInfinite, type RowGroup } from './row-groups.js';

export interface CoverageOptions {
  /**
   * For several outputs or steps: `'each'` (the default) covers each alone. `'bonferroni'` and `'max'`
   * cover all of a row's at once, and `'max'` is usually tighter.
   */
  coverage?: 'each' | 'bonferroni' | 'max';
  /** For `'max'`: the usual size of each output's errors, from rows that are not used here. Default 1. */
  scales?: ArrayInput;
}

export type Coverage = Required<CoverageOptions>['coverage'];
export const isCoverage = is.oneOf('each', 'bonferroni', 'max');

/** The calibration rows of all groups, and how to judge them. */
export interface Calibration {
  read: Predictions;
  y: NumericArray;
  outputs: number;
  score: IntervalScore;
  alpha: number;
  coverage: Coverage;
  scales?: Float64Array;
}

export function readScales(
  { scales, coverage }: CoverageOptions,
  outputs: number,
): Float64Array | undefined {
  if (scales === undefined) return undefined;
  const refuse = (fault: string): never => {
    throw new UncertaintyError('INVALID_OPTION', `ConformalRegressor.fit: ${fault}`, {
      option: 'scales',
    });
  };
  if (coverage !== 'max')
    refuse("scales has an effect only with coverage: 'max'. Give that, or leave it out.");
  const values = readScores(scales, 'scales');
  if (values.length !== outputs)
    refuse(
      `scales has ${values.length} values, but there are ${outputs} outputs. Give one for each.`,
    );
  const bad = values.findIndex((scale) => scale <= 0);
  return bad < 0 ? values : refuse(`scales[${bad}] is ${values[bad]}, but it must be above 0.`);
}

/** One cutoff for each output, from the largest of each row's scaled scores. */
function cutoffsOfMax(
  columns: Float64Array[],
  { alpha, scales }: Calibration,
  weights?: Float64Array,
): Cutoff[] {
  const largest = columns[0].map((_, i) =>
    columns.reduce((most, column, j) => Math.max(most, column[i] / (scales?.[j] ?? 1)), -Infinity),
  );
  const { scores, limits } = cutoffOf(largest, alpha, weights);
  // Dividing and then multiplying can round to just under the score that set the threshold.
  const roundedUp = (value: number): number => value * (1 + 2 * Math.sign(value) * Number.EPSILON);
  return columns.map((_, j) => ({
    scores: scales ? scores.map((score) => roundedUp(score * scales[j])) : scores,
    limits,
  }));
}

/**
 * Throws unless an interval holds a calibration target whose score is within the threshold, which is
 * all that the guarantee asks of an inverse. Tells whether it needed padding for that.
 */
function checkInverse(
  { read, y, score }: Calibration,
  at: number,
  value: number,
  threshold: number,
): boolean {
  if (value > threshold) return false;
  const row = rowOf(read, at);
  const bounds = checkedInterval(score, row, threshold);
  const miss = Math.max(bounds[0] - y[at], y[at] - bounds[1]);
  if (miss <= 0 || miss <= paddingOf(row, bounds)) return miss > 0;
  throw new UncertaintyError(
    'INVALID_OPTION',
    `The score '${score.name}': interval is not the inverse of score. For ${formatPrediction(row)}, the target ${y[at]} has the score ${value}, ` +
      `within the threshold ${threshold}, but interval gave [${bounds[0]}, ${bounds[1]}]. It must hold every such target, so round it outwards.`,
    { option: 'score' },
  );
}

/** Intervals that are so many times as wide as they could be are warned of. */
const TOO_WIDE = 3;

/** A value for output `j` of each of these rows, by its place among all outputs of all rows. */
function columnOf(
  { members }: RowGroup,
  outputs: number,
  j: number,
  value: (at: number) => number,
): Float64Array {
  return new Float64Array(members.length).map((_, i) => value(members[i] * outputs + j));
}

const sharesOf = ({ coverage, outputs }: Calibration): number =>
  coverage === 'bonferroni' ? outputs : 1;

function warnOfWidths(
  calibration: Calibration,
  rows: RowGroup,
  columns: Float64Array[],
  cutoffs: Cutoff[],
): string[] {
  const { read, y, outputs, score, alpha, coverage } = calibration;
  const typical = cutoffs.map((cutoff) => typicalThreshold(cutoff, rows));
  const infinite = typical.filter((threshold) => threshold === Infinity).length;
  if (infinite) {
    const effect = `${infinite < outputs ? 'some intervals are' : 'every interval is'} the whole line`;
    return [whyTypicalInfinite(subjectOf(rows), rows, alpha, effect, sharesOf(calibration))];
  }
  const { mean, std } = read;
  if (!mean || score !== SCORES[read.form]) return [];
  const alone = (column: Float64Array): number =>
    typicalThreshold(cutoffOf(column, alpha, rows.weights), rows);
  return columns.flatMap((column, j) => {
    const what = subjectOf(rows, outputs > 1 ? `Output ${j}` : undefined);
    const ifWider = (ratio: number, rest: string): string[] =>
      ratio > TOO_WIDE && ratio < Infinity
        ? [
            `${what} has intervals that are on average ${Number(ratio.toPrecision(2))} times as wide as ${rest}`,
          ]
        : [];
    const own = (value: (at: number) => number): Float64Array => columnOf(rows, outputs, j, value);
    const threshold = coverage === 'each' ? typical[j] : alone(column);
    return [
      // A few deviations near 0 make every other interval huge.
      ...ifWider(
        std
          ? (threshold * meanOf(own((at) => std[at]))) /
              alone(own((at) => Math.abs(y[at] - mean[at])))
          : 1,
        'from the means alone, since std does not follow the errors. Leave it out, or add a constant to it.',
      ),
      ...ifWider(
        coverage === 'max' ? typical[j] / threshold : 1,
        "it needs alone. If the outputs' errors differ in size, give scales that follow them, or coverage: 'bonferroni'.",
      ),
    ];
  });
}

export function fitIntervalPool(
  calibration: Calibration,
  rows: RowGroup,
): { pool: Pool; warnings: string[]; padded: boolean } {
  const { read, y, outputs, score, alpha, coverage } = calibration;
  const { group, members, weights } = rows;
  const columns = Array.from({ length: outputs }, (_, j) =>
    columnOf(rows, outputs, j, (at) => checkedScore(score, rowOf(read, at), y[at])),
  );
  const cutoffs =
    coverage === 'max'
      ? cutoffsOfMax(columns, calibration, weights)
      : columns.map((column) => cutoffOf(column, alpha / sharesOf(calibration), weights));

  // Unequal weights give new rows thresholds that no calibration row was tried at.
  let padded = weights?.some((weight) => weight !== weights[0]) ?? false;
  columns.forEach((column, j) =>
    column.forEach((value, i) => {
      const threshold = thresholdAt(cutoffs[j], weights?.[i]);
      if (checkInverse(calibration, members[i] * outputs + j, value, threshold)) padded = true;
    }),
  );

  const warnings = warnOfWidths(calibration, rows, columns, cutoffs);
  return { pool: { group, examples: members.length, cutoffs }, warnings, padded };
}
