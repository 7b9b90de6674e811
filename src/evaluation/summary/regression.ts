// A regressor's metrics, with their intervals, reliability data and warnings.
import { rowsPerInput, type NumericArray } from '../../core/index.js';
import type { Interval } from '../../metrics/index.js';
import { mixtureNlls, normalCrps, normalNll } from '../../metrics/normal-scores.js';
import { readValues } from '../../metrics/read-values.js';
import { gapsInterval } from '../intervals/gaps.js';
import { dependenceOf, meanInterval, shareInterval } from '../intervals/means.js';
import { within, type Resamples } from '../intervals/resamples.js';
import type { JudgedRegressor } from '../judged.js';
import { predictiveOf, QUANTILE_LEVELS } from '../predictive.js';
import type {
  AllOutputs,
  Intervals,
  OutputSummary,
  RegressionMetrics,
  Summary,
} from '../results.js';
import { Rows } from '../rows.js';
import { summariseGroups } from './groups.js';
import { resample, type SummaryOptions } from './options.js';
import { outlierWarning, poolingWarnings } from '../warnings.js';

/** More outputs than this are an image or a volume, and get no figures of their own. */
export const MOST_OUTPUTS = 100;
/** From fewer samples, a deviation is now and then so small that the mean NLL has no useful interval. */
const SAMPLES_FOR_NLL = 10;

/** What is known of each target. */
interface Scored {
  rows: Rows;
  squares: Float64Array;
  spread?: Record<
    'standardSquares' | 'nlls' | 'crps' | 'widths' | 'inside' | 'levelsBelow',
    Float64Array
  >;
}

function score({ task, mean, std, targets, mixture, weights }: JudgedRegressor): Scored {
  const { predictions: mu, targets: y } = readValues({ predictions: mean, targets });
  const each = (value: (at: number) => number): Float64Array =>
    new Float64Array(y.length).map((_, at) => value(at));
  const squares = each((at) => (y[at] - mu[at]) ** 2);
  const rows = Rows.even(task.inputs, rowsPerInput(task), weights);
  if (!std?.data.every((value) => value > 0)) return { rows, squares };
  const sigma = std.data;
  const predictive = predictiveOf(task.samples);
  const half = predictive.quantile(0.95);
  const spread = {
    standardSquares: each((at) => squares[at] / sigma[at] ** 2),
    nlls: mixture
      ? mixtureNlls(mixture.means, mixture.stds, targets)
      : each((at) => normalNll(y[at], mu[at], sigma[at])),
    crps: each((at) => normalCrps(y[at], mu[at], sigma[at])),
    widths: each((at) => 2 * half * sigma[at]),
    inside: each((at) => Number(Math.abs(y[at] - mu[at]) <= half * sigma[at])),
    levelsBelow: each((at) => {
      const share = predictive.cdf((y[at] - mu[at]) / sigma[at]);
      return QUANTILE_LEVELS.findLastIndex((level) => level < share) + 1;
    }),
  };
  return { rows, squares, spread };
}

/** The share of targets at or under each level, from the amounts between the levels. */
function cumulative(amounts: Float64Array, total = 1): Float64Array {
  let sum = 0;
  return amounts.subarray(0, -1).map((amount) => (sum += amount) / total);
}

function observedOf(levelsBelow: Float64Array, { weights, mass }: Rows): Float64Array {
  const amounts = new Float64Array(QUANTILE_LEVELS.length + 1);
  levelsBelow.forEach((level, at) => (amounts[level] += weights ? weights[at] : 1));
  return cumulative(amounts, mass);
}

const gapsOf = (observed: Float64Array): Float64Array =>
  observed.map((share, j) => (share - QUANTILE_LEVELS[j]) / QUANTILE_LEVELS.length);

function metricsOf({ rows, squares, spread }: Scored): RegressionMetrics {
  const rmse = Math.sqrt(rows.mean(squares));
  if (!spread) return { rmse };
  const gaps = gapsOf(observedOf(spread.levelsBelow, rows));
  return {
    rmse,
    nll: rows.mean(spread.nlls),
    crps: rows.mean(spread.crps),
    quantileCalibrationError: gaps.reduce((sum, gap) => sum + Math.abs(gap), 0),
    picp: rows.mean(spread.inside),
    intervalWidth: rows.mean(spread.widths),
  };
}

