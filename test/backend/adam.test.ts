import * as tf from '@tensorflow/tfjs';
import { adamUpdate } from '../../src/backend/index.js';
import { expectNear, runOn } from './support.js';

const settings = { learningRate: 0.05, beta1: 0.8, beta2: 0.95, epsilon: 1e-3, step: 1, decay: 0 };

describe.each(['cpu', 'wasm'])('on %s', (backend) => {
  test.each([[[]], [[3]], [[5, 7]]])(
    'ten steps follow tf.train.adam, for the shape %j',
    async (shape) => {
      const [actual, expected] = await runOn(backend, (draw) => {
        const variable = tf.variable(draw(shape));
        const optimizer = tf.train.adam(
          settings.learningRate,
          settings.beta1,
          settings.beta2,
          settings.epsilon,
        );
        let state = {
          weight: tf.clone(variable),
          mean: tf.zeros(shape),
          variance: tf.zeros(shape),
        };
        for (let step = 1; step <= 10; step++) {
          const gradient = draw(shape, 0.2);
          state = adamUpdate({ ...state, gradient }, { ...settings, step });
          optimizer.applyGradients({ [variable.name]: gradient });
        }
        const theirs = tf.clone(variable);
        optimizer.dispose();
        variable.dispose();
        return [state.weight, theirs];
      });
      expectNear(actual.values, expected.values, 1e-6);
    },
  );

  test('decay shrinks a weight that has no gradient, and the input stays as it was', async () => {
    const [before, after] = await runOn(backend, () => {
      const [weight, zero] = [tf.tensor([2, -4]), tf.zeros([2])];
      return [
        weight,
        adamUpdate(
          { weight, gradient: zero, mean: zero, variance: zero },
          { ...settings, decay: 2 },
        ).weight,
      ];
    });
    expectNear(before.values, [2, -4], 0);
    expectNear(after.values, [1.8, -3.6], 1e-7);
  });

  test('shapes that differ are an error', () =>
    expect(
      runOn(
        backend,
        (draw) =>
          adamUpdate(
            { weight: draw([4]), gradient: draw([2]), mean: draw([4]), variance: draw([4]) },
            settings,
          ).weight,
      ),
    ).rejects.toThrow(/one shape/));
});

test('on wasm, dead moments become zero and not denormal, while NaN stays', async () => {
  const results = await runOn('wasm', () => {
    const dying = tf.tensor([1.2e-38, 1]);
    const { mean, variance } = adamUpdate(
      { weight: dying, gradient: tf.tensor([0, NaN]), mean: dying, variance: dying },
      settings,
    );
    return [mean, variance];
  });
  for (const { values } of results) expect([...values]).toEqual([0, NaN]);
});
