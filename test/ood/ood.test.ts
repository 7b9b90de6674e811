// The reference cases of these scores are in test/metrics, with the others of their file.
import fc from 'fast-check';
import {
  dempsterShafer,
  energy,
  KnnDetector,
  knnDistance,
  mahalanobis,
  MahalanobisDetector,
} from '../../src/ood/index.js';
import { listOf } from '../support/arbitraries.js';
import { expectClose, expectError } from '../support/expect.js';
import { calibratedRows, reloaded } from '../support/simulate.js';

const { logits: train, labels } = calibratedRows(40, 3, 1);
const { logits: queries } = calibratedRows(5, 3, 2);

test('knn agrees with sorting every distance', () => {
  const rows = fc.array(listOf(fc.integer({ min: -2, max: 2 }), 3), {
    minLength: 1,
    maxLength: 12,
  });
  fc.assert(
    fc.property(rows, rows, fc.nat(), (known, asked, pick) => {
      const k = 1 + (pick % known.length);
      const expected = asked.map(
        (a) =>
          known.map((b) => Math.hypot(...a.map((v, j) => v - b[j]))).sort((p, q) => p - q)[k - 1],
      );
      expectClose(knnDistance(known, asked, { k, normalize: false }), expected, 1e-12);
    }),
  );
});

test('the Mahalanobis distance ignores the units and origin of the features', () => {
  const moved = (rows) => rows.map(([a, b, c]) => [1000 * a + b, b - 1e6, c - a]);
  const options = { ridge: 0 };
  expectClose(
    mahalanobis(moved(train), labels, moved(queries), options),
    mahalanobis(train, labels, queries, options),
    1e-6,
  );
  expectError(
    () => mahalanobis([[1, 1]], [0], [[1, 1]], options),
    'NOT_POSITIVE_DEFINITE',
    'larger ridge',
  );
});

test('huge logits do not overflow', () => {
  expectClose(
    [
      energy([[1000, 1000]]),
      dempsterShafer([
        [1000, 0],
        [-1000, -1000],
      ]),
    ],
    [-1000 - Math.LN2, 0, 1],
    1e-12,
  );
});

test('detectors round-trip through JSON, and check the width of what they score', () => {
  for (const detector of [
    MahalanobisDetector.fit(train, labels, { relative: true }),
    KnnDetector.fit(train, { k: 3 }),
  ]) {
    expect(reloaded(detector).score(queries)).toEqual(detector.score(queries));
    expect(detector.score([])).toHaveLength(0);
    expectError(() => detector.score([[1, 2]]), 'SHAPE_MISMATCH', '[N, 3]');
  }
});
