import { normalAt, Random, seedKey, subKey, uniformAt } from '../../src/core/index.js';
import { mean, range, sum, variance } from '../support/expect.js';

const COUNT = 100_000;
// Bounds are five standard errors wide.
const FIVE_ERRORS = 5 / Math.sqrt(COUNT);

test('uniforms fill a grid evenly, along a stream and across sibling streams', () => {
  const key = seedKey(1);
  const along = (i) => [uniformAt(...key, 2 * i), uniformAt(...key, 2 * i + 1)];
  const across = (i) => [0, 1].map((j) => uniformAt(...subKey(key, 2 * i + j), 0));
  const seeds = (i) => [0, 1].map((j) => uniformAt(...seedKey(2 * i + j), 0));
  for (const pair of [along, across, seeds]) {
    const cells = range(100).fill(0);
    for (const [u, v] of range(COUNT).map(pair))
      cells[Math.floor(u * 10) * 10 + Math.floor(v * 10)]++;
    const chiSquared = sum(cells.map((count) => (count - COUNT / 100) ** 2 / (COUNT / 100)));
    expect(Math.abs(chiSquared - 99)).toBeLessThan(5 * Math.sqrt(2 * 99));
  }
});

test('normals have the first, second and fourth moments of a standard normal', () => {
  const key = seedKey(2);
  const values = range(COUNT).map((i) => normalAt(...key, i));
  expect(Math.abs(mean(values))).toBeLessThan(FIVE_ERRORS);
  expect(Math.abs(variance(values) - 1)).toBeLessThan(FIVE_ERRORS * Math.sqrt(2));
  expect(Math.abs(mean(values.map((v) => v ** 4)) - 3)).toBeLessThan(FIVE_ERRORS * Math.sqrt(96));
});

test('every order of three is equally likely', () => {
  const random = new Random(seedKey(3));
  const counts = new Map();
  for (const order of range(COUNT).map(() => random.permutation(3).join(''))) {
    counts.set(order, (counts.get(order) ?? 0) + 1);
  }
  expect(counts.size).toBe(6);
  for (const count of counts.values()) {
    expect(Math.abs(count / COUNT - 1 / 6)).toBeLessThan(FIVE_ERRORS * Math.sqrt(5 / 36));
  }
});

test('a seed repeats, large and negative seeds are their own, and no seed never repeats', () => {
  expect(seedKey(7)).toEqual(seedKey(7));
  const keys = [0, 1, -1, 2 ** 32, 2 ** 32 + 1, 2 ** 32 - 1, undefined, undefined].map((seed) =>
    seedKey(seed),
  );
  expect(new Set(keys.map(String)).size).toBe(keys.length);
});
