import fc from 'fast-check';
import { Random, seedKey } from '../../src/core/index.js';
import * as m from '../../src/metrics/index.js';
import { distribution, listOf } from '../support/arbitraries.js';
import { expectClose, expectError, mean, range, sum } from '../support/expect.js';
import { calibratedRows } from '../support/simulate.js';
import { expectCase, vectors } from '../support/vectors.js';

const repeat = (rows, counts) => rows.flatMap((row, i) => Array(counts[i]).fill(row));
/** The numbers of any result. */
const numbers = (value) =>
  typeof value === 'number' || ArrayBuffer.isView(value)
    ? value
    : Object.values(value ?? [-1]).map(numbers);

test.each(vectors('weighted-metrics'))('$function agrees with scikit-learn: $name', (one) => {
  expectCase(one, () => m[one.function](...one.args, one.options));
});

const small = fc.integer({ min: -3, max: 3 });
const row = fc.record({
  probs: distribution(3),
  members: listOf(distribution(3), 2),
  label: fc.nat(2),
  set: fc.subarray([0, 1, 2]),
  score: fc.nat(4).map((n) => n / 4),
  flag: fc.nat(1),
  mean: listOf(small, 2),
  std: listOf(fc.constantFrom(0.5, 1, 2), 2),
  y: listOf(small, 2),
  lower: listOf(fc.constantFrom(-2, -1, 0), 2),
  upper: listOf(fc.constantFrom(0, 1, 2), 2),
  draws: listOf(listOf(small, 2), 2),
  stds: listOf(listOf(fc.constantFrom(1, 2), 2), 2),
  count: fc.nat(3),
});
const table = fc
  .array(row, { minLength: 2, maxLength: 16 })
  .filter((rows) => new Set(rows.filter(({ count }) => count).map(({ flag }) => flag)).size === 2);

const ARGUMENTS = {
  'probs label':
    'accuracy nll brier ece mce adaptiveEce debiasedEce classwiseEce brierDecomposition',
  'score flag':
    'auroc averagePrecision rocCurve precisionRecallCurve auprcTrapezoid fprAtTpr reliabilityCurve aurc eAurc augrc riskCoverage oracleCollaborativeAccuracy',
  members: 'disagreement pairwiseKl cosineSimilarity',
  'members label': 'gibbsCrossEntropy',
  'set label': 'setCoverage',
  'mean y': 'rmse',
  'mean std y': 'gaussianNll crpsGaussian quantileCalibrationCurve quantileCalibrationError',
  'draws stds y': 'mixtureNll',
  'draws y': 'crpsSamples',
  'lower upper': 'intervalWidth',
  'lower upper y': 'picp intervalScore',
};
const OPTIONS = {
  intervalScore: { alpha: 0.2 },
  oracleCollaborativeAccuracy: { fraction: 0.3 },
  fprAtTpr: { tpr: 0.5 },
  adaptiveEce: { bins: 3 },
  debiasedEce: { bins: 3 },
  setCoverage: { classNames: ['a', 'b', 'c'] },
};
/** A row is a step or a piece of evidence to these, and so differs from two rows of half its weight. */
const COUNTING_ROWS =
  'adaptiveEce debiasedEce reliabilityCurve aurc eAurc riskCoverage oracleCollaborativeAccuracy'.split(
    ' ',
  );

describe.each(
  Object.entries(ARGUMENTS).flatMap(([fields, names]) =>
    names.split(' ').map((name) => [name, fields.split(' ')]),
  ),
)('%s', (name, fields) => {
  const measure = (rows, sampleWeight?) =>
    numbers(
      m[name](...fields.map((field) => rows.map((one) => one[field])), {
        ...OPTIONS[name],
        sampleWeight,
      }),
    );

  test('goes by the ratios of weights, and leaves out rows of weight 0', () => {
    fc.assert(
      fc.property(table, fc.constantFrom(2 ** -900, 0.25, 2 ** 900), (rows, unit) => {
        const counts = rows.map(({ count }) => count);
        const weighted = measure(rows, counts);
        expectClose(
          measure(
            rows,
            counts.map((count) => count * unit),
          ),
          weighted,
          1e-12,
        );
        expectClose(
          measure(
            rows,
            counts.map((count) => (count ? 0.1 * unit : 0)),
          ),
          measure(rows.filter(({ count }) => count)),
          1e-12,
        );
        if (!COUNTING_ROWS.includes(name))
          expectClose(weighted, measure(repeat(rows, counts)), 1e-12);
        expectClose(measure(rows.toReversed(), counts.toReversed()), weighted, 1e-7);
      }),
      { numRuns: 25 },
    );
  });

  test('refuses bad weights', () => {
    const [rows] = fc.sample(table, { numRuns: 1, seed: 1 });
    expectError(() => measure(rows, [1]), 'SHAPE_MISMATCH', 'sampleWeight has 1');
    expectError(
      () =>
        measure(
          rows,
          rows.map((_, i) => i - 1),
        ),
      'INVALID_INPUT',
      'sampleWeight[0] is -1',
    );
    expectError(
      () =>
        measure(
          rows,
          rows.map(() => 0),
        ),
      'INVALID_INPUT',
      '0 for every row',
    );
  });
});

