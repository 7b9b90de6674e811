import * as tf from '@tensorflow/tfjs';
import { accuracy, cosineDecay, fit, nll, stepDecay, wrap } from '../../src/index.js';
import { expectClose, expectRejection, flat, range } from '../support/expect.js';
import {
  classifier,
  dense,
  dropout,
  normals,
  MAIN_BACKEND,
  onBackend,
  Spy,
  stack,
  stockPredict,
  weightsOf,
  withoutLeaks,
} from '../support/tfjs.js';

onBackend();
const L = tf.layers;
const x = normals([90, 4]);
const y = x.map((row) => row.slice(0, 3).indexOf(Math.max(...row.slice(0, 3))));
const plain = () => stack([4], dense(8, 'tanh'), dense(3, 'softmax'));

test.each([
  ['adam', () => tf.train.adam(0.01, 0.9, 0.999, 1e-7)],
  ['sgd', () => tf.train.sgd(0.01)],
  ['momentum', () => tf.train.momentum(0.01, 0.9)],
  ['rmsprop', () => tf.train.rmsprop(0.01, 0.9, 0, 1e-7)],
])(
  '%s follows stock model.fit step for step, by name and as an object',
  async (optimizer, make) => {
    const options = { epochs: 3, batchSize: 32, shuffle: false };
    const [stock, named, given] = [plain(), plain(), plain()];
    stock.compile({ optimizer: make(), loss: 'categoricalCrossentropy' });
    const { history } = await stock.fit(tf.tensor(x), tf.oneHot(y, 3), { ...options, verbose: 0 });
    const result = await withoutLeaks(() =>
      fit(named, { x, y }, { ...options, optimizer, learningRate: 0.01 }),
    );
    await fit(given, { x: tf.tensor(x), y: tf.tensor(y) }, { ...options, optimizer: make() });
    expectClose(weightsOf(named), weightsOf(stock), 1e-4);
    expectClose(weightsOf(given), weightsOf(stock), 1e-4);
    expectClose(
      result.history.map(({ loss }) => loss),
      history.loss,
      1e-4,
    );
  },
);

test('it learns, and one seed repeats the shuffling and the noise', async () => {
  const run = async (seed) => {
    const model = classifier();
    await fit(model, { x, y }, { epochs: 30, learningRate: 0.02, seed });
    return model;
  };
  const model = await run(1);
  expect(accuracy(await wrap(model).predict(x), y)).toBeGreaterThan(0.9);
  expect(weightsOf(await run(1))).toEqual(weightsOf(model));
  expect(weightsOf(await run(2))).not.toEqual(weightsOf(model));
  expect(weightsOf(await run(undefined))).not.toEqual(weightsOf(await run(undefined)));
});

test('each epoch sees every row once, in a new order and with new noise', async () => {
  const seen = [];
  const loss = (targets, outputs) => {
    seen.push({ rows: flat(targets), mask: flat(outputs).map(Boolean).join() });
    return outputs;
  };
  const model = stack([1], dense(64), dropout(0.5, { seed: 7 }));
  await fit(model, { x: range(10), y: range(10) }, { epochs: 2, batchSize: 4, loss, seed: 1 });
  const [first, second] = [seen.slice(0, 3), seen.slice(3)].map((batches) =>
    batches.flatMap(({ rows }) => rows),
  );
  expect([first.toSorted(), second.toSorted()]).toEqual([range(10), range(10)]);
  expect(first).not.toEqual(second);
  expect(new Set(seen.map(({ mask }) => mask)).size).toBe(6);
});

