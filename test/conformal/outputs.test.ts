import fc from 'fast-check';
import { ConformalRegressor, coverageByGroup } from '../../src/conformal/index.js';
import { picp } from '../../src/metrics/index.js';
import { expectClose, expectError, flat, mean, range } from '../support/expect.js';
import { gaussians, reloaded } from '../support/simulate.js';
import { expectCase, vectors } from '../support/vectors.js';

const filled = (rows, value) => rows.map((row) => row.map(() => value));
const column = (rows, j) => rows.map((row) => row[j]);

function noise(rows, scales, seed) {
  const draws = gaussians(rows * scales.length, seed);
  return range(rows).map((i) => scales.map((scale, j) => scale * draws[i * scales.length + j]));
}

test.each(vectors('tasks', 'multiOutputConformal'))('$name', (one) => {
  const { residuals } = one.input;
  const fitted = reloaded(ConformalRegressor.fit(filled(residuals, 0), residuals, one.options));
  expectCase(one, () => ({ halfWidths: fitted.thresholds }));
  expectCase(one, () => ({ halfWidths: fitted.predictIntervals(filled([residuals[0]], 0)).upper }));
});

test.each([
  [{}, 'each'],
  [{ coverage: 'max', scales: [1, 10] }, 'all'],
  [{ coverage: 'bonferroni' }, 'all'],
])('with %j, outputs of scale 1 and 10 are covered alike, and %s at 90%%', (options, what) => {
  const runs = range(200).map((seed) => {
    const [held, y] = [noise(39, [1, 10], seed), noise(40, [1, 10], -seed - 1)];
    const bands = ConformalRegressor.fit(filled(held, 0), held, options).predictIntervals(
      filled(y, 0),
    );
    const each = [0, 1].map((j) =>
      picp(bands.lower.pick(null, j), bands.upper.pick(null, j), column(y, j)),
    );
    return [
      ...each,
      coverageByGroup(
        bands,
        y,
        y.map(() => 0),
      )[0].jointCoverage,
    ];
  });
  const expected = what === 'each' ? [0.9, 0.9, 0.81] : [0.95, 0.95, 0.9];
  expectClose(
    range(3).map((j) => mean(column(runs, j))),
    expected,
    0.02,
  );
});

const FORMS = {
  absolute: (a) => a,
  normalized: (a, b) => ({ mean: a, std: b }),
  cqr: (a, b) => ({ lower: a, upper: b }),
};

test.each(Object.keys(FORMS))('%s: each output gets what a fit of its own gives', (form) => {
  const [a, y] = [1, 2].map((seed) => noise(60, [1, 5, 0.1], seed));
  const b = a.map((row) => row.map((value) => 1 + 2 * Math.abs(value)));
  const rows = {
    groups: range(60).map((i) => i % 2),
    sampleWeight: range(60).map((i) => 3 + (i % 3)),
  };
  for (const [coverage, alpha] of [
    ['each', 0.3],
    ['bonferroni', 0.1],
  ]) {
    const all = reloaded(
      ConformalRegressor.fit(FORMS[form](a, b), y, { alpha: 0.3, coverage, ...rows }),
    );
    const { lower, upper } = all.predictIntervals(FORMS[form](a, b), rows);
    expect([all.coverage, all.threshold, lower.shape]).toEqual([coverage, NaN, [60, 3]]);
    for (const j of range(3)) {
      const own = FORMS[form](column(a, j), column(b, j));
      const one = ConformalRegressor.fit(own, column(y, j), { alpha, ...rows }).predictIntervals(
        own,
        rows,
      );
      expect(range(60).map((i) => [lower.get(i, j), upper.get(i, j)])).toEqual(
        range(60).map((i) => [one.lower[i], one.upper[i]]),
      );
    }
  }
});

test("'max' holds all outputs of enough of its own rows, however scales and ties round", () => {
  const tenths = fc.integer({ min: 1, max: 30 }).map((value) => value / 10);
  const pair = fc.tuple(tenths, tenths);
  const rows = fc.array(pair, { minLength: 9, maxLength: 9 });
  // Its inverse loses a whole step if the threshold is rounded down at all.
  const whole = {
    name: 'whole',
    score: ({ mean }, y) => Math.ceil(10 * Math.abs(y - mean)),
    interval: ({ mean }, t) => [mean - Math.floor(t) / 10, mean + Math.floor(t) / 10],
  };
  fc.assert(
    fc.property(rows, rows, rows, pair, (a, b, y, scales) => {
      for (const [given, score] of [
        ...Object.values(FORMS).map((form) => [form(a, b)]),
        [a, whole],
      ]) {
        const fitted = ConformalRegressor.fit(given, y, { coverage: 'max', scales, score });
        const opened = ConformalRegressor.fromJSON(JSON.stringify(fitted), { score });
        const { lower, upper } = opened.predictIntervals(given);
        expect(picp(lower, upper, y)).toBe(1);
      }
    }),
  );
});

test('shapes are kept, and one output is still a vector', () => {
  const y = { data: gaussians(120, 1), shape: [20, 3, 2] };
  const fitted = reloaded(ConformalRegressor.fit(y, y));
  expect(fitted.predictIntervals(y).lower.shape).toEqual([20, 3, 2]);
  expect(flat(fitted.predictIntervals(y).upper)).toEqual(y.data);
  expectError(
    () => fitted.predictIntervals({ ...y, shape: [20, 2, 3] }),
    'SHAPE_MISMATCH',
    '[N, 3, 2]',
  );
  const one = ConformalRegressor.fit(noise(9, [1], 1), range(9));
  expect([[[1]]].map(one.predictIntervals, one)[0].lower).toEqual(
    Float64Array.of(1 - one.threshold),
  );
  expectError(() => one.predictIntervals([[1, 2]]), 'SHAPE_MISMATCH', 'fitted on [N]');
});

test('warns of too few rows for Bonferroni, and of outputs that need scales', () => {
  const fit = (rows, options) => {
    const y = noise(rows, [1, 10], 1);
    return reloaded(ConformalRegressor.fit(filled(y, 0), y, options)).warnings;
  };
  expect(fit(18, { coverage: 'bonferroni' })).toEqual([
    expect.stringMatching('over 2 outputs needs at least 19'),
  ]);
  expect(fit(19, { coverage: 'bonferroni' })).toEqual([]);
  expect(fit(50, { coverage: 'max' })).toEqual([expect.stringMatching(/^Output 0 .* give scales/)]);
  expect(fit(50, { coverage: 'max', scales: [1, 10] })).toEqual([]);
  expectError(() => fit(9, { scales: [1, 10] }), 'INVALID_OPTION', "coverage: 'max'");
  expectError(() => fit(9, { coverage: 'max', scales: [1] }), 'INVALID_OPTION', '2 outputs');
  expectError(() => fit(9, { coverage: 'max', scales: [1, 0] }), 'INVALID_OPTION', 'above 0');
});
