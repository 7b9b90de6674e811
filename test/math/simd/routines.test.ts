// Each routine against the loop that it stands for, bit for bit, with SIMD and without.
import fc from 'fast-check';
import { exponential, LEAST_EXPONENT } from '../../../src/math/simd/exponential.js';
import { dot, squaredDistance } from '../../../src/math/vectors.js';
import { expectClose, range, sum } from '../../support/expect.js';
import { gaussians } from '../../support/simulate.js';

const normal = (count: number, seed: number) => Float64Array.from(gaussians(count, seed));

/** A new copy of the modules, which has tried to compile. */
async function load(withSimd: boolean) {
  jest.resetModules();
  const { workspace } = await import('../../../src/math/simd/workspace.js');
  const refusal = jest.spyOn(WebAssembly, 'Module');
  if (withSimd) refusal.mockRestore();
  else
    refusal.mockImplementation(() => {
      throw new Error('Refused.');
    });
  expect(workspace(1, Infinity).words.length > 1).toBe(withSimd);
  refusal.mockRestore();
  return {
    ...(await import('../../../src/math/linear-algebra.js')),
    ...(await import('../../../src/math/narrow.js')),
    ...(await import('../../../src/math/pairwise.js')),
    ...(await import('../../../src/math/softmax-sums.js')),
  };
}

function softmaxSums({ forEachSoftmax }, logits: Float64Array, classes: number, beta: number) {
  const sums = [];
  forEachSoftmax(logits, classes, beta, (row, ...four) => (sums[row] = four));
  return sums;
}

/** Rows of logits with masks, ties and huge gaps, and a class left in each. */
const softmaxCases = fc.integer({ min: 1, max: 9 }).chain((classes) =>
  fc.tuple(
    fc.array(
      fc
        .array(
          fc.oneof(
            fc.double({ min: -30, max: 30, noNaN: true }),
            fc.constantFrom(0, -Infinity, -1e4, 1e300),
          ),
          {
            minLength: classes,
            maxLength: classes,
          },
        )
        .filter((row) => row.some(Number.isFinite)),
      { minLength: 1, maxLength: 5 },
    ),
    fc.constantFrom(1e-3, 0.7, 1, 40),
  ),
);