test.each([
  [
    'convolutions',
    [6, 6, 1],
    () => [
      L.conv2d({ filters: 4, kernelSize: 3, activation: 'relu' }),
      L.depthwiseConv2d({ kernelSize: 2 }),
      L.maxPooling2d({ poolSize: 2 }),
      L.flatten(),
      dropout(0.1),
    ],
  ],
  [
    'an embedding and an LSTM',
    [36],
    () => [
      L.embedding({ inputDim: 2, outputDim: 3 }),
      L.conv1d({ filters: 3, kernelSize: 9, strides: 9 }),
      L.lstm({ units: 4, dropout: 0.1, recurrentDropout: 0.1 }),
    ],
  ],
])('%s train as they do on cpu, and leak nothing', async (_, shape, layers) => {
  const data = {
    x: { data: flat(normals([12, 36])).map((v) => Number(v > 0)), shape: [12, ...shape] },
    y: y.slice(0, 12),
  };
  const trained = [];
  for (const backend of ['cpu', MAIN_BACKEND]) {
    await tf.setBackend(backend);
    const model = stack(shape, ...layers(), dense(3, 'softmax'));
    const before = weightsOf(model);
    await withoutLeaks(() =>
      fit(model, data, { epochs: 2, batchSize: 5, optimizer: 'sgd', learningRate: 0.5, seed: 1 }),
    );
    weightsOf(model).forEach((weight, i) => expect(weight).not.toEqual(before[i]));
    trained.push(weightsOf(model));
  }
  expectClose(trained[1], trained[0], 1e-4);
});

test('frozen layers keep their weights and statistics, and constraints hold', async () => {
  const [frozen, live] = [L.batchNormalization({ trainable: false }), L.batchNormalization()];
  const head = dense(3, 'softmax', { kernelConstraint: 'nonNeg' });
  const model = stack([4], frozen, live, head);
  const [kept, moved] = [frozen, live].map(weightsOf);
  await fit(model, { x, y });
  expect(weightsOf(frozen)).toEqual(kept);
  weightsOf(live).forEach((weight, i) => expect(weight).not.toEqual(moved[i]));
  expect(Math.min(...weightsOf(head)[0])).toBeGreaterThanOrEqual(0);
  model.trainable = false;
  await expectRejection(fit(model, { x, y }), 'INVALID_MODEL', 'no trainable weights');
});

test('weight decay shrinks kernels only, and clipNorm bounds the step', async () => {
  const noLoss = (_, outputs) => outputs.mul(0);
  for (const optimizer of ['adam', 'sgd', tf.train.sgd(1)]) {
    const model = stack([4], dense(1));
    const [kernel, bias] = weightsOf(model);
    await fit(
      model,
      { x, y },
      { optimizer, loss: noLoss, batchSize: 90, learningRate: 0.5, weightDecay: 0.2 },
    );
    expectClose(weightsOf(model), [kernel.map((w) => 0.9 * w), bias]);
  }
  const model = plain();
  const before = weightsOf(model).flat();
  await fit(model, { x, y }, { optimizer: 'sgd', batchSize: 90, learningRate: 1, clipNorm: 0.01 });
  expect(
    Math.hypot(
      ...weightsOf(model)
        .flat()
        .map((w, i) => w - before[i]),
    ),
  ).toBeCloseTo(0.01, 6);
});

describe('validation', () => {
  test('is measured with the noise off, on every row', async () => {
    const model = classifier();
    const validation = { x: x.slice(0, 37), y: y.slice(0, 37) };
    const { history } = await fit(model, { x, y }, { validation });
    const probs = stockPredict(model, validation.x);
    expectClose(
      [history[0].validationLoss, history[0].validationAccuracy],
      [nll(probs, validation.y), accuracy(probs, validation.y)],
      1e-5,
    );
  });

  test('as a share holds rows out of training', async () => {
    const spy = new Spy({});
    await fit(stack([4], spy, dense(3)), { x, y }, { validation: 0.2, batchSize: 100 });
    expect([spy.batches, [...spy.modes]]).toEqual([
      [72, 18],
      [true, false],
    ]);
  });

  test('stops early, and ends with the best weights', async () => {
    const model = plain();
    const weights = [];
    // The validation labels contradict the training labels, so learning makes them worse.
    const validation = { x, y: y.map((label) => (label + 1) % 3) };
    const options = {
      epochs: 50,
      learningRate: 0.05,
      seed: 1,
      validation,
      earlyStopping: { patience: 3 },
      onEpoch: () => weights.push(weightsOf(model)),
    };
    const { history, bestEpoch, stoppedEarly } = await withoutLeaks(() =>
      fit(model, { x, y }, options),
    );
    const losses = history.map(({ validationLoss }) => validationLoss);
    expect(bestEpoch).toBe(losses.indexOf(Math.min(...losses)) + 1);
    expect([stoppedEarly, history.length]).toEqual([true, bestEpoch + 3]);
    expect(weightsOf(model)).toEqual(weights[bestEpoch - 1]);
  });
});

