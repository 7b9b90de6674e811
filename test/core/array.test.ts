import * as tf from '@tensorflow/tfjs';
import fc from 'fast-check';
import { matrix } from 'mathjs';
import ndarray from 'ndarray';
import { readArray } from '../../src/core/index.js';
import { expectError, flat, range } from '../support/expect.js';

const rows = [
  [1, 2, 3],
  [4, 5, 6],
];

test.each([
  ['nested arrays', rows],
  ['typed rows', rows.map((row) => Float32Array.from(row))],
  ['a tensor', tf.tensor(rows)],
  ['an ndarray', ndarray(rows.flat(), [2, 3])],
  ['a dense matrix', matrix(rows)],
  ['a sparse matrix', matrix(rows, 'sparse')],
  ['data and shape', { data: Uint8Array.from(rows.flat()), shape: [2, 3] }],
  ['64-bit integers', { data: BigInt64Array.from(rows.flat(), BigInt), shape: [2, 3] }],
])('reads %s', (_, input) => {
  const array = readArray(input, 'x');
  expect([array.shape, flat(array)]).toEqual([[2, 3], rows.flat()]);
});

test('reads a strided view as ndarray itself does', () => {
  const base = ndarray(Float64Array.from(range(120)), [4, 5, 6]);
  const three = (item) => fc.tuple(item, item, item);
  const order = fc.shuffledSubarray([0, 1, 2], { minLength: 3 });
  fc.assert(
    fc.property(three(fc.nat(3)), three(fc.constantFrom(1, 2, -1)), order, (lo, step, axes) => {
      const view = base
        .lo(...lo)
        .step(...step)
        .transpose(...axes);
      const [a, b, c] = view.shape.map(range);
      const expected = a.flatMap((i) => b.flatMap((j) => c.map((k) => view.get(i, j, k))));
      expect(flat(readArray(view, 'x'))).toEqual(expected);
    }),
  );
});

test('shares contiguous data', () => {
  const data = new Float32Array(12);
  expect(readArray({ data, shape: [3, 4] }, 'x').data).toBe(data);
  const lower = readArray(ndarray(data, [3, 4]).lo(1, 0), 'x').data;
  expect([lower.buffer === data.buffer, lower.byteOffset, lower.length]).toEqual([true, 16, 8]);
});

test('names what it cannot read', () => {
  const disposed = tf.ones([1]);
  disposed.dispose();
  const endless = [];
  endless.push(endless);
  const read = (input) => () => readArray(input, 'x');
  expectError(
    read([
      [[1], [2]],
      [[1], [2, 3]],
    ]),
    'SHAPE_MISMATCH',
    'x[1][1] is of length 2',
  );
  expectError(read([[1, 2], 3]), 'SHAPE_MISMATCH', 'x[1] is 3');
  expectError(read([[1, '2']]), 'INVALID_INPUT', 'x[0][1] is "2"');
  expectError(read([1, null]), 'INVALID_INPUT', 'x[1] is null');
  expectError(read({ data: [1, 2, 3], shape: [2, 2] }), 'SHAPE_MISMATCH');
  expectError(read(ndarray([1, 2, 3], [2, 2])), 'SHAPE_MISMATCH');
  expectError(read(Promise.resolve([1])), 'INVALID_INPUT', 'await');
  expectError(read(disposed), 'INVALID_INPUT', 'disposed');
  expectError(read(tf.tensor(['a'])), 'INVALID_INPUT', 'string');
  expectError(read(endless), 'INVALID_INPUT', 'nested');
  expectError(read(undefined), 'INVALID_INPUT', 'x is undefined');
});
