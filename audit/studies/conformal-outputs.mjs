import { ConformalRegressor, coverageByGroup, picp } from 'tfjs-uncertainty';

const conditions = 'Exchangeable rows; outputs of unlike scale, independent, correlated or tied';

/** Output j has errors of scale 1 + 3j, of which `shared` is common to the row. */
function draw(random, rows, { outputs, shared, rounded }) {
  const table = (row) => Array.from({ length: rows }, (_, i) => row(i));
  const scales = Array.from({ length: outputs }, (_, j) => 1 + 3 * j);
  const round = rounded ? (value) => 0.1 + 0.7 * Math.round(value) : (value) => value;
  const spread = table(() => (random.uniform() < 0.5 ? 0.7 : 1.3));
  const y = table((i) => {
    const common = shared * random.normal();
    return scales.map((scale) =>
      round(scale * spread[i] * (common + (1 - shared) * random.student(3))),
    );
  });
  const of = (value) => table((i) => scales.map((scale) => round(value(scale * spread[i]))));
  const forms = {
    absolute: of(() => 1),
    normalized: { mean: of(() => 1), std: of((size) => 1 + size) },
    cqr: { lower: of((size) => -size), upper: of((size) => 2 * size) },
  };
  return { y, scales, forms };
}

const each = (cells) =>
  cells.flatMap((cell) => ['absolute', 'normalized', 'cqr'].map((form) => ({ form, ...cell })));

export default {
  promises: {
    first: {
      says: 'A 90% interval for each of several outputs holds the smallest',
      conditions,
      atLeast: 0.9,
    },
    last: { says: 'And the largest', conditions, atLeast: 0.9 },
    bonferroni: {
      says: "With `coverage: 'bonferroni'`, they hold all outputs at once",
      conditions,
      atLeast: 0.9,
    },
    max: { says: "So they do with `'max'` and `scales`", conditions, atLeast: 0.9 },
    exact: {
      says: "And `'max'` no more often than that",
      conditions: 'No ties, and one row short of a multiple of 10',
      atLeast: 0.9,
      atMost: 0.9,
    },
  },
  runs: 200,
  cells: each([
    { rows: 19, outputs: 2, shared: 0 },
    { rows: 69, outputs: 7, shared: 0 },
    { rows: 299, outputs: 7, shared: 0.8, runs: 60 },
    { rows: 39, outputs: 3, shared: 0.5, rounded: true },
  ]),
  slice: [{ form: 'cqr', rows: 19, outputs: 2, shared: 0, runs: 60 }],
  prepare:
    ({ rows, form, ...settings }) =>
    (random) => {
      const [held, fresh] = [rows, 100].map((count) => draw(random, count, settings));
      const bands = (options) =>
        ConformalRegressor.fit(held.forms[form], held.y, options).predictIntervals(
          fresh.forms[form],
        );
      const joint = (options) =>
        coverageByGroup(
          bands(options),
          fresh.y,
          fresh.y.map(() => 'all'),
        )[0].jointCoverage;
      const { lower, upper } = bands({});
      const alone = (j) =>
        picp(
          lower.pick(null, j),
          upper.pick(null, j),
          fresh.y.map((row) => row[j]),
        );
      const max = joint({ coverage: 'max', scales: held.scales });
      return {
        first: alone(0),
        last: alone(settings.outputs - 1),
        bonferroni: joint({ coverage: 'bonferroni' }),
        max,
        exact: settings.rounded ? undefined : max,
      };
    },
};