function intervalsOf(
  resamples: Resamples,
  { rows, squares, spread }: Scored,
  withNll: boolean,
): Intervals<RegressionMetrics> {
  // A mean of squared errors rests on its largest terms, and a few dozen rows seldom show those.
  const reach = 1 + 120 / Math.max(30, resamples.inputs);
  const positive = (values: NumericArray, far = 1): Interval =>
    within(0, Infinity, meanInterval(resamples, rows.totals(values), { reach: far }));
  const squared = positive(squares, reach);
  const rmse = { lower: Math.sqrt(squared.lower), upper: Math.sqrt(squared.upper) };
  if (!spread) return { rmse };
  const { levelsBelow } = spread;
  const draws = resamples.sums(QUANTILE_LEVELS.length + 1, levelsBelow);
  const under = levelsBelow.map((level) => Number(2 * level < QUANTILE_LEVELS.length));
  return {
    rmse,
    ...(withNll && { nll: meanInterval(resamples, rows.totals(spread.nlls), { reach }) }),
    crps: positive(spread.crps, Math.sqrt(reach)),
    quantileCalibrationError: gapsInterval(
      resamples,
      gapsOf(observedOf(levelsBelow, rows)),
      draws.map((draw) => gapsOf(cumulative(draw))),
      // An error is at its largest, 0.5, if all targets are extreme, and 0.25 if all are central.
      0.25 * dependenceOf(under, rows),
    ),
    picp: shareInterval(resamples, spread.inside),
    intervalWidth: positive(spread.widths),
  };
}

/** Some of the targets, as the rows of `rows`. */
function partOf(
  { squares, spread }: Scored,
  rows: Rows,
  take: (values: Float64Array) => Float64Array,
): Scored {
  const taken = spread && Object.entries(spread).map(([name, values]) => [name, take(values)]);
  return {
    rows,
    squares: take(squares),
    spread: taken && (Object.fromEntries(taken) as Scored['spread']),
  };
}

function outputOf(scored: Scored, output: number, rows: Rows): Scored {
  const outputs = scored.squares.length / rows.inputs;
  return partOf(scored, rows, (values) =>
    new Float64Array(rows.inputs).map((_, i) => values[i * outputs + output]),
  );
}

/** The share of inputs whose outputs all lie in their intervals. */
function allAtOnce({ rows, spread }: Scored, single: Rows, resamples?: Resamples): AllOutputs {
  const held = rows.totals(spread!.inside).map((count, i) => Number(count === rows.sizes[i]));
  return { picp: single.mean(held), ...(resamples && shareInterval(resamples, held)) };
}

export function summariseRegression(
  data: JudgedRegressor,
  options: SummaryOptions,
): Summary<'regression'> {
  const { task, std } = data;
  const { inputs, samples: sampleCount } = task;
  const scored = score(data);
  const { rows, spread, squares } = scored;
  const outputs = rowsPerInput(task);
  const withNll = sampleCount === 0 || sampleCount >= SAMPLES_FOR_NLL;
  const figuresOf = (some: Scored, resamples?: Resamples): OutputSummary => ({
    metrics: metricsOf(some),
    intervals: resamples ? intervalsOf(resamples, some, withNll) : {},
  });
  const { resamples, warnings } = resample(rows, options);
  const { metrics, intervals } = figuresOf(scored, resamples);

  if (intervals.rmse) warnings.push(...outlierWarning('rmse', squares, rows));
  if (intervals.nll) warnings.push(...outlierWarning('nll', spread!.standardSquares, rows));
  if (std && !spread) {
    const flat = std.data.filter((value) => !(value > 0)).length;
    warnings.push(
      `The samples of ${flat} of the ${squares.length} predictions are all equal, which leaves no interval to check: every figure but rmse is withheld.`,
    );
  }
  if (spread && !withNll) {
    warnings.push(
      `nll is too high and has no interval: a deviation from only ${sampleCount} samples is now and then near 0. Go by crps, or take at least ${SAMPLES_FOR_NLL}.`,
    );
  }
  if (sampleCount && (intervals.picp?.upper ?? 1) < 0.9) {
    warnings.push(
      "The deviations are those of the samples, which leave out the targets' own noise. For intervals that hold, use a Gaussian head or conformal intervals.",
    );
  }
  let several: Pick<Summary<'regression'>, 'byOutput' | 'allOutputs'> | undefined;
  if (outputs > 1 && outputs <= MOST_OUTPUTS) {
    const single = Rows.even(inputs, 1, data.weights);
    const own = resamples?.over(single);
    const byOutput = Array.from({ length: outputs }, (_, j) =>
      figuresOf(outputOf(scored, j, single), own),
    );
    several = { byOutput, ...(spread && { allOutputs: allAtOnce(scored, single, own) }) };
    warnings.push(...poolingWarnings(byOutput, metrics.picp, Math.floor(single.effectiveInputs)));
  }
  const groups =
    data.groups &&
    summariseGroups(data.groups, rows, options, (members) => {
      const { rows: own, take } = rows.pick(members);
      return { rows: own, figures: (drawn) => figuresOf(partOf(scored, own, take), drawn) };
    });
  warnings.push(...(groups?.warnings ?? []));
  return {
    metrics,
    intervals,
    ...(spread && {
      reliability: {
        level: [...QUANTILE_LEVELS],
        observed: [...observedOf(spread.levelsBelow, rows)],
      },
    }),
    ...several,
    ...(groups && { byGroup: groups.byGroup }),
    warnings,
  };
}
