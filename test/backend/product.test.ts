import * as tf from '@tensorflow/tfjs';
import fc from 'fast-check';
import { between, expectSameAsCpu, matchesCpu, runOn, size } from './support.js';

const transposes = { transposeA: fc.boolean(), transposeB: fc.boolean() };

function product({ m, n, k, transposeA, transposeB, zeros = 0, batchA = [], batchB = [] }, draw) {
  const a = draw([...batchA, ...(transposeA ? [k, m] : [m, k])], zeros);
  const b = draw([...batchB, ...(transposeB ? [n, k] : [k, n])]);
  return tf.matMul(a, b, transposeA, transposeB);
}

test('small, thin and empty products, with any transposes', () => {
  const side = fc.oneof(size, between(1, 40));
  return matchesCpu(fc.record({ m: side, n: side, k: side, ...transposes }), product);
});

test('sparse products', () => {
  const sides = { m: between(16, 70), n: between(32, 100), k: between(16, 50) };
  return matchesCpu(
    fc.record({ ...sides, ...transposes, zeros: fc.constantFrom(0.7, 0.95, 1) }),
    product,
  );
});

describe.each([0, 0.9])('across block boundaries, with a share %d of zeros', (zeros) => {
  test.each([
    [67, 35, 261],
    [17, 531, 131],
    [1, 301, 259],
    [301, 1, 259],
    [70, 270, 1],
  ])('%d x %d x %d', async (m, n, k) => {
    for (const transposeA of [false, true]) {
      for (const transposeB of [false, true]) {
        await expectSameAsCpu((draw) => product({ m, n, k, transposeA, transposeB, zeros }, draw));
      }
    }
  });
});

test('batches broadcast along each axis by itself', () => {
  const side = between(1, 6);
  const axes = fc.array(fc.tuple(between(2, 3), fc.boolean(), fc.boolean()), { maxLength: 3 });
  return fc.assert(
    fc.asyncProperty(
      fc.record({ m: side, n: side, k: side, ...transposes }),
      axes,
      ({ m, n, k, transposeA, transposeB }, axes) => {
        const batchA = axes.map(([count, inA]) => (inA ? count : 1));
        const batchB = axes.map(([count, , inB]) => (inB ? count : 1));
        // The cpu kernel broadcasts only whole batches, so the oracle multiplies and sums.
        const oracle = (draw) => {
          const a = transposeA ? draw([...batchA, k, m, 1]) : draw([...batchA, m, k, 1]);
          const b = transposeB ? draw([...batchB, 1, n, k]) : draw([...batchB, 1, k, n]);
          const swap = (x, axis) => {
            const order = x.shape.map((_, i) => i);
            return tf.transpose(
              x,
              order.with(axis, order.at(axis + 1)).with(axis + 1, order.at(axis)),
            );
          };
          return tf.sum(tf.mul(transposeA ? swap(a, -3) : a, transposeB ? swap(b, -2) : b), -2);
        };
        return expectSameAsCpu(
          (draw) => product({ m, n, k, transposeA, transposeB, batchA, batchB }, draw),
          { oracle },
        );
      },
    ),
  );
});

test('a fused product adds its bias and applies any activation', () => {
  const activation = fc.constantFrom(
    'linear',
    'relu',
    'relu6',
    'elu',
    'prelu',
    'leakyrelu',
    'sigmoid',
  );
  const side = between(1, 11);
  return matchesCpu(
    fc.record({ m: side, n: side, k: side, activation, biasRank: between(-1, 2) }),
    ({ m, n, k, activation, biasRank }, draw) =>
      tf.fused.matMul({
        a: tf.mul(draw([m, k]), 4),
        b: draw([k, n]),
        bias: biasRank < 0 ? undefined : draw([m, n].slice(2 - biasRank)),
        activation,
        preluActivationWeights: draw([n]),
        leakyreluAlpha: 0.3,
      }),
  );
});

test.each([NaN, Infinity])('skipping zeros does not hide %d in either operand', (value) =>
  expectSameAsCpu((draw) => {
    const spoil = (x) => tf.tensor(x.dataSync().with(77, value), x.shape);
    const [a, b] = [draw([32, 40], 0.9), draw([40, 64])];
    return [tf.matMul(spoil(a), b), tf.matMul(a, spoil(b))];
  }),
);

test("a row's result is the same alone, among sparse rows and among dense rows", async () => {
  const [alone, ...others] = await runOn('wasm', (draw) => {
    const [row, weights] = [draw([1, 300], 0.5), draw([300, 70])];
    const batches = [
      row,
      tf.concat([row, draw([40, 300], 0.9)]),
      tf.concat([row, draw([40, 300])]),
    ];
    return batches.map((batch) => tf.slice(tf.matMul(batch, weights), 0, 1));
  });
  expect(others).toEqual([alone, alone]);
});

test('inner sizes that differ are an error', () =>
  expect(runOn('wasm', (draw) => tf.matMul(draw([2, 3]), draw([4, 2])))).rejects.toThrow(
    /\[2, 3\] and \[4, 2\]/,
  ));
