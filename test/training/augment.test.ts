import * as tf from '@tensorflow/tfjs';
import { fit, toBatchEnsemble, toSNGP, fitCovariance, wrap } from '../../src/index.js';
import { expectClose, expectRejection, flat, mean, range } from '../support/expect.js';
import {
  classifier,
  dense,
  normals,
  onBackend,
  seeded,
  stack,
  stockPredict,
  weightsOf,
  withoutLeaks,
} from '../support/tfjs.js';
import { ONE_STEP, trained } from './support.js';

onBackend();
const x = normals([10, 4]);
const y = range(10).map((i) => i % 3);
const dataset = tf.data.array(x.map((xs, i) => ({ xs, ys: y[i] })));
const plain = () => stack([4], dense(3, 'softmax'));
const jitter = (x, noise) => x.add(noise.normal(x.shape, 0, 0.5));

test.each([
  ['plain', (x) => x.neg()],
  [
    'async',
    async (x) => {
      const negated = x.neg();
      await x.data();
      return negated;
    },
  ],
])('a %s function of the inputs trains as its results would', async (_, augment) => {
  const make = () => toBatchEnsemble(classifier(), { tileTraining: false, seed: 1 });
  const options = { epochs: 2, batchSize: 3, sampleWeight: range(10) };
  const negated = x.map((row) => row.map((value) => -value));
  expect(await trained(make(), { x, y }, { ...options, augment })).toEqual(
    await trained(make(), { x: negated, y }, options),
  );
});

test('a mask is flipped with its image, void pixels and all', async () => {
  const make = () =>
    stack([2, 3, 1], tf.layers.conv2d({ filters: 3, kernelSize: 2, padding: 'same' }));
  const images = normals([6, 2, 3, 1]);
  const masks = range(6).map((i) => [
    [i % 3, 255, 1],
    [255, i < 3 ? 255 : 2, 0],
  ]);
  const flipped = (all) => all.map((rows) => rows.map((row) => row.toReversed()));
  const options = {
    batchSize: 4,
    ignoreLabel: 255,
    classWeight: 'balanced',
    sampleWeight: range(6),
    learningRate: 0.1,
  };
  const augment = (x, _, y) => ({ x: x.reverse(2), y: y.reverse(2) });
  const varied = await trained(make(), { x: images, y: masks }, { ...options, augment });
  const given = await trained(make(), { x: flipped(images), y: flipped(masks) }, options);
  expectClose([varied.weights, varied.history[0].loss], [given.weights, given.history[0].loss]);
});

test('mixup has the blended loss, in which an ignored label has no part', async () => {
  const make = () => stack([2, 2], dense(3, 'softmax'));
  const inputs = normals([2, 2, 2]);
  const labels = [
    [0, -1],
    [2, 1],
  ];
  const mix = (t) => t.mul(0.75).add(t.reverse(0).mul(0.25));
  const p = stockPredict(make(), mix(tf.tensor(inputs)).arraySync());
  const terms = [
    [0.75, p[0][0][0]],
    [0.25, p[0][0][2]],
    [0.25, p[0][1][1]],
    [0.75, p[1][0][2]],
    [0.25, p[1][0][0]],
    [0.75, p[1][1][1]],
  ];
  const augment = (x, _, y) => ({ x: mix(x), y: mix(y) });
  const { history } = await trained(
    make(),
    { x: inputs, y: labels },
    { ...ONE_STEP, ignoreLabel: -1, augment },
  );
  expectClose(
    history[0].loss,
    mean(terms.map(([share, p]) => -share * Math.log(p))) / mean(terms.map(([share]) => share)),
    1e-5,
  );
});

test('the seed repeats it, for arrays and datasets alike, and each batch has new noise', async () => {
  const run = async (data, seed) => {
    const drawn = [];
    const augment = (x, noise) => {
      drawn.push(...flat(noise.uniform([x.shape[0]])), ...flat(noise.common.uniform([])));
      return jitter(x, noise);
    };
    const { weights } = await trained(plain(), data, {
      epochs: 2,
      batchSize: 4,
      shuffle: false,
      seed,
      augment,
    });
    expect(new Set(drawn).size).toBe(2 * (10 + 3));
    return weights;
  };
  const weights = await run({ x, y }, 1);
  expect(await run(dataset, 1)).toEqual(weights);
  expect(await run({ x, y }, 2)).not.toEqual(weights);
  expect(await run({ x, y }, undefined)).not.toEqual(await run({ x, y }, undefined));
});

