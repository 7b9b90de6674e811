import {
  AcceptanceThreshold,
  AdaptiveConformal,
  ConformalClassifier,
  conformalQuantile,
  ConformalRegressor,
  conformalScores,
} from '../../src/conformal/index.js';
import { Random, seedKey } from '../../src/core/index.js';
import { picp, setCoverage } from '../../src/metrics/index.js';
import { expectError, mean, range, variance } from '../support/expect.js';
import { calibratedRows, gaussians, reloaded } from '../support/simulate.js';
import { expectCase, vectors } from '../support/vectors.js';

function intervals(fitOn, predictOn, { calTargets, alpha }) {
  const fitted = reloaded(ConformalRegressor.fit(fitOn, calTargets, { alpha }));
  return { threshold: fitted.threshold, ...fitted.predictIntervals(predictOn) };
}

const RUN = {
  conformalQuantile: ({ scores, ...options }) => conformalQuantile(scores, options),
  conformalScores: ({ probs, ...options }) => conformalScores(probs, options),
  conformalSets({ calProbs, calLabels, testProbs, calU, testU, ...options }, expected) {
    const fitted = reloaded(
      ConformalClassifier.fit(calProbs, calLabels, { ...options, randomize: false, u: calU }),
    );
    const sets = fitted.predictSets(testProbs, { u: testU });
    expect(sets).toEqual(expected.sets);
    return { threshold: fitted.threshold, thresholds: fitted.thresholds, sets };
  },
  conformalAbsolute: (args) => intervals(args.calPredictions, args.testPredictions, args),
  conformalNormalized: (args) =>
    intervals(
      { mean: args.calPredictions, std: args.calStd },
      { mean: args.testPredictions, std: args.testStd },
      args,
    ),
  cqr: (args) =>
    intervals(
      { lower: args.calLower, upper: args.calUpper },
      { lower: args.testLower, upper: args.testUpper },
      args,
    ),
  adaptiveConformal: ({ calScores, scores, ...options }) =>
    AdaptiveConformal.fit(calScores, options).update(scores),
};

test.each(vectors('conformal'))('$name', (one) =>
  expectCase(one, () => RUN[one.function](one.args, one.expected)),
);

/** Over many splits, the mean coverage is `expected` within five standard errors. */
function expectMean(values, expected) {
  expect(Math.abs(mean(values) - expected)).toBeLessThan(
    5 * Math.sqrt(variance(values) / values.length),
  );
}

test.each(['lac', 'aps', 'raps'])(
  '%s covers exactly k / (n + 1) on average, though the model is overconfident',
  (method) => {
    const coverages = range(300).map((seed) => {
      const { probs, labels } = calibratedRows(80, 4, seed + 1);
      const wrong = labels.map((label, i) => (i % 4 ? label : (label + 1) % 4));
      const fitted = ConformalClassifier.fit(probs.slice(0, 24), wrong.slice(0, 24), {
        alpha: 0.2,
        method,
        seed,
      });
      return setCoverage(fitted.predictSets(probs.slice(24)), wrong.slice(24)).coverage;
    });
    expectMean(coverages, 20 / 25);
  },
);

test('class-conditional sets cover a rare class of a binary problem, which the average hides', () => {
  const rows = (seed) => {
    const labels = range(4000).map((i) => Number(i % 20 === 0));
    return [
      gaussians(4000, seed).map((e, i) => 1 / (1 + Math.exp(3 - e - 1.5 * labels[i]))),
      labels,
    ];
  };
  const [probs, labels] = rows(2);
  const rare = (classConditional) =>
    setCoverage(
      ConformalClassifier.fit(...rows(1), { classConditional }).predictSets(probs),
      labels,
    ).byClass[1];
  expect(rare(false)).toBeLessThan(0.5);
  expect(rare(true)).toBeGreaterThan(0.8);
});

test("a row's set does not depend on its batch, and an unseeded fit keeps its sets when stored", () => {
  const { probs, labels } = calibratedRows(200, 5, 1);
  const fitted = ConformalClassifier.fit(probs, labels, { method: 'aps' });
  expect(probs.map((row) => reloaded(fitted).predictSets([row])[0])).toEqual(
    fitted.predictSets(probs),
  );
  expect(ConformalClassifier.fit(probs, labels, { method: 'aps' }).threshold).not.toBe(
    fitted.threshold,
  );
  expectError(() => fitted.predictSets([[0.5, 0.5]]), 'SHAPE_MISMATCH', 'fitted for 5');
});

