import * as tf from '@tensorflow/tfjs';
import fc from 'fast-check';
import { useBackend } from '../../src/backend/index.js';
import { seedKey, uniformAt } from '../../src/core/index.js';
import { MAIN_BACKEND } from '../support/tfjs.js';

/** Gives seeded tensors, uniform on (-1, 1), with a share of zeros. */
export type Draw = (shape: number[], zeros?: number) => tf.Tensor<never>;
export type Job = (draw: Draw) => tf.Tensor | tf.Tensor[];

export function drawFrom(seed: number): Draw {
  const [key0, key1] = seedKey(seed);
  let next = 0;
  const uniform = () => uniformAt(key0, key1, next++);
  return (shape, zeros = 0) => {
    const values = new Float32Array(tf.util.sizeFromShape(shape));
    return tf.tensor(
      values.map(() => (uniform() < zeros ? 0 : 2 * uniform() - 1)),
      shape,
    );
  };
}

const live = () => [tf.memory().numTensors, tf.backend().numDataIds()];

/** Runs a job on one backend, and checks that it leaves nothing behind. */
export async function runOn(backend: string, job: Job, seed = 0) {
  if (tf.getBackend() !== backend) await useBackend(backend);
  const before = live();
  const results = [];
  tf.tidy(() => {
    for (const result of [job(drawFrom(seed))].flat()) {
      results.push({ shape: result.shape, dtype: result.dtype, values: result.dataSync() });
    }
  });
  expect(live()).toEqual(before);
  return results;
}

/** Each error is at most `tolerance * (floor + |expected|)`. NaN and infinities must match. */
export function expectNear(
  actual: ArrayLike<number>,
  expected: ArrayLike<number>,
  tolerance: number,
  floor = 1,
) {
  expect(actual.length).toBe(expected.length);
  for (let i = 0; i < expected.length; i++) {
    const near = Number.isFinite(expected[i])
      ? Math.abs(actual[i] - expected[i]) <= tolerance * (floor + Math.abs(expected[i]))
      : Object.is(actual[i], expected[i]);
    if (!near) throw new Error(`Value ${i} is ${actual[i]}, but should be ${expected[i]}.`);
  }
}

/** Runs `job` on the main backend and `oracle`, by default the same job, on cpu. */
export async function expectSameAsCpu(job: Job, { seed = 0, tolerance = 1e-5, oracle = job } = {}) {
  const expected = await runOn('cpu', oracle, seed);
  const actual = await runOn(MAIN_BACKEND, job, seed);
  const kinds = (results) => results.map(({ shape, dtype }) => ({ shape, dtype }));
  expect(kinds(actual)).toEqual(kinds(expected));
  actual.forEach(({ values }, i) => expectNear(values, expected[i].values, tolerance));
}

/** A property: for every case, the job gives on the main backend what it gives on cpu. */
export function matchesCpu<T>(
  cases: fc.Arbitrary<T>,
  job: (given: T, draw: Draw) => tf.Tensor | tf.Tensor[],
  tolerance?: number,
) {
  return fc.assert(
    fc.asyncProperty(cases, fc.nat(), (given, seed) =>
      expectSameAsCpu((draw) => job(given, draw), { seed, tolerance }),
    ),
  );
}

/** The value of `f`, and its gradient for each input against a random cotangent. */
export function withGradients(f: (...inputs) => tf.Tensor, inputs: tf.Tensor[], draw: Draw) {
  const value = f(...inputs);
  return [value, ...tf.grads(f)(inputs, draw(value.shape))];
}

export const between = (min: number, max: number) => fc.integer({ min, max });

/** Sizes 0 and 1 are common, and most others are no multiple of the vector width. */
export const size = fc.oneof(
  { arbitrary: between(0, 1), weight: 1 },
  { arbitrary: between(1, 9), weight: 5 },
);

export const shapes = (minLength = 0, maxLength = 4) => fc.array(size, { minLength, maxLength });

const pair = (min: number, max: number) => fc.tuple(between(min, max), between(min, max));

/** An image batch, with a window that fits it and any kind of padding. */
export const windows = fc
  .record({
    batch: between(1, 3),
    window: pair(1, 3),
    margin: pair(0, 5),
    channels: between(1, 9),
    strides: pair(1, 3),
    pad: fc.oneof(
      fc.constantFrom('same', 'valid'),
      between(0, 2),
      fc.tuple(pair(0, 2), pair(0, 2)).map((sides) => [[0, 0], ...sides, [0, 0]]),
    ),
  })
  .map(({ batch, margin, ...rest }) => ({
    ...rest,
    input: [batch, rest.window[0] + margin[0], rest.window[1] + margin[1], rest.channels],
  }));

/**
 * With a numeric `pad`, tfjs sizes both axes of the output as it does the first. If the window or
 * the stride is oblong, windows then miss the image, and stock wasm writes past its output.
 */
export const wellSizedWindows = windows.filter(
  ({ window, strides, pad }) =>
    typeof pad !== 'number' || (window[0] === window[1] && strides[0] === strides[1]),
);

/** Checks each gradient of a function that is linear in each input against central differences. */
export function expectFiniteDifferences(
  f: (...inputs) => tf.Tensor,
  inputShapes: number[][],
  seed: number,
) {
  tf.tidy(() => {
    const draw = drawFrom(seed);
    const inputs = inputShapes.map((shape) => draw(shape));
    const cotangent = draw(f(...inputs).shape);
    const dot = (a, b) => tf.sum(tf.mul(a, b)).dataSync()[0];
    tf.grads(f)(inputs, cotangent).forEach((gradient, i) => {
      // The function is linear along the direction, so a long step is exact.
      const direction = draw(inputShapes[i]);
      const at = (step) =>
        dot(f(...inputs.with(i, tf.add(inputs[i], tf.mul(direction, step)))), cotangent);
      expectNear([dot(gradient, direction)], [(at(1) - at(-1)) / 2], 1e-4);
    });
  });
}
