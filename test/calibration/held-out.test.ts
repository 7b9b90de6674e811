// Weights, positions, ignored labels and class names.
import fc from 'fast-check';
import {
  IsotonicCalibration,
  PlattScaling,
  TemperatureScaling,
  VectorScaling,
} from '../../src/calibration/index.js';
import { flagged, listOf } from '../support/arbitraries.js';
import { expectClose, expectError, flat, mean, range } from '../support/expect.js';
import { calibratedRows, gaussians, softmax } from '../support/simulate.js';

const ALL = [TemperatureScaling, VectorScaling, PlattScaling, IsotonicCalibration];
const two = calibratedRows(240, 2, 1);
const sharp = two.logits.map((row) => softmax(row.map((z) => 2 * z)));
const rounded = sharp.map(([, p]) => Math.round(20 * p) / 20).map((p) => [1 - p, p]);
const inGroups = (list, size) =>
  range(list.length / size).map((i) => list.slice(i * size, (i + 1) * size));
const repeated = (list, times) => list.flatMap((item, i) => Array(times[i]).fill(item));

describe.each(ALL)('%p', (Calibrator) => {
  test('equal weights change nothing, and a weight of 0 drops its row', () => {
    const plain = Calibrator.fit(rounded.slice(0, 60), two.labels.slice(0, 60)).toJSON();
    for (const weight of [1e-300, 0.3, 1e300]) {
      const sampleWeight = rounded.map((_, i) => (i < 60 ? weight : 0));
      expect(Calibrator.fit(rounded, two.labels, { sampleWeight }).toJSON()).toEqual(plain);
    }
  });

  test('an input gives its weight to each of its positions', () => {
    const sampleWeight = range(40).map((i) => 1 + (i % 5));
    const images = Calibrator.fit(inGroups(sharp, 6), inGroups(two.labels, 6), { sampleWeight });
    const pixels = Calibrator.fit(sharp, two.labels, {
      sampleWeight: repeated(sampleWeight, Array(40).fill(6)),
    });
    expectClose(images.apply(sharp), pixels.apply(sharp), 1e-12);
  });

  test.each([255, -1, -100])('positions labelled %p do not count', (ignoreLabel) => {
    const counts = (_, i) => i % 7 > 1;
    const y = inGroups(
      two.labels.map((label, i) => (counts(label, i) ? label : ignoreLabel)),
      6,
    );
    const fit = (probs) => Calibrator.fit(inGroups(probs, 6), y, { ignoreLabel });
    const without = Calibrator.fit(sharp.filter(counts), two.labels.filter(counts));
    expectClose(fit(sharp).apply(sharp), without.apply(sharp), 1e-12);
    expect(fit(sharp.map((p, i) => (counts(p, i) ? p : [1, 0]))).toJSON()).toEqual(
      fit(sharp).toJSON(),
    );
    expectError(
      () => Calibrator.fit(inGroups(sharp, 6), y),
      'LABEL_OUT_OF_RANGE',
      `ignoreLabel: ${ignoreLabel}`,
    );
  });

  test('copies of a pixel are no more evidence than the pixel', () => {
    const { probs, labels } = calibratedRows(30, 2, 3);
    const copies = (list) => list.map((item) => Array(256).fill(item));
    expect(Calibrator.fit(copies(probs), copies(labels)).warnings.join()).toMatch(
      '30 effective inputs',
    );
    expect(Calibrator.fit(copies(probs).flat(), copies(labels).flat()).warnings.join()).not.toMatch(
      'chance',
    );
  });

  test('a few heavy rows are warned of as few rows', () => {
    const { probs, labels } = calibratedRows(3000, 2, 3);
    const sampleWeight = labels.map((_, i) => (i < 30 ? 1 : 1e-6));
    expect(Calibrator.fit(probs, labels, { sampleWeight }).warnings.join()).toMatch(
      '30 effective rows',
    );
  });

  test('labels may be names', () => {
    const classNames = ['ham', 'spam'];
    const names = two.labels.map((label) => classNames[label]);
    expect(Calibrator.fit(sharp, names, { classNames }).toJSON()).toEqual({
      ...Calibrator.fit(sharp, two.labels).toJSON(),
      classNames,
    });
    expectError(() => Calibrator.fit(sharp, names), 'INVALID_INPUT', 'classNames');
  });
});

test.each([
  [TemperatureScaling, 1e-7],
  [VectorScaling, 1e-7],
  [IsotonicCalibration, 1e-12],
])('for %p, whole weights fit as repeated rows do, with zeros too', (Calibrator, tolerance) => {
  const sampleWeight = two.labels.map((label, i) => 1 + 3 * label + (i % 3));
  for (const probs of [sharp, rounded]) {
    expectClose(
      Calibrator.fit(probs, two.labels, { sampleWeight }).apply(probs),
      Calibrator.fit(repeated(probs, sampleWeight), repeated(two.labels, sampleWeight)).apply(
        probs,
      ),
      tolerance,
    );
  }
});

