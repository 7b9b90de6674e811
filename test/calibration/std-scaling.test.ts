// What its intervals hold is in audit/studies/std-scaling.mjs.
import { StdScaling } from '../../src/calibration/index.js';
import { expectClose, expectError, flat, range, sum } from '../support/expect.js';
import { gaussians, reloaded } from '../support/simulate.js';

/** Two outputs, whose errors are 3 times and half of the std that is stated. */
function forecasts(rows, shapeOf = (z) => z) {
  const noise = gaussians(2 * rows, 1).map(shapeOf);
  const mean = range(rows).map((i) => [i % 7, -100]);
  const std = range(rows).map((i) => [1 + (i % 3), 10]);
  const y = mean.map((row, i) => row.map((m, j) => m + [3, 0.5][j] * std[i][j] * noise[2 * i + j]));
  return { predictions: { mean, std }, y };
}
const { predictions, y } = forecasts(2000);

test('each output gets its own factor, and the means stay', () => {
  const scaling = reloaded(StdScaling.fit(predictions, y));
  expectClose([scaling.factors[0] / 3, scaling.factors[1] / 0.5], [1, 1], 0.04);
  expect(scaling.warnings).toEqual([]);
  const { mean, std } = scaling.apply({ mean: [[5, 6]], std: [[2, 4]] });
  expect(std.shape).toEqual([1, 2]);
  expectClose([mean, std], [5, 6, 2 * scaling.factors[0], 4 * scaling.factors[1]], 0);
});

test.each([false, true])('no nearby factor is likelier, with weights and shared %p', (shared) => {
  const sampleWeight = y.map(([first], i) => (first > 3 ? 5 : i % 2));
  const scaling = StdScaling.fit(predictions, y, { sampleWeight, shared });
  expect(scaling.factors).toHaveLength(shared ? 1 : 2);
  const [means, targets, stds] = [predictions.mean, y, scaling.apply(predictions).std].map(flat);
  const loss = (by) =>
    sum(
      stds.map((scaled, at) => {
        const s = scaled * by[at % by.length];
        return sampleWeight[at >> 1] * (Math.log(s) + ((targets[at] - means[at]) / s) ** 2 / 2);
      }),
    );
  for (const step of [0.9999, 1.0001])
    for (const by of shared
      ? [[step]]
      : [
          [step, 1],
          [1, step],
        ])
      expect(loss(by)).toBeGreaterThan(loss([1]));
});

test('equal weights change nothing, and a weight of 0 drops its row', () => {
  const few = forecasts(50);
  const sampleWeight = y.map((_, i) => (i < 50 ? 1e300 : 0));
  expect(StdScaling.fit(predictions, y.with(60, [1e200, 0]), { sampleWeight }).toJSON()).toEqual(
    StdScaling.fit(few.predictions, few.y).toJSON(),
  );
});

test.each([
  ['few rows', forecasts(20), 'only 20 rows'],
  ['a bias', forecasts(500, (z) => z + 1), 'Output 0: The means are too low'],
  ['heavy tails', forecasts(500, (z) => z ** 3), 'not normal'],
  ['one wild target', { predictions, y: y.with(0, [70, -100]) }, 'largest errors decide'],
])('there is a warning of %s', (_, held, warning) => {
  expect(reloaded(StdScaling.fit(held.predictions, held.y)).warnings.join()).toMatch(warning);
});

test('bad input is named', () => {
  const one = { mean: [1, 2], std: [1, 1] };
  expectError(() => StdScaling.fit({ mean: [1, 2] }, [1, 3]), 'INVALID_OPTION', 'std is missing');
  expectError(
    () => StdScaling.fit({ ...one, std: [1, 0] }, [1, 3]),
    'INVALID_INPUT',
    'std[1] is 0',
  );
  expectError(() => StdScaling.fit(one, [1, NaN]), 'NON_FINITE_VALUE', 'y[1]');
  expectError(() => StdScaling.fit(one, [1, 2]), 'INVALID_INPUT', 'equals its target');
  expectError(() => StdScaling.fit(predictions, y).apply(one), 'SHAPE_MISMATCH', '[N, 2]');
  expectError(() => StdScaling.fit(one, [0, 0]).apply(predictions), 'SHAPE_MISMATCH', '[N, 1]');
  const json = StdScaling.fit(one, [0, 0]).toJSON();
  expectError(() => StdScaling.fromJSON({ ...json, factors: [0] }), 'INVALID_FILE', 'factors');
});
