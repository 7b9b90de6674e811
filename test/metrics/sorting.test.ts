import fc from 'fast-check';
import { Draws, seedKey } from '../../src/core/index.js';
import { sortNumbers } from '../../src/metrics/sorting.js';

const KINDS = [
  (random) => random.normal() * 10 ** random.between(-320, 300),
  (random) => 1 - random.uniform() * 1e-4,
  (random) => -1 - random.uniform() * 1e-9,
  (random) => random.pick([0, -0, 5e-324, -5e-324, 1, Infinity, -Infinity]),
  (random) => (random.below(500) ? random.below(9) : -NaN),
];

test("numbers are sorted as by the engine's own sort, within a view", () => {
  fc.assert(
    fc.property(fc.subarray(KINDS, { minLength: 1 }), fc.nat(), (kinds, seed) => {
      const random = new Draws(seedKey(seed));
      const all = new Float64Array(1000 + random.below(3000)).map(() => random.pick(kinds)(random));
      const expected = all.slice();
      expected.subarray(1, -1).sort();
      sortNumbers(all.subarray(1, -1));
      expect(all.findIndex((value, i) => !Object.is(value, expected[i]))).toBe(-1);
    }),
  );
});
