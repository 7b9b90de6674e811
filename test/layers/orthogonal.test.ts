import * as tf from '@tensorflow/tfjs';
import {
  bjorck,
  choleskyOrthogonalize,
  exponentialOrthogonalize,
  fit,
  l2Normalize,
  orthogonalDense,
  powerIterationNormalize,
  qrOrthogonalize,
  registerOrthogonalPreset,
  unitNormDense,
} from '../../src/index.js';
import { expectClose, expectError, flat, range } from '../support/expect.js';
import { singularValues, throughFiles } from '../support/matrices.js';
import {
  BACKENDS,
  chain,
  normals,
  onBackend,
  weight,
  weightsOf,
  withoutLeaks,
} from '../support/tfjs.js';
import { vectors } from '../support/vectors.js';

const FUNCTIONS = {
  powerIterationNormalize: (x, { u, ...options }) =>
    powerIterationNormalize(x, { ...options, u: tf.tensor(u) }).output,
  bjorck,
  cholesky: choleskyOrthogonalize,
  exponential: exponentialOrthogonalize,
  qr: (x) => qrOrthogonalize(x),
  l2Normalize: (x, { axis }) => l2Normalize(x, { axis: axis ?? undefined }),
};
const PLAIN = {
  bjorck,
  choleskyOrthogonalize,
  qrOrthogonalize,
  exponentialOrthogonalize,
  l2Normalize,
};
const SHAPES = [
  [3, 5],
  [5, 3],
  [4, 4],
];
const PRESETS = [
  'default',
  'precise',
  'bjorckPassThrough',
  'exponential',
  'qr',
  'cholesky',
  'choleskyStable',
];

/** Matrices with singular values from about 0.5 to 1. */
const conditioned = (shape, seed = 1) =>
  tf.tidy(() =>
    qrOrthogonalize(tf.tensor(normals(shape, seed)))
      .mul(0.75)
      .add(tf.tensor(normals(shape, seed + 1)).mul(0.05)),
  );

describe.each(BACKENDS)('on %s', (backend) => {
  onBackend(backend);

  test.each(vectors('lipschitz', ...Object.keys(FUNCTIONS)))(
    '$name',
    ({ function: name, args, expected, tolerance }) => {
      const { matrix, upstream, ...options } = args;
      const run = (x) => FUNCTIONS[name](x, options);
      expectClose(run(tf.tensor(matrix)), expected.output, tolerance);
      expectClose(
        tf.grad(run)(tf.tensor(matrix), tf.tensor(upstream)),
        expected.gradient,
        tolerance,
      );
    },
  );

  describe.each(Object.entries(PLAIN))('%s', (_, run) => {
    test.each(SHAPES)(
      'on %d x %d, batched equals one by one, and the gradient agrees with finite differences',
      async (m, n) => {
        const x = conditioned([2, 1, m, n]);
        expectClose(
          run(x),
          tf.unstack(x.reshape([2, m, n])).map((one) => run(one)),
          1e-6,
        );
        const [upstream, direction] = [3, 4].map((seed) => tf.tensor(normals(x.shape, seed)));
        const along = (step) =>
          tf.sum(tf.mul(run(x.add(direction.mul(step))), upstream)).arraySync() as number;
        const gradient = tf.grad((at) => run(at))(x, upstream);
        expectClose(tf.sum(gradient.mul(direction)), (along(0.002) - along(-0.002)) / 0.004, 2e-3);
        await withoutLeaks(() => run(x).dispose());
      },
    );
  });

  test.each(SHAPES)(
    'Björck, Cholesky and QR leave an orthogonal %d x %d matrix unchanged',
    (m, n) => {
      const x = tf.linalg.gramSchmidt(
        tf.tensor2d(normals([Math.min(m, n), Math.max(m, n)])),
      ) as tf.Tensor2D;
      const oriented = m > n ? x.transpose() : x;
      for (const run of [bjorck, choleskyOrthogonalize, qrOrthogonalize])
        expectClose(run(oriented), oriented, 2e-5);
    },
  );

  test('pass-through has, at an orthogonal matrix, the gradient of the whole iteration', () => {
    const [x, upstream] = [
      qrOrthogonalize(tf.tensor(normals([5, 3]))),
      tf.tensor(normals([5, 3], 2)),
    ];
    const gradient = (passThrough) => tf.grad((at) => bjorck(at, { passThrough }))(x, upstream);
    expectClose(gradient(true), gradient(false), 1e-5);
  });

  test('batched power iteration gives each matrix the norm 1, and a zero one no NaN', () => {
    const x = tf.stack([
      tf.tensor(normals([4, 3])),
      tf.tensor(normals([4, 3], 2)).mul(50),
      tf.zeros([4, 3]),
    ]);
    const { output } = powerIterationNormalize(x, { iterations: 100 });
    expectClose(
      tf.unstack(output).map((one) => singularValues(one.arraySync())[0]),
      [1, 1, 0],
      1e-4,
    );
  });

  test('QR of a singular matrix is still orthogonal', () => {
    for (const x of [tf.zeros([4, 3]), tf.ones([4, 4])])
      expectClose(singularValues(qrOrthogonalize(x).arraySync()), range(x.shape[1]).fill(1));
  });

  describe.each(PRESETS)('the preset %s', (preset) => {
    test.each(SHAPES)(
      'keeps a %d x %d kernel orthogonal through training, and inference changes nothing',
      async (inputs, units) => {
        const layer = orthogonalDense({ units, preset, seed: 1 });
        const model = chain([inputs], layer);
        const kernel = () => layer.effectiveWeights()[0].arraySync();
        const [first, ones] = [kernel(), range(Math.min(inputs, units)).fill(1)];
        expectClose(singularValues(first), ones, 1e-3);
        const x = normals([8, inputs]);
        await withoutLeaks(() =>
          fit(
            model,
            { x, y: normals([8, units], 2) },
            { epochs: 8, learningRate: 0.02, outputs: 'regression', seed: 1 },
          ),
        );
        expectClose(singularValues(kernel()), ones, 1e-3);
        expect(
          Math.max(...flat(kernel()).map((value, i) => Math.abs(value - flat(first)[i]))),
        ).toBeGreaterThan(0.02);

        const state = weightsOf(model);
        expect(flat((await throughFiles(model)).predict(tf.tensor(x)))).toEqual(
          flat(model.predict(tf.tensor(x))),
        );
        expect(weightsOf(model)).toEqual(state);
      },
    );
  });
});

