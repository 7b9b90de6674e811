import * as tf from '@tensorflow/tfjs';
import { keyedNoise } from '../../src/backend/index.js';
import { workbenches } from '../../src/backend/native/workbench.js';
import { backendReport, fit, useBackend, wrap } from '../../src/index.js';
import { STOCK_LAYERS, trainingStep } from '../backend/layers.js';
import { expectNear, expectSameAsCpu, runOn } from '../backend/support.js';
import { flat, range } from '../support/expect.js';
import { dense, dropout, normals, stack, weightsOf } from '../support/tfjs.js';

test('this suite runs on the real add-on, with the fast noise', async () => {
  expect(await useBackend()).toBe('tensorflow');
  expect(tf.backend().binding.TF_Version).toMatch(/^2\./);
  expect(workbenches.has(tf.backend())).toBe(true);
  expect(backendReport()).toMatchObject({ backend: 'tensorflow' });
});

test.each(STOCK_LAYERS)('a training step matches cpu: %s', (name, shape, build) =>
  expectSameAsCpu((draw) => trainingStep(name, shape, build, draw)),
);

test.each([0, 0.3, 1, -1, 2])('step with alpha %d matches cpu', (alpha) =>
  expectSameAsCpu(
    () => {
      // Long enough for both the vector loop and the rest.
      const values = range(5).flatMap(() => [-Infinity, -2, -0, 0, 1e-30, 3, Infinity, NaN, 1]);
      return tf.step(values, alpha);
    },
    { tolerance: 0 },
  ),
);

test.each([
  { kind: 'uniform' },
  { kind: 'normal', mean: 1, stddev: 2 },
  { kind: 'bernoulli', probability: 0.3, low: -1, high: 2 },
])('$kind noise has the bits that it has on wasm, and outlives later draws', async (law) => {
  // The memory grows for the second, and the fourth is too large for the one that is kept.
  const job = () =>
    [7, 50_001, 7, 2 ** 23 + 1, 0].map((length, i) =>
      keyedNoise(Int32Array.of(i, 2, 3, -i), [2, length], law),
    );
  const [expected, actual] = [await runOn('wasm', job), await runOn('tensorflow', job)];
  const bytes = ({ values }) => Buffer.from(values.buffer, values.byteOffset, values.byteLength);
  expect(actual.map((result, i) => bytes(result).equals(bytes(expected[i])))).not.toContain(false);
});

test('one seed gives the training and the samples that it gives on wasm', async () => {
  const [x, y] = [normals([40, 4]), range(40).map((i) => i % 3)];
  const results = [];
  for (const backend of ['wasm', 'tensorflow']) {
    await useBackend(backend);
    const noise = tf.layers.gaussianNoise({ stddev: 0.3 });
    const model = stack([4], noise, dense(16, 'relu'), dropout(), dense(3, 'softmax'));
    await fit(model, { x, y }, { epochs: 2, batchSize: 8, seed: 1 });
    const samples = await wrap(model, { seed: 2 }).sample(x);
    results.push([...flat(weightsOf(model)), ...samples.data]);
  }
  expectNear(results[1], results[0], 1e-5);
});