test('too few rows are flagged, with the number needed', () => {
  const sets = ConformalClassifier.fit([0.2, 0.9], [0, 1], { alpha: 0.05 });
  expect(reloaded(sets).warnings).toEqual([expect.stringMatching(/has 2 .* at least 19/)]);
  expect(ConformalRegressor.fit(range(8), range(8)).warnings).toEqual([
    expect.stringMatching('at least 9'),
  ]);
  expect(ConformalRegressor.fit(range(9), range(9)).warnings).toEqual([]);
  expectError(
    () => ConformalRegressor.fit([1], [1]).predictIntervals({ mean: [1], std: [1] }),
    'INVALID_INPUT',
    'means alone',
  );
});

test('intervals cover exactly k / (n + 1) on average', () => {
  const coverages = range(300).map((seed) => {
    const std = gaussians(69, -seed - 1).map(Math.exp);
    const targets = gaussians(69, seed).map((e, i) => 3 * e * std[i]);
    const part = (from, to) => ({ mean: range(to - from).map(() => 0), std: std.slice(from, to) });
    const { lower, upper } = ConformalRegressor.fit(
      part(0, 19),
      targets.slice(0, 19),
    ).predictIntervals(part(19, 69));
    return picp(lower, upper, targets.slice(19));
  });
  expectMean(coverages, 18 / 20);
});

test('the adaptive level keeps its bound under any drift, and can be stored in mid-stream', () => {
  const scores = gaussians(3000, 1).map((e, t) => Math.abs(e) * (1 + t / 100));
  const options = { alpha: 0.1, gamma: 0.02, window: 100 };
  const whole = AdaptiveConformal.fit([], options).update(scores);
  // Gibbs and Candès, proposition 4.1.
  expect(Math.abs(mean([...whole.errors]) - 0.1)).toBeLessThanOrEqual((0.9 + 0.02) / (0.02 * 3000));
  const stream = AdaptiveConformal.fit([], options);
  scores.slice(0, 1234).forEach((score) => stream.update(score));
  expect(reloaded(stream).update(scores.slice(1234)).thresholds).toEqual(
    whole.thresholds.slice(1234),
  );
});

describe('the acceptance threshold', () => {
  // A uniform confidence c is wrong with chance 0.2 (1 - c), so the error above t is 0.1 (1 - t).
  const draw = (count, seed) => {
    const random = new Random(seedKey(seed));
    const confidences = range(count).map(() => random.uniform());
    return [confidences, confidences.map((c) => Number(random.uniform() > 0.2 * (1 - c)))];
  };

  test('breaks its promise no more often than delta, and accepts most of what it could', () => {
    const thresholds = range(200).map(
      (seed) =>
        AcceptanceThreshold.fit(...draw(5000, seed), { maxError: 0.05, delta: 0.2 }).threshold,
    );
    expect(mean(thresholds.map((t) => Number(t < 0.5)))).toBeLessThanOrEqual(0.2);
    expect(mean(thresholds.map((t) => 1 - Math.min(t, 1)))).toBeGreaterThan(0.3);
  });

  test('reports what it accepts, and round-trips', () => {
    const [confidences, correct] = draw(5000, 1);
    const gate = reloaded(AcceptanceThreshold.fit(confidences, correct, { maxError: 0.05 }));
    const accepted = gate.accepts(confidences);
    expect(gate.coverage).toBe(mean([...accepted]));
    expect(gate.error).toBeCloseTo(1 - mean(correct.filter((_, i) => accepted[i])), 12);
  });

  test('needs as many faultless rows as the binomial says, even when all confidences tie', () => {
    const gate = (count) =>
      reloaded(
        AcceptanceThreshold.fit(
          range(count).map(() => 1),
          range(count).map(() => 1),
          { maxError: 0.02 },
        ),
      );
    // 0.98^228 is the first power below 0.05 / 5.
    expect(gate(227)).toMatchObject({ threshold: Infinity, coverage: 0 });
    expect(gate(227).warnings[0]).toMatch('228');
    expect(gate(228)).toMatchObject({ threshold: -Infinity, coverage: 1 });
  });
});
