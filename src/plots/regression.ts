import {
  checkOptions,
  effectiveSize,
  is,
  readArray,
  type ArrayInput,
  type NumericArray,
  type WeightOptions,
} from '../core/index.js';
import { countBelow, quantileOfSorted } from '../math/index.js';
import { predictiveOf, QUANTILE_LEVELS } from '../evaluation/predictive.js';
import { Bins } from '../metrics/bins.js';
import { WEIGHT_RULES } from '../metrics/options.js';
import { readWeighted } from '../metrics/read-values.js';
import { weightedMean } from '../metrics/weights.js';
import { wilsonInterval } from '../metrics/wilson.js';
import { draw } from './draw.js';
import { FIGURE_RULES, type Figure, type FigureOptions } from './figure.js';
import { BLUE, CURVE, DIAGONAL, GREY, PALE_BLUE, REFERENCE, shareAxis } from './theme.js';

export interface RegressionPlotOptions extends FigureOptions, WeightOptions {
  /**
   * How many samples `mean` and `std` (dividing by that number) come from. The quantiles are then
   * those of a t prediction interval. Default 0, for a normal distribution.
   */
  samples?: number;
}

/**
 * The share of targets below each quantile of their prediction, each with a 95% Wilson interval.
 * A curve flatter than the diagonal is overconfident; one wholly above or below it is biased.
 *
 * @param std - Standard deviations, not variances, in the shape of `mean`.
 */
export async function plotRegressionCalibration(
  mean: ArrayInput,
  std: ArrayInput,
  targets: ArrayInput,
  options: RegressionPlotOptions = {},
): Promise<Figure> {
  checkOptions('plotRegressionCalibration', options, {
    ...FIGURE_RULES,
    samples: is.index,
    ...WEIGHT_RULES,
  });
  const y = readArray(targets, 'targets');
  const { weights, ...values } = readWeighted({ mean, std, targets: y }, options);
  const predictive = predictiveOf(options.samples ?? 0);
  const level = QUANTILE_LEVELS;
  const errors = Float64Array.from(
    values.targets,
    (target, i) => (target - values.mean[i]) / values.std[i],
  );
  const observed = Float64Array.from(level, (share) => {
    const quantile = predictive.quantile(share);
    return weightedMean(
      errors.map((error) => Number(error <= quantile)),
      weights,
    );
  });
  // A row's outputs may err together, so each row counts once.
  const rows = weights ? effectiveSize(weights) : y.shape[0];
  const band = Array.from(observed, (share) => wilsonInterval(share, rows));
  return draw(
    {
      name: 'Regression calibration',
      legend: [
        { label: 'Observed', colour: BLUE, shape: 'line' },
        { label: '95% interval', colour: PALE_BLUE, shape: 'area' },
        { label: 'Calibrated', colour: GREY, shape: 'dashes' },
      ],
      panels: (Plot) => [
        {
          x: shareAxis('Predicted quantile'),
          y: shareAxis('Share of targets below it'),
          marks: [
            Plot.areaY(band, {
              x: level,
              y1: 'lower',
              y2: 'upper',
              fill: PALE_BLUE,
              fillOpacity: 0.8,
              className: 'intervals',
            }),
            Plot.line(DIAGONAL, REFERENCE),
            Plot.line(level, { ...CURVE, x: level, y: observed }),
          ],
        },
      ],
    },
    options,
  );
}

/** Root mean squares in groups of about equal size, by ascending deviation. Ties stay together. */
function errorsByDeviation(
  errors: NumericArray,
  std: NumericArray,
  groups: number,
): { deviation: number; error: number; count: number }[] {
  const sorted = std.toSorted();
  const edges = Array.from({ length: groups - 1 }, (_, j) =>
    quantileOfSorted(sorted, j + 1, groups),
  );
  const bins = new Bins(groups);
  std.forEach((value, i) => bins.add(value ** 2, errors[i] ** 2, countBelow(edges, value)));
  return bins.filled().map(({ meanScore, frequency, count }) => ({
    deviation: Math.sqrt(meanScore),
    error: Math.sqrt(frequency),
    count,
  }));
}

/** The error that was made against the one that was predicted, for up to ten groups. */
export function drawErrorsByDeviation(errors: NumericArray, std: NumericArray): Promise<Figure> {
  const groups = errorsByDeviation(errors, std, Math.min(10, Math.ceil(std.length / 10)));
  const most = 1.05 * Math.max(...groups.flatMap(({ deviation, error }) => [deviation, error]));
  const axis = { domain: [0, most], grid: true };
  return draw({
    name: 'Error against predicted deviation',
    legend: [
      { label: 'Group of predictions', colour: BLUE, shape: 'dot' },
      { label: 'Calibrated', colour: GREY, shape: 'dashes' },
    ],
    panels: (Plot) => [
      {
        x: { ...axis, label: 'Predicted standard deviation' },
        y: { ...axis, label: 'Root mean squared error' },
        marks: [
          Plot.line([0, most], { ...REFERENCE, x: Plot.identity, y: Plot.identity }),
          Plot.dot(groups, { x: 'deviation', y: 'error', r: 4, fill: BLUE, className: 'groups' }),
        ],
      },
    ],
  });
}