describe('on many rows, weights that follow the mistakes act as repeated rows', () => {
  const { probs, labels } = calibratedRows(3000, 3, 1);
  const { confidences, correct } = m.topLabel(probs, labels);
  const counts = range(3000).map(
    (i) => (i % 3) + (correct[i] ? 0 : 2) + (confidences[i] > 0.8 ? 2 : 0),
  );
  const tops = [[...confidences], [...correct]];
  const quantiles = (...args) =>
    m.reliabilityCurve(args[0], args[1], { ...args[2], bins: 4, strategy: 'quantile' }).meanScore;

  test.each([
    ['ece', m.ece, [probs, labels]],
    ['smoothEce', m.smoothEce, [probs, labels]],
    ['adaptiveEce', m.adaptiveEce, [probs, labels]],
    ['aurc', m.aurc, tops],
    ['eAurc', m.eAurc, tops],
    [
      'oracleCollaborativeAccuracy',
      (a, b, options) => m.oracleCollaborativeAccuracy(a, b, { ...options, fraction: 0.3 }),
      tops,
    ],
    ['quantile bins', quantiles, tops],
  ])('%s', (_, metric, arrays) => {
    const repeated = metric(...arrays.map((array) => repeat(array, counts)));
    expectClose(metric(...arrays, { sampleWeight: counts }), repeated, 1e-3);
    expect(() => expectClose(metric(...arrays), repeated, 1e-3)).toThrow();
  });
});

test('aurc is the weighted mean of the weighted error rates', () => {
  // The rates are 0, 3/4 and 3/6.
  expectClose(
    m.aurc([3, 2, 1], [1, 0, 1], { sampleWeight: [1, 3, 2] }),
    (3 * 0.75 + 2 * 0.5) / 6,
    1e-15,
  );
});

test('an infinite interval of weight 0 does not count', () => {
  expect(m.intervalWidth([0, -Infinity], [2, 1], { sampleWeight: [1, 0] })).toBe(2);
});

test('detection needs weight on both labels', () => {
  expectError(
    () => m.auroc([1, 2], [0, 1], { sampleWeight: [1, 0] }),
    'ONE_CLASS_ONLY',
    'weight is above 0',
  );
});

test('debiasedEce removes the noise that uneven weights add', () => {
  const random = new Random(seedKey(1));
  const runs = range(40).map((seed) => {
    const { probs, labels } = calibratedRows(400, 2, seed);
    const sampleWeight = labels.map(() => (random.uniform() < 0.2 ? 10 : 1));
    const repeated = m.debiasedEce(repeat(probs, sampleWeight), repeat(labels, sampleWeight));
    return [m.debiasedEce(probs, labels, { sampleWeight }), repeated];
  });
  // Noise falls on both sides of 0, so that about half are cut off there.
  expect(runs.filter(([weighted]) => weighted === 0).length).toBeGreaterThan(12);
  expect(mean(runs.map(([, repeated]) => repeated))).toBeGreaterThan(0.07);
});

