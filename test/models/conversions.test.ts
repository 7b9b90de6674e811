import * as tf from '@tensorflow/tfjs';
import { twoMoons } from '../../src/entries/datasets.js';
import { evaluate, fit, toBatchEnsemble, toMIMO, toRank1, toSNGP, wrap } from '../../src/index.js';
import { expectClose, expectError, range } from '../support/expect.js';
import {
  classifier,
  dense,
  normals,
  onBackend,
  seeded,
  stack,
  stockPredict,
  weight,
  weightsOf,
  withoutLeaks,
} from '../support/tfjs.js';

onBackend();
const L = tf.layers;
const x = normals([40, 4]);
const classNames = (model) => model.layers.map((layer) => layer.getClassName());

/** Two inputs through one nested tower, a residual sum, and two outputs. */
function branching() {
  const inputs = ['a', 'b'].map((name) => tf.input({ shape: [4], name }));
  const tower = stack([4], dense(5, 'tanh', { name: 'shared' }));
  const joined = L.add().apply(inputs.map((input) => tower.apply(input)));
  const h = L.add().apply([joined, dense(5, 'relu', { name: 'middle' }).apply(joined)]);
  const outputs = [
    dense(3, 'softmax', { name: 'kind' }).apply(h),
    dense(1, undefined, { name: 'size' }).apply(h),
  ];
  return seeded(tf.model({ inputs, outputs }));
}

test.each([1, 2, 3])(
  'toSNGP with its defaults learns two moons, and knows far points (seed %d)',
  async (seed) => {
    const model = toSNGP(
      seeded(stack([2], dense(64, 'relu'), dense(64, 'relu'), dense(2, 'softmax')), seed),
      { seed },
    );
    const { train, test, ood } = twoMoons({ examples: 1500, test: 2 / 3, validation: 0, seed });
    await fit(model, train, { epochs: 10, seed });
    const { metrics, quantifiers } = await evaluate(model, { ...test, ood });
    expect(metrics.accuracy).toBeGreaterThanOrEqual(0.98);
    expect(quantifiers.gp_variance.ood.auroc).toBeGreaterThanOrEqual(0.99);
  },
);

test.each([toSNGP, toBatchEnsemble, toRank1, toMIMO])(
  '%p converts a branching model, and leaves it alone',
  async (convert) => {
    const original = branching();
    const weights = weightsOf(original);
    await withoutLeaks(async () => {
      const model = convert(original, convert === toSNGP ? { numInducing: 16 } : {});
      expectClose(
        weight(model, 'middle/kernel').read(),
        weight(original, 'middle/kernel').read(),
        0,
      );
      const data = {
        x: { a: x, b: x.toReversed() },
        y: { kind: range(40).map((i) => i % 3), size: range(40).map((i) => i / 40) },
      };
      await fit(model, data);
      expect(
        (await evaluate(wrap(model, { output: 'kind' }), { x: data.x, y: data.y.kind })).samples,
      ).toBeGreaterThan(1);
      const size = await wrap(model, { output: 'size', outputs: 'regression' }).predictQuantified(
        data.x,
        { quantifier: 'std' },
      );
      expect(Math.min(...size.scores)).toBeGreaterThan(0);
      // Not model.dispose(): tfjs never frees a layer that is applied twice.
      tf.dispose(model.getWeights());
    });
    expect(weightsOf(original)).toEqual(weights);
  },
);

test('toSNGP bounds every kernel, drops a last softmax layer, and names what it cannot bound', async () => {
  const model = stack(
    [null],
    L.embedding({ inputDim: 5, outputDim: 3 }),
    L.conv1d({ filters: 2, kernelSize: 2 }),
    L.layerNormalization(),
    L.gru({ units: 3 }),
    dense(2),
    L.softmax(),
  );
  const converted = toSNGP(model, { numInducing: 8, normMultiplier: 0.1 });
  expect(classNames(converted).slice(1)).toEqual([
    'Embedding',
    'SpectralNormalization',
    'LayerNormalization',
    'SpectralNormalization',
    'RandomFeatureGaussianProcess',
  ]);
  expect(await converted.layers[4].sigmas()).toHaveLength(2);

  const depthwise = stack(
    [3, 3, 1],
    dense(2),
    L.depthwiseConv2d({ kernelSize: 2, name: 'deep' }),
    L.flatten(),
    dense(2),
  );
  await withoutLeaks(() =>
    expectError(() => toSNGP(depthwise), 'UNSUPPORTED_LAYER', "exclude: ['deep']"),
  );
  expect(classNames(toSNGP(depthwise, { exclude: ['deep'], numInducing: 8 }))).toContain(
    'DepthwiseConv2D',
  );
  expectError(
    () => toSNGP(stack([4], dense(2, 'tanh', { name: 'last' }))),
    'UNSUPPORTED_LAYER',
    "'last'",
  );
  const wide = stack([5, 4], L.conv1d({ filters: 2, kernelSize: 2 }));
  expectError(() => toSNGP(wide), 'UNSUPPORTED_LAYER', '[?, 4, 2]');
});

