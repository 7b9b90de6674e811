import fc from 'fast-check';
import * as metrics from '../../src/metrics/index.js';
import * as ood from '../../src/ood/index.js';
import { classified, flagged } from '../support/arbitraries.js';
import { expectError, mean, range } from '../support/expect.js';
import { expectCase, vectors } from '../support/vectors.js';

const { accuracy, aurc, auroc, averagePrecision, brier, ece, nll } = metrics;

test.each(vectors('metrics'))('reference: $name', (one) => {
  const arrays = Object.values(one.args).filter(Array.isArray);
  const options = Object.fromEntries(Object.entries(one.args).slice(arrays.length));
  expectCase(one, () => ({ ...metrics, ...ood })[one.function](...arrays, options));
});

test('brier agrees with the expanded form |p|^2 - 2 p[y] + 1', () => {
  fc.assert(
    fc.property(classified(), ({ probs, labels }) => {
      const expected = probs.map((p, i) => Math.hypot(...p) ** 2 - 2 * p[labels[i]] + 1);
      expect(brier(probs, labels)).toBeCloseTo(mean(expected), 12);
    }),
  );
});

test('with one bin, ece is the gap between accuracy and mean confidence', () => {
  fc.assert(
    fc.property(classified(), ({ probs, labels }) => {
      const gap = accuracy(probs, labels) - mean(probs.map((p) => Math.max(...p)));
      expect(ece(probs, labels, { bins: 1 })).toBeCloseTo(Math.abs(gap), 12);
    }),
  );
});

test('auroc and average precision agree with counting over all pairs', () => {
  fc.assert(
    fc.property(flagged(), ({ scores, flags }) => {
      const [negatives, positives] = [0, 1].map((flag) =>
        scores.filter((_, i) => flags[i] === flag),
      );
      const wins = positives.flatMap((p) => negatives.map((n) => (Math.sign(p - n) + 1) / 2));
      expect(auroc(scores, flags)).toBeCloseTo(mean(wins), 12);
      const precisions = positives.map((p) => mean(flags.filter((_, i) => scores[i] >= p)));
      expect(averagePrecision(scores, flags)).toBeCloseTo(mean(precisions), 12);
    }),
  );
});

test('aurc agrees with sharing ties, sorting and averaging', () => {
  fc.assert(
    fc.property(flagged(), ({ scores, flags }) => {
      const errors = scores
        .toSorted((a, b) => b - a)
        .map((score) => 1 - mean(flags.filter((_, i) => scores[i] === score)));
      const risks = range(errors.length).map((i) => mean(errors.slice(0, i + 1)));
      expect(aurc(scores, flags.map(Boolean))).toBeCloseTo(mean(risks), 12);
    }),
  );
});

test.each([accuracy, nll, brier, ece])('%p reads one column and one-hot labels', (metric) => {
  const p = [0, 0.25, 0.5, 0.875, 1];
  const labels = [0, 1, 1, 0, 1];
  const expected = metric(
    p.map((v) => [1 - v, v]),
    labels,
  );
  expect(metric(p, labels)).toBe(expected);
  expect(
    metric(
      p.map((v) => [v]),
      labels.map((y) => [y]),
    ),
  ).toBe(expected);
  expect(
    metric(
      p,
      labels.map((y) => [1 - y, y]),
    ),
  ).toBe(expected);
});

test('bad input is named, with its mend', () => {
  const probs = [
    [0.5, 0.5],
    [1, 0],
  ];
  expectError(() => ece(probs, [1, 2]), 'LABEL_OUT_OF_RANGE', /labels\[1\] is 2.*subtract 1/);
  expectError(() => ece(probs, [0, 0.5]), 'INVALID_LABEL');
  expectError(() => ece(probs, probs), 'INVALID_LABEL', 'labels[0] is not one-hot');
  expectError(() => ece(probs, [0]), 'SHAPE_MISMATCH', '2 rows');
  expectError(() => ece([], []), 'EMPTY_INPUT');
  expectError(() => ece([[3, -2]], [0]), 'NOT_PROBABILITIES', 'softmax');
  expectError(() => ece([1.5], [0]), 'NOT_PROBABILITIES', 'sigmoid');
  expectError(() => ece([probs], [0]), 'SHAPE_MISMATCH', 'Average samples');
  expectError(() => ece(probs, [0, 0], { bins: 0 }), 'INVALID_OPTION', 'bins is 0');
  expectError(() => ece(probs, [0, 0], 10), 'INVALID_OPTION', 'one object');
  expectError(() => auroc([1, 2], [1, 1]), 'ONE_CLASS_ONLY');
  expectError(() => auroc([1, NaN], [0, 1]), 'NON_FINITE_VALUE', 'scores[1]');
  expectError(() => aurc([1, 2], [0, 2]), 'INVALID_LABEL', 'correct[1] is 2');
});