describe('layers', () => {
  onBackend();

  test("each of a unit-norm layer's outputs has weights of length 1, and its options are saved", async () => {
    const layer = unitNormDense({
      units: 3,
      activation: 'relu',
      useBias: false,
      kernelInitializer: 'ones',
      name: 'unit',
    });
    const loaded = await throughFiles(chain([4], layer));
    expectClose(
      loaded.predict(
        tf.tensor([
          [1, 2, 3, 4],
          [-1, 0, 0, 0],
        ]),
      ),
      [5, 5, 5, 0, 0, 0],
    );
    expect(loaded.getLayer('unit').getConfig()).toEqual(layer.getConfig());
    expect(loaded.weights).toHaveLength(1);
  });

  test('a preset of your own runs, and is found again after saving', async () => {
    registerOrthogonalPreset('my_slow', {
      normalize: l2Normalize,
      orthogonalize: (x) => bjorck(x, { iterations: 30 }),
    });
    const model = chain(
      [4],
      orthogonalDense({ units: 4, preset: 'my_slow', kernelInitializer: 'identity' }),
    );
    weight(model, 'kernel').write(tf.diag(tf.tensor([9, 1, -2, 0.5])));
    expectClose((await throughFiles(model)).predict(tf.ones([1, 4])), [1, 1, -1, 1], 1e-5);
    expectError(() => registerOrthogonalPreset('QR', { orthogonalize: bjorck }), 'DUPLICATE_ALIAS');
  });

  test('bad options are named', () => {
    expectError(
      () => orthogonalDense({ units: 2, preset: 'cholesci' }),
      'INVALID_OPTION',
      "Did you mean 'cholesky'?",
    );
    expectError(() => orthogonalDense({ units: 0 }), 'INVALID_OPTION', 'units is 0');
    expectError(() => bjorck(tf.ones([3])), 'INVALID_INPUT', '[..., m, n]');
    expectError(() => choleskyOrthogonalize(tf.zeros([2, 2]), { eps: 0 }), 'NOT_POSITIVE_DEFINITE');
  });
});
