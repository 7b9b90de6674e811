import fc from 'fast-check';
import * as m from '../../src/metrics/index.js';
import { mahalanobis } from '../../src/ood/index.js';
import { distribution, listOf } from '../support/arbitraries.js';
import { expectClose, expectError, range } from '../support/expect.js';
import { calibratedRows } from '../support/simulate.js';
import { expectCase, vectors } from '../support/vectors.js';

const classNames = ['cat', 'dog', 'bird'];
const OF_CLASSES =
  'accuracy nll brier ece mce adaptiveEce classwiseEce brierDecomposition topLabel'.split(' ');

test.each(vectors('tasks', 'pixelMetrics'))('pixels agree with torchmetrics: $name', (one) => {
  const { probs, labels } = one.input;
  for (const name of ['accuracy', 'nll', 'ece'])
    expectCase({ ...one, expected: one.expected[name] }, () => m[name](probs, labels, one.options));
});

/** Inputs of four positions each, the first of which always counts. */
const sequences = fc
  .array(
    fc.record({
      probs: listOf(distribution(3), 4),
      labels: listOf(fc.constantFrom(0, 1, 2, 255), 4),
      weight: fc.integer({ min: 1, max: 3 }),
    }),
    { minLength: 1, maxLength: 5 },
  )
  .filter(([{ labels }]) => labels[0] !== 255);

test.each(OF_CLASSES)('%s of named positions is that of the rows that are not ignored', (name) => {
  fc.assert(
    fc.property(sequences, (inputs) => {
      const rows = inputs.flatMap(({ probs, labels, weight }) =>
        labels.flatMap((y, t) => (y === 255 ? [] : { p: probs[t], y, weight })),
      );
      const spoilt = inputs.map(({ probs, labels }) =>
        probs.map((p, t) => (labels[t] === 255 ? [NaN, -1, 7] : p)),
      );
      const names = inputs.map(({ labels }) => labels.map((y) => classNames[y] ?? y));
      const sampleWeight = inputs.map(({ weight }) => weight);
      expect(m[name](spoilt, names, { classNames, ignoreLabel: 255, sampleWeight })).toEqual(
        m[name](
          rows.map(({ p }) => p),
          rows.map(({ y }) => y),
          { sampleWeight: rows.map(({ weight }) => weight) },
        ),
      );
    }),
    { numRuns: 25 },
  );
});

test("ignoring leaves the caller's arrays as they were, and may name a class", () => {
  const [data, labels] = [Float32Array.of(0.5, 0.5, 0.25, 0.75), Int32Array.of(0, 1)];
  expect(m.brier({ data, shape: [2, 2] }, labels, { ignoreLabel: 0 })).toBe(0.125);
  expect(
    m.reliabilityCurve(data, Int8Array.of(-1, 0, 1, -1), { ignoreLabel: -1 }).meanScore,
  ).toEqual(Float64Array.of(0.25, 0.5));
  expect([[...data], [...labels]]).toEqual([
    [0.5, 0.5, 0.25, 0.75],
    [0, 1],
  ]);
});

test('a mask has one probability or score at each position', () => {
  const probs = { data: [0.1, 0.4, NaN, 0.35, 0.8, 0.9], shape: [2, 3, 1] };
  const labels = [
    ['ham', 'ham', -100],
    ['spam', 'spam', -100],
  ];
  const options = { classNames: ['ham', 'spam'], ignoreLabel: -100 };
  expect([m.accuracy(probs, labels, options), m.auroc(probs, labels, options)]).toEqual([
    0.75, 0.75,
  ]);
});

test('the other functions of labels take names and ignore rows too', () => {
  const { probs, labels } = calibratedRows(30, 3, 1);
  const names = labels.map((y, i) => (i < 25 ? classNames[y] : -1));
  const options = { classNames, ignoreLabel: -1 };
  const sets = probs.map((p) => range(3).filter((k) => p[k] > 0.3));
  const given = {
    smoothEce: probs,
    debiasedEce: probs,
    gibbsCrossEntropy: probs.map((p) => [p, p.toReversed()]),
    setCoverage: sets,
  };
  for (const [name, first] of Object.entries(given))
    expect(m[name](first, names, options)).toEqual(
      m[name](first.slice(0, 25), labels.slice(0, 25)),
    );
  expect(
    m.setCoverage(
      sets.map((set) => set.map((k) => classNames[k])),
      names,
      options,
    ),
  ).toEqual(m.setCoverage(sets, names, options));
  expect(
    mahalanobis(
      probs,
      labels.map((y) => classNames[y]),
      probs,
      { classNames },
    ),
  ).toEqual(mahalanobis(probs, labels, probs));
});