test('toBatchEnsemble with factors of 1 is the trained model, for stock predict too', async () => {
  const original = stack([4], dense(5), L.batchNormalization(), dense(3, 'softmax'));
  await fit(original, { x, y: range(40).map((i) => i % 3) });
  const model = toBatchEnsemble(original, {
    randomSignInit: 0,
    ensembleSize: 2,
    perMemberBatchNorm: true,
  });
  const expected = stockPredict(original, x).map((row) => [row, row]);
  expectClose([await wrap(model).sample(x), stockPredict(model, x)], [expected, expected], 1e-5);
});

test('stock predict gives the samples of wrap, as [B, M, K], across its batches of 32', async () => {
  for (const model of [toBatchEnsemble, toMIMO].map((convert) =>
    convert(stack([4], dense(8, 'tanh'), dense(3, 'softmax'))),
  )) {
    const samples = await wrap(model).sample(x);
    expect(model.predict(tf.tensor(x)).shape).toEqual(samples.shape);
    expectClose(stockPredict(model, x), samples, 1e-5);
  }
});

test('toMIMO joins the examples after a first reshape or embedding', async () => {
  const tokens = x.map((row) => row.map((value) => Number(value > 0)));
  for (const first of [
    L.reshape({ targetShape: [2, 2] }),
    L.embedding({ inputDim: 2, outputDim: 2 }),
  ]) {
    const model = toMIMO(
      stack([4], first, L.conv1d({ filters: 16, kernelSize: 1 }), L.flatten(), dense(2, 'softmax')),
    );
    expect(weight(model, `${model.layers[3].name}/kernel`).shape).toEqual([1, 6, 16]);
    const data = { x: tokens, y: tokens.map((row) => row[0]) };
    await fit(model, data, { epochs: 30, learningRate: 0.05, seed: 1 });
    expect((await evaluate(model, data)).metrics.accuracy).toBe(1);
  }
});

test('frozen layers stay shared, and what cannot be converted is named', async () => {
  const model = stack([4], dense(5, 'relu', { trainable: false }), dense(3, 'softmax'));
  expect(classNames(toBatchEnsemble(model))).toEqual([
    'InputLayer',
    'TileMembers',
    'Dense',
    'BatchEnsembleDense',
    'SplitMembers',
  ]);
  const [recurrent, ensemble] = [stack([4, 2], L.gru({ units: 2 })), toMIMO(classifier())];
  const masked = stack(
    [4],
    L.embedding({ inputDim: 5, outputDim: 2, maskZero: true, name: 'first' }),
    L.gru({ units: 2 }),
    dense(2),
  );
  const input = tf.input({ shape: [4] });
  const outputs = dense(2).apply(L.add({ name: 'skip' }).apply([input, dense(4).apply(input)]));
  const skipping = tf.model({ inputs: input, outputs });
  await withoutLeaks(() => {
    expectError(() => toBatchEnsemble(recurrent), 'INVALID_MODEL', 'all be equal');
    expectError(() => toBatchEnsemble(ensemble), 'UNSUPPORTED_LAYER', 'ensemble already');
    expectError(() => toMIMO(masked), 'UNSUPPORTED_LAYER', "'first'");
    expectError(() => toMIMO(skipping), 'UNSUPPORTED_LAYER', "'skip'");
    expectError(() => toBatchEnsemble(model, { members: 3 }), 'UNKNOWN_OPTION', 'ensembleSize');
  });
});