describe.each([
  ['SIMD', true],
  ['plain JavaScript', false],
])('in %s', (_, withSimd) => {
  let math;
  beforeAll(async () => (math = await load(withSimd)));

  function expectPairs(rowCount, vectorCount, width) {
    const rows = normal(rowCount * width, 1);
    const vectors = normal(vectorCount * width, 2);
    for (const [measure, ofPair] of Object.entries({
      dots: dot,
      squaredDistances: squaredDistance,
    })) {
      expect([...math.pairwise(measure, rows, vectors, width)]).toEqual(
        range(rowCount).flatMap((r) =>
          range(vectorCount).map((v) => ofPair(rows, r * width, vectors, v * width, width) + 0),
        ),
      );
    }
  }

  test('pairs have the bits of dot and squaredDistance, for any shape', () => {
    fc.assert(fc.property(fc.nat(9), fc.nat(5), fc.integer({ min: 1, max: 19 }), expectPairs));
  });

  test.each([
    ['several blocks of rows', 259, 3, 5],
    ['several blocks of vectors', 3, 259, 5],
    ['rows too wide for the module', 1, 1, 180_001],
  ])('and for %s', (_, ...shape) => expectPairs(...shape));

  test('what one call leaves behind does not reach the next', () => {
    const spoilt = new Float64Array(4000).fill(NaN);
    math.pairwise('dots', spoilt, spoilt, 100);
    expectPairs(5, 3, 7);
  });

  test('products of integers are exact up to the ends of 32 bits', () => {
    const integers = Int16Array.from(
      range(7 * 24),
      (at) => (at % 24 < 2 ? 32_000 : at) * (at % 5 ? 1 : -1),
    );
    const words = new Float64Array(integers.buffer);
    const product = (a, b) =>
      sum(range(24).map((k) => integers[24 * a + k] * integers[24 * b + k]));
    expect([...math.pairwise('integerDots', words, words, 6)]).toEqual(
      range(7).flatMap((a) => range(7).map((b) => product(a, b))),
    );
  });

  test.each([1, 2, 5, 33, 70, 263])(
    'a Gram matrix of %i rows is factored, solved with and inverted',
    (n) => {
      const x = normal(n * 2 * n, n);
      const gram = math.gramOfRows(x, 2 * n);
      const differs = (found, expected) =>
        found.some((value, at) => value !== expected(Math.floor(at / n), at % n));
      expect(differs(gram, (i, j) => dot(x, i * 2 * n, x, j * 2 * n, 2 * n))).toBe(false);

      const l = math.cholesky(gram, n);
      const entry = (i, j) => {
        const rest = gram[i * n + j] - dot(l, i * n, l, j * n, j);
        return j < i ? rest / l[j * n + j] : j === i ? Math.sqrt(rest) : 0;
      };
      expect(differs(l, entry)).toBe(false);

      const solved = math.solveLower(l, x, n);
      expect(
        differs(solved, (v, i) => (x[v * n + i] - dot(l, i * n, solved, v * n, i)) / l[i * n + i]),
      ).toBe(false);

      const identity = math.pairwise('dots', l, math.inverseTransposed(l, n), n);
      expect(
        identity.every((value, at) => Math.abs(value - Number(at % (n + 1) === 0)) < 1e-13),
      ).toBe(true);

      gram[n * n - 1] = -1;
      expect(math.cholesky(gram, n)).toBeUndefined();
    },
  );

  test.each([1, 2, 3, 4, 7, 10, 301])(
    'narrow rows of %i values give the bits of wide ones',
    (width) => {
      const vector = normal(width, 1);
      const wideDot = (rows, start, other, length = width) =>
        dot(Float64Array.from(rows.subarray(start, start + length)), 0, other, 0, length);

      const bytes = Int8Array.from(normal(121 * width, 2), (x) => 60 * x);
      expect([...math.byteDots(bytes, vector)]).toEqual(
        range(121).map((i) => wideDot(bytes, i * width, vector)),
      );

      const l = Float32Array.from(normal(math.triangle(width), 3), (x) => x / 30);
      const solved = vector.slice();
      for (const i of range(width)) {
        const start = math.triangle(i);
        l[start + i] += 1;
        solved[i] = (solved[i] - wideDot(l, start, solved, i)) / l[start + i];
      }
      expect(math.substitutePacked(l, vector.slice())).toEqual(solved);

      const steps = Float32Array.from(normal(31 * width, 4), (x) => x / 30);
      const contracted = range(31).reduce((last, i) => {
        const along = wideDot(steps, i * width, last);
        return last.map((x, j) => x - along * steps[i * width + j]);
      }, vector);
      expect(math.contract(steps, vector.slice())).toEqual(contracted);
    },
  );

  test('the sums of a softmax are those of Math.exp', () => {
    fc.assert(
      fc.property(softmaxCases, ([rows, beta]) => {
        const expected = rows.map((row) => {
          const largest = Math.max(...row);
          const exponents = row.map((z) => beta * (z - largest)).filter((x) => x > -1000);
          return [
            largest,
            ...[0, 1, 2].map((n) => sum(exponents.map((x) => x ** n * Math.exp(x)))),
          ];
        });
        expectClose(
          softmaxSums(math, Float64Array.from(rows.flat()), rows[0].length, beta),
          expected,
          1e-14,
        );
      }),
    );
  });
});

test('the sums of a softmax have the same bits both ways', async () => {
  const both = [await load(true), await load(false)];
  for (const classes of [2, 3, 10, 1001]) {
    const logits = normal(classes * Math.ceil(3000 / classes), classes).map((z, at) =>
      at % 7 ? 9 * z : -Infinity,
    );
    const [simd, plain] = both.map((math) => softmaxSums(math, logits, classes, 0.7));
    expect(simd).toEqual(plain);
  }
});

test('the exponential is within 5e-16 of its size', () => {
  const errors = range(20_001).map((i) => {
    const x = LEAST_EXPONENT * (i / 20_000) ** 3;
    return Math.abs(exponential(x) / Math.exp(x) - 1);
  });
  expect(Math.max(...errors)).toBeLessThan(5e-16);
});
