// Its guarantee is simulated in audit/studies/venn-abers.mjs.
import fc from 'fast-check';
import { IsotonicCalibration, VennAbers } from '../../src/calibration/index.js';
import { readArray } from '../../src/core/index.js';
import { flagged, listOf } from '../support/arbitraries.js';
import { expectClose, expectError, flat, range, sum } from '../support/expect.js';
import { calibratedRows, reloaded } from '../support/simulate.js';
import { expectCase, vectors } from '../support/vectors.js';

test.each(vectors('tasks', 'vennAbers'))('$name', (one) => {
  const { scores, labels, newScores } = one.input;
  const fitted = reloaded(VennAbers.fit(scores, labels));
  expectCase(one, () => ({ ...fitted.predictPairs(newScores), probs: fitted.apply(newScores) }));
});

test('the pair is that of refitting with each label, with ties and weights, and never merges to 0 or 1', () => {
  const weighted = flagged().chain((rows) => {
    const weights = (max) => listOf(fc.integer({ min: 1, max }), rows.scores.length);
    return fc.tuple(fc.constant(rows), fc.oneof(weights(1), weights(30)));
  });
  fc.assert(
    fc.property(weighted, ([{ scores, flags }, weights]) => {
      const fitted = reloaded(VennAbers.fit(scores, flags, { sampleWeight: weights }));
      const queries = [...new Set(scores)].flatMap((s) => [s - 1e-6, s, s + 1e-6]);
      const sampleWeight = [...weights, sum(weights.map((w) => w * w)) / sum(weights)];
      const refitted = (label) =>
        queries.map(
          (s) =>
            IsotonicCalibration.fit([...scores, s], [...flags, label], { sampleWeight }).apply([
              s,
            ])[0],
        );
      const { p0, p1 } = fitted.predictPairs(queries);
      expectClose([p0, p1], [refitted(0), refitted(1)], 1e-12);
      expect(flat(fitted.apply(queries)).filter((p) => !(p > 0 && p < 1))).toEqual([]);
    }),
  );
});

const { logits, probs, labels } = calibratedRows(200, 2, 1);
const fresh = calibratedRows(100, 2, 2);

test('only the order of the values matters, whatever their kind', () => {
  const margins = (rows) => rows.map(([a, b]) => b - a);
  const ofScores = VennAbers.fit(margins(logits), labels);
  const expected = flat(ofScores.apply(margins(fresh.logits))).map((p) => [1 - p, p]);
  const ofLogits = VennAbers.fit(logits, labels, { outputs: 'logits' });
  const ofProbs = VennAbers.fit(probs, labels);
  expectClose(ofLogits.apply(fresh.logits), expected, 0);
  expectClose(ofProbs.apply(fresh.probs), expected, 0);
  for (const fitted of [ofLogits, ofProbs])
    expectClose(fitted.mapFrom('probabilities')(readArray(fresh.probs, 'probs')), expected, 0);
  expect(ofProbs.predictPairs(fresh.probs)).toEqual(ofScores.predictPairs(margins(fresh.logits)));
  expect(ofScores.mapFrom('probabilities')).toBeUndefined();
});

test('a masked class keeps probability 0, and a lost logit is refused where it matters', () => {
  const huge = logits.map((row) => row.map((z) => 100 * z));
  const fitted = VennAbers.fit([...huge, [0, -Infinity]], [...labels, 0], { outputs: 'logits' });
  expectClose(reloaded(fitted).apply([[-1e9, 3]]), [0, 1], 0);
  expectError(
    () => fitted.mapFrom('probabilities')(readArray([[1, 0]], 'p')),
    'INVALID_INPUT',
    'lost',
  );
});

test('each of several labels has its own pair', () => {
  const [values, y] = [
    probs.map(([a, b]) => [b, a * a]),
    labels.map((label) => [label, 1 - label]),
  ];
  const { p0, p1 } = reloaded(VennAbers.fit(values, y, { multiLabel: true })).predictPairs(values);
  expect(p0.shape).toEqual([200, 2]);
  for (const l of [0, 1]) {
    const own = values.map((row) => row[l]);
    const alone = VennAbers.fit(
      own,
      y.map((row) => row[l]),
    ).predictPairs(own);
    expectClose(
      range(200).map((i) => [p0.get(i, l), p1.get(i, l)]),
      range(200).map((i) => [alone.p0[i], alone.p1[i]]),
      0,
    );
  }
});

test("it takes a top label's confidence against whether it was correct", () => {
  const fitted = VennAbers.fit(
    Array(10).fill(0.99),
    range(10).map((i) => i < 7),
  );
  const { p0, p1 } = fitted.predictPairs([0.99]);
  expectClose([p0, p1, fitted.apply([0.99])], [7 / 11, 8 / 11, 8 / 12], 1e-15);
  expect(fitted.warnings).toEqual([]);
});

test('it says where the guarantee does not hold, and where one label is all there is', () => {
  const warned = (...args) => reloaded(VennAbers.fit(...args)).warnings.join();
  expect(warned(probs, labels, { sampleWeight: labels.map((y) => 1 + y) })).toMatch(
    'unequal weights',
  );
  expect(warned(probs, labels, { sampleWeight: labels.map(() => 3) })).not.toMatch('guarantee');
  expect(warned([probs], [labels])).toMatch('go together');
  expect(warned([0.6, 0.9], [1, 1])).toMatch('Every label is 1');
});

test('more classes and damaged steps are refused', () => {
  expectError(() => VennAbers.fit([[0.2, 0.3, 0.5]], [0]), 'SHAPE_MISMATCH', '2 classes');
  const json = VennAbers.fit(probs, labels).toJSON();
  expectError(() => VennAbers.fromJSON({ ...json, values: [[1], [1]] }), 'INVALID_FILE', 'edges');
});

test('three classes are pointed to the top label', () =>
  expectError(
    () => VennAbers.fit([[0.2, 0.3, 0.5]], [2]),
    'SHAPE_MISMATCH',
    'confidences against correct',
  ));
