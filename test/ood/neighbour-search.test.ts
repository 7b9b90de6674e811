import fc from 'fast-check';
import { squaredDistance } from '../../src/math/vectors.js';
import {
  FdbdDetector,
  KnnDetector,
  knnDistance,
  MahalanobisDetector,
} from '../../src/ood/index.js';
import { range } from '../support/expect.js';
import { normalRows } from './mixture/support.js';

function expectFullSearch(train: number[][], queries: number[][], k: number) {
  const rows = train.map((row) => Float64Array.from(row));
  const expected = queries.map((query) => {
    const asked = Float64Array.from(query);
    const squares = Float64Array.from(rows, (row) => squaredDistance(asked, 0, row, 0, row.length));
    return Math.sqrt(squares.sort()[k - 1]);
  });
  expect([...knnDistance(train, queries, { k, normalize: false })]).toEqual(expected);
}

const SHAPES = {
  'ordinary rows': (z) => z,
  'ties and copies': (z) => Math.round(z / 2),
  'copies of a few rows': (z, _, j) => (j < 3 ? Math.round(z) : 0),
  'near copies of a few rows': (z, _, j) => (j < 3 ? Math.round(z) : 1e-7 * z),
  'one row, many times': () => 3,
  'near copies in clusters far apart': (z, i) => (i % 3) + 1e-9 * z,
  'clusters as wide as the rounding': (z, i, j) => ((i + j) % 3) + 1e-4 * z,
  'rows far from the origin': (z) => 1e12 + z,
  'one loud feature': (z, _, j) => (j ? z : 1e6 * Math.sign(z)),
  'rows of every size': (z, i) => z * 10 ** ((i % 41) * 10 - 200),
  'squares that underflow': (z) => 1e-161 * z,
  'squares that overflow': (z, i) => (i % 2 ? 1e154 : 1) * z,
  'differences that overflow': (z) => 1.7e308 * Math.sign(z),
  'rows that come ever nearer': (z, i) => 1e3 / (i + 1) + z / 1e3,
};

describe.each(Object.entries(SHAPES))('on %s, kNN has the bits of a full search', (_, shape) => {
  const rows = (count, width, seed) =>
    normalRows(count, width, seed).map((row, i) => row.map((z, j) => shape(z, i, j)));

  test('at any small size', () => {
    const counts = fc.integer({ min: 1, max: 40 });
    fc.assert(
      fc.property(counts, counts, counts, fc.nat(), (count, width, k, seed) => {
        const train = rows(count, width, seed);
        expectFullSearch(train, [...rows(4, width, seed + 1), train[0]], Math.min(k, count));
      }),
    );
  });

  test('and among thousands of rows', () => {
    const train = rows(2500, 17, 1);
    for (const k of [1, 50, 1100]) expectFullSearch(train, rows(4, 17, 2), k);
  });
});

test('a row scores the same alone as in any batch', () => {
  const [train, queries] = [normalRows(200, 37, 1), normalRows(261, 37, 2)];
  const labels = range(200).map((i) => i % 7);
  for (const detector of [
    KnnDetector.fit(train, { k: 4 }),
    MahalanobisDetector.fit(train, labels, { relative: true, normalize: true }),
    FdbdDetector.fit(train, { weights: normalRows(5, 37, 3) }),
  ])
    expect([...detector.score(queries)]).toEqual(queries.map((row) => detector.score([row])[0]));
});

test.each([Float32Array, Buffer])('a detector keeps its own copy of a %p', (Type) => {
  const data = Type.from(range(50).map((at) => Number(at >= 25)));
  const detector = KnnDetector.fit({ data, shape: [2, 25] }, { k: 2, normalize: false });
  data.fill(9);
  expect([...detector.score([new Float64Array(25)])]).toEqual([5]);
});
