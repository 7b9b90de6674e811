import fc from 'fast-check';
import {
  IsotonicCalibration,
  PlattScaling,
  TemperatureScaling,
  VectorScaling,
} from '../../src/calibration/index.js';
import { nll } from '../../src/metrics/index.js';
import { classified, flagged } from '../support/arbitraries.js';
import { expectClose, expectError, mean, range } from '../support/expect.js';
import { calibratedRows, reloaded, softmax } from '../support/simulate.js';
import { expectCase, vectors } from '../support/vectors.js';

const CLASSES = {
  temperatureScaling: TemperatureScaling,
  vectorScaling: VectorScaling,
  plattScaling: PlattScaling,
  isotonic: IsotonicCalibration,
  isotonicMulticlass: IsotonicCalibration,
};

test.each(vectors('calibration'))('$name', (one) => {
  const { logits, scores, probs, labels, testLogits, testScores, testProbs, ...options } = one.args;
  expectCase(one, () => {
    const fitted = CLASSES[one.function].fit(
      logits ?? scores ?? probs,
      labels,
      logits ? { outputs: 'logits', ...options } : options,
    );
    expect(fitted.converged).toBe(!one.name.includes('bound'));
    return {
      ...reloaded(fitted),
      probs: reloaded(fitted).apply(testLogits ?? testScores ?? testProbs),
    };
  });
});

test.each([0.4, 2.5])(
  'a known temperature of %p is recovered, from logits and from probabilities',
  (temperature) => {
    const { logits, labels } = calibratedRows(20_000, 4, 1, 1);
    const distorted = logits.map((row) => row.map((z) => z * temperature));
    const fitted = TemperatureScaling.fit(distorted, labels, { outputs: 'logits' });
    expect(Math.abs(fitted.temperature / temperature - 1)).toBeLessThan(0.05);
    expectClose(
      TemperatureScaling.fit(distorted.map(softmax), labels).temperature,
      fitted.temperature,
      1e-8,
    );
  },
);

test('temperature and vector scaling never end with a worse NLL than they began with', () => {
  fc.assert(
    fc.property(classified(), ({ probs, labels }) => {
      for (const Scaling of [TemperatureScaling, VectorScaling]) {
        expect(nll(Scaling.fit(probs, labels).apply(probs), labels)).toBeLessThanOrEqual(
          nll(probs, labels) + 1e-9,
        );
      }
      expect(VectorScaling.fit(probs, labels).converged).toBe(true);
    }),
  );
});

test('isotonic regression agrees with the max-min formula', () => {
  fc.assert(
    fc.property(flagged(), ({ scores, flags }) => {
      const between = (low, high) =>
        mean(flags.filter((_, i) => low <= scores[i] && scores[i] <= high));
      const expected = scores.map((s) =>
        Math.max(
          ...scores
            .filter((low) => low <= s)
            .map((low) =>
              Math.min(...scores.filter((high) => high >= s).map((high) => between(low, high))),
            ),
        ),
      );
      expectClose(IsotonicCalibration.fit(scores, flags).apply(scores), expected, 1e-12);
    }),
  );
});

test("Platt scaling ignores the scores' units", () => {
  const { logits, labels } = calibratedRows(200, 2, 1);
  const scores = logits.map(([a, b]) => b - a);
  const moved = scores.map((s) => 1e6 * s + 1e9);
  expectClose(
    PlattScaling.fit(moved, labels).apply(moved),
    PlattScaling.fit(scores, labels).apply(scores),
    1e-8,
  );
});

test.each([TemperatureScaling, PlattScaling, IsotonicCalibration])(
  '%p treats one column like two, and logits like probabilities',
  (Calibrator) => {
    const { logits, probs, labels } = calibratedRows(100, 2, 1);
    const both = Calibrator.fit(probs, labels).apply(probs);
    expect(both.shape).toEqual([100, 2]);
    const expected = range(100).map((i) => both.get(i, 1));
    for (const [values, outputs] of [
      [probs.map((p) => p[1]), 'probabilities'],
      [logits.map(([a, b]) => b - a), 'logits'],
    ]) {
      const calibrated = Calibrator.fit(values, labels, { outputs }).apply(values);
      expect(calibrated.length).toBe(100);
      expectClose(calibrated, expected, 1e-7);
    }
  },
);

test('bad input and bad JSON are named', () => {
  const { logits, probs, labels } = calibratedRows(30, 3, 1);
  expectError(
    () => TemperatureScaling.fit(logits, labels),
    'NOT_PROBABILITIES',
    "outputs: 'logits'",
  );
  expectError(() => PlattScaling.fit(probs, labels), 'SHAPE_MISMATCH', '2 classes');
  expectError(
    () => VectorScaling.fit(probs, labels).apply([[0.5, 0.5]]),
    'SHAPE_MISMATCH',
    '3 classes',
  );
  const json = TemperatureScaling.fit(probs, labels).toJSON();
  expect(TemperatureScaling.fromJSON(JSON.stringify(json)).temperature).toBe(json.temperature);
  expectError(() => VectorScaling.fromJSON(json), 'INVALID_FILE', 'temperature-scaling');
  expectError(() => TemperatureScaling.fromJSON({ ...json, version: 2 }), 'INVALID_FILE', 'Update');
  expectError(
    () => TemperatureScaling.fromJSON({ ...json, temperature: -1 }),
    'INVALID_FILE',
    'temperature is -1',
  );
  expectError(
    () => TemperatureScaling.fromJSON(JSON.stringify(json).slice(0, 50)),
    'INVALID_FILE',
    'damaged',
  );
});