describe("a reliability curve's interval", () => {
  test('is at the effective size', () => {
    // Four rows of weight 1 and four of weight 3 are worth 16^2 / 40 rows.
    const { count, lower, upper } = m.reliabilityCurve(
      Array(8).fill(0.5),
      [0, 1, 0, 1, 0, 1, 0, 1],
      { sampleWeight: [1, 1, 1, 1, 3, 3, 3, 3] },
    );
    expectClose([count, upper[0] - 0.5], [8, 0.5 / Math.sqrt(1 + 6.4 / 1.959964 ** 2)]);
    expect(lower[0]).toBeCloseTo(1 - upper[0], 12);
  });

  test('holds the truth where one outcome was undersampled', () => {
    const random = new Random(seedKey(2));
    const held = range(200).filter(() => {
      const rows = range(300)
        .map((i) => (i < 100 ? 0.9 : 0.1))
        .map((p) => ({ p, y: Number(random.uniform() < p) }))
        .filter(({ y }) => y || random.uniform() < 0.1);
      const { lower, upper } = m.reliabilityCurve(
        rows.map(({ p }) => p),
        rows.map(({ y }) => y),
        { sampleWeight: rows.map(({ y }) => (y ? 1 : 10)) },
      );
      return lower[1] <= 0.9 && 0.9 <= upper[1];
    });
    expect(held.length).toBeGreaterThanOrEqual(185);
  });
});

describe('bootstrap', () => {
  const { probs, labels } = calibratedRows(150, 3, 1);
  const sampleWeight = labels.map((y) => 1 + y ** 4);
  const options = { seed: 1, resamples: 50 };

  test('draws each row with its weight', () => {
    const byHand = m.bootstrap(
      (p, y, w) => m.brier(p, y, { sampleWeight: w }),
      [probs, labels, sampleWeight],
      options,
    );
    const { value, lower, upper, warnings } = m.bootstrap(m.brier, [probs, labels], {
      ...options,
      sampleWeight,
    });
    expect([value, lower, upper]).toEqual([byHand.value, byHand.lower, byHand.upper]);
    const size = Math.floor(sum(sampleWeight) ** 2 / sum(sampleWeight.map((w) => w * w)));
    expect(warnings[0]).toMatch(`worth only ${size} equal ones`);
  });

  test('never draws a row of weight 0', () => {
    expect(
      m.bootstrap(m.nll, [probs, labels], {
        ...options,
        sampleWeight: range(150).map((i) => +(i < 120)),
      }),
    ).toEqual(m.bootstrap(m.nll, [probs.slice(0, 120), labels.slice(0, 120)], options));
  });

  test('refuses a metric that drops the weights, with advice that works', () => {
    const run = (metric) => m.bootstrap(metric, [probs, labels], { ...options, sampleWeight });
    expectError(
      () => run((p, y) => m.ece(p, y, { bins: 10 })),
      'INVALID_OPTION',
      'did not use sampleWeight',
    );
    expect(run((p, y, given) => m.ece(p, y, { ...given, bins: 10 })).value).toBe(
      m.ece(probs, labels, { sampleWeight, bins: 10 }),
    );
  });
});

describe('a metric as a callback', () => {
  const [lower, upper, y] = [
    [0, 1, 2],
    [1, 3, 5],
    [1, 4, 2],
  ];

  test('passes over arguments that are meant for others', () => {
    const options = { seed: 1, resamples: 20 };
    expect(m.bootstrap(m.intervalWidth, [lower, upper, y], options)).toEqual(
      m.bootstrap(m.intervalWidth, [lower, upper], options),
    );
    expect(m.bootstrap(m.rmse, [lower, upper, y], options).value).toBe(m.rmse(lower, upper));
    expectClose(
      [m.picp, m.intervalWidth].map((metric) => metric(lower, upper, y, { alpha: 0.1 })),
      [2 / 3, 2],
    );
    expect(m.intervalWidth(lower, upper, y, { sampleWeight: [0, 0, 1] })).toBe(3);
    expect(
      [
        [
          [
            [1, 0],
            [0, 1],
          ],
        ],
      ].map(m.disagreement),
    ).toEqual([1]);
    expect(m.bootstrap((a, b, extra = 7) => extra, [lower, upper], options).value).toBe(7);
  });

  test('still refuses weights that would be lost', () => {
    expectError(
      () => m.rmse(lower, upper, { sampleWeights: y }),
      'UNKNOWN_OPTION',
      "Did you mean 'sampleWeight'",
    );
    expectError(() => m.rmse(lower, upper, y), 'INVALID_OPTION', 'one object, { sampleWeight }');
  });
});