test('schedules give the rate of each step', async () => {
  const rates = (schedule) =>
    range(6).map((step) => schedule({ step, steps: 6, epoch: step >> 1 }));
  const root = Math.SQRT1_2;
  expectClose(rates(cosineDecay({ learningRate: 2, warmup: 1 / 3 })), [
    1,
    2,
    2,
    1 + root,
    1,
    1 - root,
  ]);
  expectClose(
    rates(stepDecay({ learningRate: 4, after: [1, 2], factor: 0.5 })),
    [4, 4, 2, 2, 1, 1],
  );

  const learningRate = ({ epoch }) => (epoch ? 0 : 0.1);
  for (const optimizer of ['adam', tf.train.momentum(9, 0.9)]) {
    const model = plain();
    const weights = [];
    await fit(
      model,
      { x, y },
      { epochs: 2, optimizer, learningRate, onEpoch: () => weights.push(weightsOf(model)) },
    );
    expect(weights[1]).toEqual(weights[0]);
    expect(weights[0]).not.toEqual(weightsOf(plain()));
  }
  await expectRejection(
    fit(plain(), { x, y }, { learningRate: () => NaN }),
    'INVALID_OPTION',
    'NaN at step 0',
  );
});

test('a non-finite loss names the epoch, and puts back the weights from its start', async () => {
  const model = stack([4], dense(1));
  const weights = [];
  const learningRate = ({ epoch }) => (epoch < 2 ? 0.01 : 1e30);
  const options = {
    epochs: 5,
    optimizer: 'sgd',
    learningRate,
    onEpoch: () => weights.push(weightsOf(model)),
  };
  await withoutLeaks(() =>
    expectRejection(fit(model, { x, y }, options), 'NON_FINITE_LOSS', 'in epoch 3'),
  );
  expect(weightsOf(model)).toEqual(weights[1]);

  const steep = (_, outputs) => outputs.mul(0).sqrt();
  await expectRejection(
    fit(model, { x, y }, { loss: steep, batchSize: 90 }),
    'NON_FINITE_LOSS',
    'A weight',
  );
  expect(weightsOf(model)).toEqual(weights[1]);
});

test('progress counts the updates, and a signal stops them', async () => {
  const seen = [];
  const controller = new AbortController();
  const onProgress = (progress) => seen.push(progress) === 4 && controller.abort();
  const model = plain();
  await withoutLeaks(() =>
    expectRejection(
      fit(model, { x, y }, { epochs: 5, onProgress, signal: controller.signal }),
      'ABORTED',
    ),
  );
  expect(seen).toMatchObject([1, 1, 1, 2].map((epoch, i) => ({ done: i + 1, total: 15, epoch })));
});

test('a missing gradient kernel names the mend, and leaks nothing', async () => {
  const kernel = tf.getKernel('Conv2DBackpropFilter', MAIN_BACKEND);
  tf.unregisterKernel('Conv2DBackpropFilter', MAIN_BACKEND);
  try {
    const model = stack(
      [4],
      L.reshape({ targetShape: [4, 1] }),
      L.conv1d({ filters: 3, kernelSize: 4 }),
      L.flatten(),
    );
    await withoutLeaks(() =>
      expectRejection(fit(model, { x, y }), 'MISSING_KERNEL', /Conv2DBackpropFilter.*useBackend/),
    );
  } finally {
    tf.registerKernel(kernel);
  }
});