test('weighted isotonic regression is that of repeated rows, with ties', () => {
  const weighted = flagged().chain((rows) =>
    fc.tuple(fc.constant(rows), listOf(fc.integer({ min: 1, max: 7 }), rows.scores.length)),
  );
  fc.assert(
    fc.property(weighted, ([{ scores, flags }, sampleWeight]) => {
      expectClose(
        IsotonicCalibration.fit(scores, flags, { sampleWeight }).apply(scores),
        IsotonicCalibration.fit(
          repeated(scores, sampleWeight),
          repeated(flags, sampleWeight),
        ).apply(scores),
        1e-12,
      );
    }),
  );
});

test('weights undo undersampling, and softened labels do not move the rare rate', () => {
  // Normal scores of means -1 and 1 have the log-odds 2 s, here beside prior odds of 1 to 1,000.
  const y = range(4000).map((i) => i % 2);
  const scores = gaussians(4000, 1).map((z, i) => z + 2 * y[i] - 1);
  const fitted = PlattScaling.fit(scores, y, {
    sampleWeight: y.map((label) => (label ? 1 : 1000)),
  });
  expect(Math.abs(fitted.a - 2)).toBeLessThan(0.15);
  expect(Math.abs(fitted.b + Math.log(1000))).toBeLessThan(0.2);
});

test('of many positions a sample is fitted, which keeps a rare class and its rate', () => {
  const shape = [20, 200, 200, 1];
  const size = 800_000;
  const y = new Uint8Array(size).map((_, at) => Number(at % 200 === 7));
  const noise = gaussians(9973, 1);
  const data = new Float32Array(size).map((_, at) => noise[at % 9973] + 3 * y[at] - 3);
  const sampled = PlattScaling.fit({ data, shape }, { data: y, shape }, { outputs: 'logits' });
  const whole = PlattScaling.fit(data, y, { outputs: 'logits' });
  expect(sampled.a).not.toBe(whole.a);
  expectClose([sampled.a, sampled.b], [whole.a, whole.b], 0.005);
  expectClose(200 * mean(flat(sampled.apply(data))), 1, 0.005);
});

test('pixels that err by themselves are more evidence than their copies', () => {
  const { logits, labels } = calibratedRows(6400, 2, 1);
  const fit = (arrange) =>
    TemperatureScaling.fit(arrange(logits.map((row) => row.map((z) => 1.7 * z))), arrange(labels), {
      outputs: 'logits',
    });
  expect(fit((list) => inGroups(list, 100)).warnings).toEqual([]);
  const copied = fit((list) => list.slice(0, 64).map((item) => Array(100).fill(item)));
  expect(copied.warnings.join()).toMatch('64 effective inputs');
});

test('a rare class is named, and one that is ignored is not', () => {
  const { probs, labels } = calibratedRows(600, 3, 1);
  const classNames = ['void', 'cat', 'dog'];
  const fit = (y, options?) =>
    VectorScaling.fit(probs, y, { classNames, ...options }).warnings.join();
  expect(fit(labels.map((label) => label || 1))).toMatch('class "void" has 0');
  expect(fit(labels, { ignoreLabel: 0 })).not.toMatch('fewer than');
});

test('bad weights, names and labels are refused', () => {
  const fit =
    (options, y = two.labels) =>
    () =>
      TemperatureScaling.fit(sharp, y, options);
  expectError(fit({ sampleWeight: [1, 2] }), 'SHAPE_MISMATCH', 'sampleWeight has 2');
  expectError(fit({ sampleWeight: two.labels.map(() => -1) }), 'INVALID_INPUT', 'sampleWeight[0]');
  expectError(fit({ classNames: ['a', 'b', 'c'] }), 'INVALID_OPTION', 'classNames has 3');
  expectError(
    fit(
      { ignoreLabel: 9 },
      two.labels.map(() => 9),
    ),
    'EMPTY_INPUT',
    'every label is 9',
  );
});

test('a bad value is named by its place, however many come before it', () => {
  const data = new Float32Array(200_000).fill(0.5).fill(0.9, 199_999);
  const y = { data: new Uint8Array(100_000), shape: [100, 1000] };
  expectError(
    () => TemperatureScaling.fit({ data, shape: [100, 1000, 2] }, y),
    'NOT_PROBABILITIES',
    'values[99][999]',
  );
});
