import * as tf from '@tensorflow/tfjs';
import fc from 'fast-check';
import { keyedNoise } from '../../src/backend/index.js';
import { normalAt, uniformAt } from '../../src/core/index.js';
import { BACKENDS } from '../support/tfjs.js';
import { between, expectNear, runOn } from './support.js';

describe.each(BACKENDS)('on %s', (backend) => {
  const streams = fc.array(fc.tuple(fc.integer(), fc.integer()), { minLength: 1, maxLength: 4 });

  function follows(laws, valueAt, tolerance = 0) {
    return fc.assert(
      fc.asyncProperty(streams, between(0, 70), laws, async (keys, length, law) => {
        const [{ values, shape }] = await runOn(backend, () =>
          keyedNoise(Int32Array.from(keys.flat()), [keys.length, length], law),
        );
        const expected = keys.flatMap((key) =>
          Array.from({ length }, (_, i) => valueAt(law, ...key, i)),
        );
        expect(shape).toEqual([keys.length, length]);
        expectNear(values, Float32Array.from(expected), tolerance);
      }),
    );
  }

  test('uniform values are exactly those of the stream', () =>
    follows(fc.constant({ kind: 'uniform' }), (_, ...place) => uniformAt(...place)));

  test('normal values are those of the stream, to rounding', () =>
    follows(
      fc.constant({ kind: 'normal', mean: 1, stddev: 0.5 }),
      (_, ...place) => 1 + 0.5 * normalAt(...place),
      4 * 2 ** -23,
    ));

  test('Bernoulli values are exactly those of the stream', () =>
    follows(
      fc
        .constantFrom(0, 0.1, 0.5, 0.75, 1)
        .map((probability) => ({ kind: 'bernoulli', probability, low: -1, high: 2.5 })),
      ({ probability }, ...place) => (uniformAt(...place) < probability ? 2.5 : -1),
    ));

  test('a uniform equal to the probability is low, and one just below it is high', async () => {
    const uniform = uniformAt(5, 6, 0);
    const results = await runOn(backend, () =>
      [uniform, uniform + 1e-15].map((probability) =>
        keyedNoise(Int32Array.of(5, 6), [1], { kind: 'bernoulli', probability, low: 0, high: 1 }),
      ),
    );
    expect(results.map(({ values }) => values[0])).toEqual([0, 1]);
  });

  test('noise is a constant for gradients', async () => {
    const noise = () => keyedNoise(Int32Array.of(1, 2), [5], { kind: 'uniform' });
    const [gradient, expected] = await runOn(backend, (draw) => [
      tf.grad((x) => tf.mul(x, noise()))(draw([5])),
      noise(),
    ]);
    expect(gradient).toEqual(expected);
  });
});

test.each([0, 3, 4])('%d key words cannot fill five values', (words) => {
  expect(() => keyedNoise(new Int32Array(words), [5], { kind: 'uniform' })).toThrow(/equal runs/);
});