describe('copying each position changes no interval', () => {
  const { probs, labels } = calibratedRows(120, 3, 2);
  const copied = (rows, last) => rows.map((row) => [row, row, row, last ?? row]);

  test('of bootstrap', () => {
    const options = { seed: 1, resamples: 30 };
    const names = labels.map((y) => classNames[y]);
    const { lower, upper } = m.bootstrap(m.brier, [copied(probs), copied(names, 255)], {
      ...options,
      classNames,
      ignoreLabel: 255,
    });
    const plain = m.bootstrap(m.brier, [probs, labels], options);
    expectClose([lower, upper], [plain.lower, plain.upper], 1e-12);
  });

  test('of a reliability curve', () => {
    const ends = ({ lower, upper }) => [lower, upper];
    const curve = (...args) => new m.ClassificationAccumulator().add(...args).result().reliability;
    expectClose(ends(curve(copied(probs), copied(labels))), ends(curve(probs, labels)), 1e-12);
    const [scores, flags] = [probs.map((p) => [p[0]]), labels.map((y) => +(y === 0))];
    expectClose(
      ends(m.reliabilityCurve(copied(scores), copied(flags))),
      ends(m.reliabilityCurve(scores, flags)),
      1e-12,
    );
  });
});

describe('refusals', () => {
  const pair = [
    [0.5, 0.5],
    [0.25, 0.75],
  ];

  test('samples do not pass for positions', () => {
    expectError(() => m.ece([pair, pair], [0, 1]), 'SHAPE_MISMATCH', 'Average samples');
    const oneHot = [
      [1, 0],
      [0, 1],
    ];
    expectError(() => m.ece([pair, pair], oneHot), 'SHAPE_MISMATCH', /look one-hot.*\[2, 2, 1\]/);
    expect(m.accuracy([pair, pair], { data: oneHot.flat(), shape: [2, 2, 1] })).toBe(0.5);
  });

  test('several labels are pointed to what measures them', () => {
    const mend = 'evaluatePredictions({ predictions, y }, { multiLabel: true })';
    for (const metric of [m.ece, m.brier]) {
      expectError(() => metric([[0.9, 0.8]], [[0, 1]]), 'NOT_PROBABILITIES', mend);
      expectError(() => metric([[0.5, 0.5]], [[1, 1]]), 'INVALID_LABEL', mend);
      expectError(() => metric(pair, pair, { multiLabel: true }), 'UNKNOWN_OPTION', mend);
    }
    expectError(() => m.auroc([[0.9, 0.8]], [[0, 1]]), 'SHAPE_MISMATCH', mend);
  });

  test('each names its option or its place', () => {
    expectError(() => m.ece([pair], [[0, 255]]), 'LABEL_OUT_OF_RANGE', 'ignoreLabel: 255');
    expectError(() => m.auroc([1, 2], [0, 255]), 'INVALID_LABEL', 'ignoreLabel: 255');
    expectError(() => m.ece(pair, ['cat', 'dog']), 'INVALID_INPUT', 'classNames');
    expectError(() => m.ece(pair, ['cat', 'dog'], { classNames }), 'INVALID_OPTION', '3 names');
    expectError(() => m.ece(pair, [9, 9], { ignoreLabel: 9 }), 'EMPTY_INPUT', 'ignoreLabel');
    expectError(
      () =>
        m.ece(
          [
            [
              [0, 0],
              [2, 3],
            ],
          ],
          [[9, 0]],
          { ignoreLabel: 9 },
        ),
      'NOT_PROBABILITIES',
      'probs[0][1] sums to 5',
    );
    expectError(
      () => m.debiasedEce([pair], [[0, 0]]),
      'SHAPE_MISMATCH',
      'one label for each input',
    );
  });
});
