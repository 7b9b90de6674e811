import * as tf from '@tensorflow/tfjs';
import fc from 'fast-check';
import {
  between,
  expectSameAsCpu,
  matchesCpu,
  runOn,
  shapes,
  size,
  withGradients,
} from './support.js';

const axesOf = (shape: number[]) => shape.map((_, axis) => axis);
const withAxis = (cases = shapes(1)) =>
  cases.chain((shape) => fc.tuple(fc.constant(shape), between(0, shape.length - 1)));
const filled = shapes(1).filter((shape) => !shape.includes(0));

test('transpose', async () => {
  const cases = shapes(0, 5).chain((shape) =>
    fc.tuple(fc.constant(shape), fc.shuffledSubarray(axesOf(shape), { minLength: shape.length })),
  );
  await matchesCpu(cases, ([shape, order], draw) => tf.transpose(draw(shape), order), 0);
  await expectSameAsCpu((draw) => tf.transpose(draw([37, 50])), { tolerance: 0 });
});

test('tile', () =>
  matchesCpu(
    fc.array(fc.tuple(size, between(1, 3)), { maxLength: 3 }),
    (axes, draw) =>
      tf.tile(
        draw(axes.map(([size]) => size)),
        axes.map(([, repeats]) => repeats),
      ),
    0,
  ));

test('slice', () =>
  matchesCpu(
    fc.array(fc.tuple(between(0, 2), size, between(0, 2)), { minLength: 1, maxLength: 4 }),
    (axes, draw) => {
      const x = draw(axes.map(([before, size, after]) => before + size + after));
      return tf.slice(
        x,
        axes.map(([before]) => before),
        axes.map(([, size]) => size),
      );
    },
    0,
  ));

test('concat and split', () =>
  matchesCpu(
    // The cpu backend cannot split a concatenation of nothing but empty parts.
    fc.tuple(
      withAxis(filled),
      fc.array(size, { minLength: 1, maxLength: 4 }).filter((sizes) => sizes.some(Boolean)),
    ),
    ([[shape, axis], sizes], draw) => {
      const whole = tf.concat(
        sizes.map((size) => draw(shape.with(axis, size))),
        axis,
      );
      return [whole, ...tf.split(whole, sizes.toReversed(), axis)];
    },
    0,
  ));

test('unstack', () =>
  matchesCpu(withAxis(filled), ([shape, axis], draw) => tf.unstack(draw(shape), axis), 0));

test('gather and its gradient', () =>
  matchesCpu(
    fc.tuple(withAxis(filled), fc.array(fc.nat(), { minLength: 1 })),
    ([[shape, axis], picks], draw) => {
      const indices = tf.tensor1d(
        picks.map((pick) => pick % shape[axis]),
        'int32',
      );
      return withGradients((x) => tf.gather(x, indices, axis), [draw(shape)], draw);
    },
  ));

test('long rows, integers, booleans and strings', async () => {
  await expectSameAsCpu(
    (draw) =>
      [
        draw([3, 301]),
        tf.cast(tf.mul(draw([3, 5]), 2e9), 'int32'),
        tf.greater(draw([3, 5]), 0),
      ].flatMap((x) => [
        tf.clone(x),
        tf.transpose(x),
        tf.slice(x, 1),
        tf.concat([x, x], 1),
        tf.tile(x, [2, 1]),
      ]),
    { tolerance: 0 },
  );
  const [{ values }] = await runOn('wasm', () => tf.slice(tf.clone(['a', 'b', 'c']), 1));
  expect(values).toEqual(['b', 'c']);
});

test('positions out of range are errors', async () => {
  await expect(runOn('wasm', (draw) => tf.gather(draw([3, 2]), [3]))).rejects.toThrow(
    /not in \[0, 2\]/,
  );
  await expect(runOn('wasm', (draw) => tf.slice(draw([3]), 2, 2))).rejects.toThrow(/overflow/);
});

test('a clone outlives its source, and does not follow a variable', async () => {
  const [{ values }] = await runOn('wasm', () => {
    const variable = tf.variable(tf.tensor([1, 2]));
    const clone = tf.cast(tf.clone(variable), 'float32');
    variable.assign(tf.tensor([3, 4]));
    variable.dispose();
    return clone;
  });
  expect([...values]).toEqual([1, 2]);
});

test.each(['sum', 'mean'])('%s over any axes', (name) => {
  const cases = shapes().chain((shape) =>
    fc.tuple(fc.constant(shape), fc.subarray(axesOf(shape)), fc.boolean()),
  );
  return matchesCpu(cases, ([shape, axes, keepDims], draw) =>
    tf[name](draw(shape), axes, keepDims),
  );
});

test('long sums keep their digits', async () => {
  const sums = await runOn('wasm', () => [
    tf.sum(tf.fill([2 ** 20], 0.1)),
    tf.sum(tf.fill([2 ** 20, 2], 0.1), 0),
  ]);
  for (const { values } of sums) expect(values[0]).toBe(Math.fround(0.1) * 2 ** 20);
});

test('unsortedSegmentSum drops ids that name no segment', () =>
  matchesCpu(
    fc.tuple(fc.array(between(-1, 5), { minLength: 1 }), shapes(0, 2), between(1, 5)),
    ([ids, row, segments], draw) =>
      tf.unsortedSegmentSum(draw([ids.length, ...row]), tf.tensor1d(ids, 'int32'), segments),
  ));