test('validation and the covariance see the rows as they are, and wrap takes the same function', async () => {
  const model = toSNGP(plain(), { numInducing: 8, seed: 1 });
  const augment = jest.fn(jitter);
  const { weights } = await trained(model, dataset, {
    batchSize: 4,
    augment,
    validation: { x, y },
  });
  expect(augment).toHaveBeenCalledTimes(3);
  await fitCovariance(model, x);
  expectClose(weightsOf(model), weights);
  expect((await wrap(plain(), { augment }).sample(x, { samples: 2 })).shape).toEqual([10, 2, 3]);
});

test('several inputs and outputs are lists, and values are in their own units', async () => {
  const make = () => {
    const inputs = [tf.input({ shape: [4] }), tf.input({ shape: [4] })];
    const outputs = [dense(3, 'softmax').apply(inputs[0]), dense(1).apply(inputs[1])];
    return seeded(tf.model({ inputs, outputs }));
  };
  const [other, sizes] = [normals([10, 4], 2), range(10).map((i) => 1000 * i)];
  const augment = (x, _, y) => {
    expect(flat(y[1])).toEqual(sizes);
    return { x: x.toReversed(), y };
  };
  const varied = await trained(
    make(),
    { x: [x, other], y: [y, sizes] },
    { shuffle: false, augment, scaleTargets: false },
  );
  const given = await trained(
    make(),
    { x: [other, x], y: [y, sizes] },
    { shuffle: false, scaleTargets: false },
  );
  expect(varied.weights).toEqual(given.weights);
});

test('a batch that is left with no label moves nothing', async () => {
  let calls = 0;
  const augment = (x, _, y) => ({ x, y: calls++ === 0 ? y : y.mul(0) });
  const options = { batchSize: 4, shuffle: false, ignoreLabel: -1, weightDecay: 0.1 };
  const varied = await trained(plain(), { x, y }, { ...options, augment });
  expect(varied).toEqual(await trained(plain(), { x: x.slice(0, 4), y: y.slice(0, 4) }, options));
  await expectRejection(
    fit(plain(), { x, y }, { ...options, augment }),
    'EMPTY_INPUT',
    "augment's y",
  );
});

test('what it returns is checked, and nothing leaks when it fails', async () => {
  const [model, tagger] = [plain(), stack([4], dense(2, 'sigmoid'))];
  await withoutLeaks(async () => {
    for (const [augment, code, message] of [
      [() => undefined, 'INVALID_OPTION', 'augment returned undefined'],
      [(x, _, y) => [x, y], 'INVALID_OPTION', 'return { x, y }'],
      [(x) => ({ x }), 'INVALID_OPTION', 'undefined as y'],
      [(x) => x.slice(0, 2), 'INVALID_OPTION', 'the same 10 rows'],
      [(x) => x.slice([0, 1]), 'SHAPE_MISMATCH', "augment's x"],
      [async (x) => x.log(), 'NON_FINITE_VALUE', "augment's x"],
      [(x, _, y) => ({ x, y: y.mul(2) }), 'NOT_PROBABILITIES', "augment's y[0]"],
    ]) {
      await expectRejection(fit(model, dataset, { augment }), code, message);
    }
    const blend = (x, _, y) => ({ x, y: y.add(y.reverse(0)).div(2) });
    const partly = { x, y: y.map((_, i) => [i === 0 ? -1 : 0, 1]) };
    await expectRejection(
      fit(tagger, partly, { ignoreLabel: -1, shuffle: false, augment: blend }),
      'NOT_PROBABILITIES',
      'tf.where',
    );
    const fails = (x) => x.square().missing();
    await expect(fit(model, dataset, { augment: fails })).rejects.toThrow('missing');
  });
});
