import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { AdaptiveConformal, ConformalForecaster } from '../../src/conformal/index.js';
import { expectClose, expectError, mean, range } from '../support/expect.js';
import { gaussians, reloaded } from '../support/simulate.js';

const H = 3;
const ahead = (series, t, steps = H) => series.slice(t + 1, t + 1 + steps);

/** A random walk whose steps grow fourfold after the 300th. Its forecast is its last value. */
let level = 0;
const walk = gaussians(1303, 1).map((e, t) => (level += (t < 300 ? 1 : 4) * e));
const flatFrom = (t) => range(H).map(() => walk[t]);
const past = range(297);
const fit = (form = (means) => means, options = {}) =>
  ConformalForecaster.fit(
    form(past.map(flatFrom)),
    past.map((t) => ahead(walk, t)),
    options,
  );

test('each step is a quantile tracker with its own delay, and can be stored in mid-stream', () => {
  let bands = fit();
  const days = range(1000).map((day) => 300 + day);
  const widths = days.map((t) => {
    const { upper } = bands.predictIntervals(flatFrom(t));
    if (t % 100 === 0) bands = reloaded(bands);
    bands.update(walk[t + 1]);
    return upper.map((bound) => bound - walk[t]);
  });
  for (const h of range(H)) {
    const error = (t) => Math.abs(walk[t + h + 1] - walk[t]);
    const tracker = AdaptiveConformal.fit(past.map(error), {
      method: 'quantileTracking',
      delay: h + 1,
    });
    const { thresholds, errors } = tracker.update(days.map(error));
    expectClose(
      widths.map((row) => row[h]),
      thresholds,
      1e-9,
    );
    expectClose(bands.coverage[h], 1 - mean([...errors.slice(0, 1000 - h)]), 1e-12);
    expectClose(bands.coverage[h], 0.9, 0.03);
  }
  expect(bands.warnings).toEqual([]);
});

const shifted = (values, by) => values.map((v) => (Array.isArray(v) ? shifted(v, by) : by(v)));

test.each([
  ['std', (means) => ({ mean: means, std: shifted(means, (v) => 2 + Math.sin(v)) })],
  [
    'quantiles',
    (means) => ({ lower: shifted(means, (v) => v - 1), upper: shifted(means, (v) => v + 2) }),
  ],
])(
  'with %s, and days without a forecast or an outcome, it judges the bands that it gave',
  (_, form) => {
    let bands = fit(form);
    const held = range(H).map(() => []);
    for (let t = 300; t < 1300; t++) {
      if (t % 5) {
        const { lower, upper } = bands.predictIntervals(form(flatFrom(t)));
        ahead(walk, t).forEach((y, h) => {
          if ((t + h + 1) % 7 && t + h < 1300) held[h].push(Number(lower[h] <= y && y <= upper[h]));
        });
      }
      if (t === 777) bands = reloaded(bands);
      bands.update((t + 1) % 7 ? walk[t + 1] : null);
    }
    expectClose(bands.coverage, held.map(mean), 1e-12);
    expectClose(bands.coverage, [0.9, 0.9, 0.9], 0.05);
  },
);

test('a second forecast for one time is refused, unless it replaces the first', () => {
  const bands = fit(undefined, { step: [1, 2, 3] });
  const before = bands.thresholds;
  bands.predictIntervals([0, 0, 0]);
  expectError(() => bands.predictIntervals([0, 0, 0]), 'INVALID_INPUT', 'update first');
  bands.predictIntervals([[100, 100, 100]], { replace: true });
  bands.update(100);
  expect(bands.coverage).toEqual([1, null, null]);
  bands.update(0);
  expectClose(bands.thresholds, [before[0] - 0.1, before[1] + 1.8, before[2]], 1e-12);
});

test('refuses what would put the steps out of line, and says which step lags', () => {
  const bands = fit(undefined, { step: 1e-6 });
  expectError(() => bands.predictIntervals([1, 2]), 'SHAPE_MISMATCH', '3 steps');
  expectError(() => bands.update([1, 2, 3]), 'INVALID_INPUT', 'one finite number');
  expectError(() => bands.update(NaN), 'INVALID_INPUT', 'null');
  expectError(() => fit(undefined, { step: [1] }), 'INVALID_OPTION', '3 steps');
  const several = { data: range(4), shape: [1, 2, 2] };
  expectError(() => ConformalForecaster.fit(several, several), 'SHAPE_MISMATCH', 'one for each');
  expectError(() => ConformalForecaster.fromJSON({ ...bands.toJSON(), open: [] }), 'INVALID_FILE');
  for (let day = 0; day < 50; day++) {
    bands.predictIntervals([0, 0, day % 2 ? 0 : 100]);
    bands.update(day % 10 ? 0 : 100);
  }
  expect(bands.warnings).toEqual([expect.stringMatching(/^At 3 ahead: .*larger step/)]);
});

test("bands around tomorrow-is-like-today hold Seattle's highs for a week ahead", () => {
  const path = join(__dirname, '../../node_modules/vega-datasets/data/seattle-weather.csv');
  const highs = readFileSync(path, 'utf8')
    .trim()
    .split('\n')
    .slice(1)
    .map((line) => Number(line.split(',')[2]));
  const week = (t) => range(7).map(() => highs[t]);
  const first = range(358);
  const bands = ConformalForecaster.fit(
    first.map(week),
    first.map((t) => ahead(highs, t, 7)),
  );
  for (let t = 365; t < highs.length - 1; t++) {
    bands.predictIntervals(week(t));
    bands.update(highs[t + 1]);
  }
  expectClose(
    bands.coverage,
    range(7).map(() => 0.9),
    0.03,
  );
});
