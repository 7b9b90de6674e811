// A dataset must give the run that its rows give as arrays.
import * as tf from '@tensorflow/tfjs';
import {
  cosineDecay,
  fit,
  fitCovariance,
  gaussianDense,
  toBatchEnsemble,
  toMIMO,
  toRank1,
  toSNGP,
} from '../../src/index.js';
import { expectClose, expectRejection, flat, range } from '../support/expect.js';
import {
  classifier,
  dense,
  normals,
  onBackend,
  seeded,
  Spy,
  stack,
  weightsOf,
  withoutLeaks,
} from '../support/tfjs.js';
import { trained } from './support.js';

onBackend();
const x = normals([22, 4]);
const y = x.map((row) => row.slice(0, 3).indexOf(Math.max(...row.slice(0, 3))));
const examples = (ys = y, more?) => x.map((xs, i) => ({ xs, ys: ys[i], ...more?.(i) }));
const generated = (items) => tf.data.generator(() => items[Symbol.iterator]());
const figures = ({ weights, history }) => [weights, history.map(Object.values)];

async function expectAsArrays(make, dataset, data, options, forArrays = {}) {
  const streamed = await trained(make(), dataset, options);
  const held = await trained(make(), data, { ...options, shuffle: false, ...forArrays });
  expectClose(figures(streamed), figures(held), 1e-5);
  expect(streamed.warnings.map((text) => text.replace('dataset.ys', 'y'))).toEqual(held.warnings);
  return streamed;
}

const asTensors = ({ xs, ys }) => ({ xs: tf.tensor(xs), ys: tf.oneHot(ys, 3) });
test.each([
  ['examples', () => tf.data.array(examples()), 5],
  ['batches', () => tf.data.array(examples()).batch(5)],
  ['batches of another size', () => tf.data.array(examples()).batch(7), 5],
  ['an unknown number of tensors', () => generated(examples()).map(asTensors).prefetch(3), 5],
  ['two datasets', () => tf.data.zip({ xs: tf.data.array(x), ys: generated(y) }).batch(5)],
  [
    'one buffer that is filled again',
    () =>
      tf.data.generator(function* () {
        const xs = new Float32Array(4);
        for (const [i, row] of x.entries()) yield (xs.set(row), { xs, ys: y[i] });
      }),
    5,
  ],
])(
  '%s train as arrays do, with a schedule, class weights and progress',
  async (_, make, ...[batchSize]) => {
    const totals = new Set();
    const options = {
      epochs: 2,
      batchSize,
      learningRate: cosineDecay({ learningRate: 0.05, warmup: 0.2 }),
      classWeight: 'balanced',
      onProgress: ({ total }) => totals.add(total),
    };
    await expectAsArrays(classifier, make(), { x, y }, options, { batchSize: 5 });
    expect([...totals]).toEqual([10]);
  },
);

test("it follows tfjs's own fitDataset", async () => {
  const plain = () => stack([4], dense(8, 'tanh'), dense(3, 'softmax'));
  const dataset = generated(examples())
    .batch(6)
    .map(({ xs, ys }) => ({ xs, ys: tf.oneHot(ys.toInt(), 3) }));
  const stock = plain();
  stock.compile({ optimizer: tf.train.sgd(0.1), loss: 'categoricalCrossentropy' });
  await stock.fitDataset(dataset, { epochs: 2, verbose: 0 });
  const { weights } = await trained(plain(), dataset, {
    epochs: 2,
    optimizer: 'sgd',
    learningRate: 0.1,
  });
  expectClose(weights, weightsOf(stock), 1e-5);
});

test.each([
  ['SNGP', (model) => toSNGP(model, { numInducing: 16, seed: 1 })],
  [
    'members that share a batch',
    (model) => toBatchEnsemble(model, { tileTraining: false, seed: 1 }),
  ],
  ['a KL term', (model) => toRank1(model, { ensembleSize: 2, seed: 1 })],
  ['MIMO', (model) => toMIMO(model, { ensembleSize: 2, seed: 1 })],
])('%s, with weighted and ignored rows', async (_, convert) => {
  const [labels, sampleWeight] = [
    y.map((label, i) => (i > 2 && i < 11 ? -1 : label)),
    range(22).map((i) => i % 3),
  ];
  const dataset = generated(examples(labels, (i) => ({ sampleWeight: sampleWeight[i] })));
  const options = { batchSize: 5, ignoreLabel: -1 };
  await expectAsArrays(() => convert(classifier()), dataset, { x, y: labels }, options, {
    sampleWeight,
  });
});

test('fitCovariance on the dataset gives the covariance that fit gave', async () => {
  const model = toSNGP(classifier(), { numInducing: 16, seed: 1 });
  const dataset = tf.data.array(examples()).shuffle(22, '1').batch(8);
  const { weights } = await trained(model, dataset, { epochs: 2 });
  await withoutLeaks(() => fitCovariance(model, dataset));
  expectClose(weightsOf(model), weights, 1e-5);
});

test('weighted steps far from 0 ± 1 are scaled as arrays are, with the same warnings', async () => {
  const rows = normals([300, 4]);
  const steps = rows.map(([a, b], i) => [5000 + 300 * a + i, 0.001 * b]);
  const sampleWeight = range(300).map((i) => i % 4);
  const dataset = generated(
    rows.map((xs, i) => ({ xs, ys: steps[i], sampleWeight: sampleWeight[i] })),
  ).batch(64);
  const make = () =>
    tf.sequential({
      layers: [gaussianDense({ units: 2, inputShape: [4], scaled: true, seed: 1 })],
    });
  await expectAsArrays(make, dataset, { x: rows, y: steps }, {}, { sampleWeight, batchSize: 64 });
});

test('validation may be either kind for either kind, and stops early', async () => {
  const wrong = y.map((label) => (label + 1) % 3);
  const options = { epochs: 20, learningRate: 0.05, earlyStopping: { patience: 2 } };
  const [arrays, dataset] = [{ x, y: wrong }, generated(examples(wrong)).batch(9)];
  for (const [validation, other] of [
    [arrays, dataset],
    [dataset, arrays],
  ]) {
    const { stoppedEarly } = await expectAsArrays(
      classifier,
      generated(examples()),
      { x, y },
      { ...options, validation },
      { validation: other },
    );
    expect(stoppedEarly).toBe(true);
  }
});

test('several inputs and outputs come as lists or by name', async () => {
  const make = () => {
    const inputs = [tf.input({ shape: [4], name: 'a' }), tf.input({ shape: [1], name: 'b' })];
    const joined = tf.layers.concatenate().apply(inputs);
    const outputs = [dense(3, 'softmax', { name: 'kind' }), dense(1, undefined, { name: 'size' })];
    return seeded(tf.model({ inputs, outputs: outputs.map((layer) => layer.apply(joined)) }));
  };
  const b = flat(normals([22], 2));
  const listed = generated(x.map((a, i) => ({ xs: [a, b[i]], ys: [y[i], a[0]] })));
  const named = listed.map(({ xs: [a, b], ys: [kind, size] }) => ({
    xs: { b, a },
    ys: { size, kind },
  }));
  const data = { x: [x, b], y: [y, x.map(([first]) => first)] };
  // The last batch has one row, whose b looks like a single example's.
  for (const dataset of [listed, named.batch(7)])
    await expectAsArrays(make, dataset, data, { batchSize: 7 });
});

test('labels come by name, one or several', async () => {
  const classNames = ['cat', 'dog', 'owl'];
  const names = generated(examples(y.map((label) => classNames[label])));
  for (const dataset of [names, names.batch(32)])
    await expectAsArrays(classifier, dataset, { x, y }, { classNames });
  const lists = x.map((row) => classNames.filter((_, k) => row[k] > 0));
  expect(lists).toContainEqual([]);
  const options = { classNames, multiLabel: true, classWeight: 'balanced', batchSize: 8 };
  await expectAsArrays(
    () => stack([4], dense(3)),
    generated(examples(lists)),
    { x, y: lists },
    options,
  );
});

test('batches of tokens may each have their own length', async () => {
  const make = () =>
    stack([null], tf.layers.embedding({ inputDim: 4, outputDim: 2 }), dense(3, 'softmax'));
  const [tokens, labels] = [
    [
      [1, 2, 0],
      [3, 0, 0],
      [2, 2, 1],
      [1, 3, 0],
    ],
    [
      [0, 1, -100],
      [2, -100, -100],
      [1, 1, 0],
      [0, 2, -100],
    ],
  ];
  const cut = (rows) => rows.slice(0, 2).map((row) => row.slice(0, 2));
  const dataset = generated([
    { xs: cut(tokens), ys: cut(labels) },
    { xs: tokens.slice(2), ys: labels.slice(2) },
  ]);
  const options = { epochs: 2, ignoreLabel: -100, classWeight: 'balanced', validation: dataset };
  await expectAsArrays(make, dataset, { x: tokens, y: labels }, options, { batchSize: 2 });
});

test('it reads no further than its batch, and holds no tensor of an earlier one', async () => {
  const spy = new Spy({});
  const [ahead, tensors] = [[], []];
  let read = 0;
  const dataset = tf.data.generator(function* () {
    for (read = 1; read <= 60; read++) yield asTensors({ xs: x[read % 22], ys: y[read % 22] });
  });
  const onProgress = () => ahead.push(read - spy.rows) && tensors.push(tf.memory().numTensors);
  await trained(stack([4], spy, dense(3)), dataset, { batchSize: 4, onProgress });
  expect([ahead.length, new Set(ahead).size, ahead[0], new Set(tensors).size]).toEqual([
    15, 1, 0, 1,
  ]);
});

test("the user's own tensors outlive the run", async () => {
  const own = [{ xs: tf.tensor(x), ys: tf.tensor(y) }];
  for (const dataset of [generated(own), tf.data.array(own)])
    await expectAsArrays(classifier, dataset, { x, y }, { epochs: 2 });
  expect([own[0].xs.isDisposed, own[0].ys.isDisposed]).toEqual([false, false]);
});

test('an abort or an error frees what the dataset has read ahead', async () => {
  const mapped = () => generated(examples()).map(asTensors);
  for (const dataset of [
    mapped().shuffle(8, '1').batch(2).prefetch(2),
    tf.data
      .zip({ a: mapped().prefetch(4) })
      .map(({ a }) => a)
      .repeat(2),
  ]) {
    const controller = new AbortController();
    const options = {
      batchSize: 2,
      signal: controller.signal,
      onProgress: () => controller.abort(),
    };
    const [model, narrow] = [classifier(), stack([4], dense(2, 'softmax'))];
    await withoutLeaks(async () => {
      await expectRejection(fit(model, dataset, options), 'ABORTED');
      await expectRejection(fit(narrow, dataset, { batchSize: 2 }), 'SHAPE_MISMATCH', 'dataset.ys');
    });
  }
});

test('a signal ends the first reading of a generator without end', async () => {
  const controller = new AbortController();
  const endless = tf.data.generator(function* () {
    for (let i = 0; ; i++) yield (i === 100 && controller.abort(), { xs: x[0], ys: 0 });
  });
  await expectRejection(fit(classifier(), endless, { signal: controller.signal }), 'ABORTED');
});

test('a schedule never runs past its end, when later passes have more rows', async () => {
  let passes = 0;
  const growing = tf.data.generator(() =>
    examples()
      .slice(0, 4 * ++passes)
      .values(),
  );
  const positions = [];
  await trained(classifier(), growing, {
    batchSize: 2,
    learningRate: ({ step, steps }) => positions.push([step, steps]) && 0.01,
  });
  expect(positions).toEqual([
    [0, 2],
    [1, 2],
    [2, 3],
    [3, 4],
  ]);
});

test('a sorted dataset is warned of, until it is shuffled or its order is declared', async () => {
  const sorted = tf.data.array(range(96).map((i) => ({ xs: x[i % 22], ys: Math.floor(i / 32) })));
  const warningsOf = async (dataset, options = {}) =>
    (await trained(stack([4], dense(3)), dataset, { batchSize: 12, ...options })).warnings;
  expect(await warningsOf(sorted)).toEqual([expect.stringContaining('dataset.shuffle(')]);
  expect(await warningsOf(sorted.shuffle(96, '1'))).toEqual([]);
  expect(await warningsOf(sorted, { shuffle: false })).toEqual([]);
});

test('what cannot work is refused before any weight changes', async () => {
  const model = classifier();
  const before = weightsOf(model);
  const dataset = generated(examples());
  const reusing = tf.data.generator(() =>
    Array(2)
      .fill({ xs: tf.tensor(x), ys: y })
      .values(),
  );
  const once = examples().values();
  const spoilt = (change) => generated(examples().with(20, { xs: x[20], ys: 0, ...change }));
  for (const [data, options, code, message] of [
    [dataset, { validation: 0.2 }, 'INVALID_OPTION', 'dataset.take(n)'],
    [dataset, { shuffle: true }, 'INVALID_OPTION', 'dataset.shuffle('],
    [dataset, { sampleWeight: y }, 'INVALID_OPTION', '{ xs, ys, sampleWeight }'],
    [dataset, { lengths: y }, 'INVALID_OPTION', 'own longest row'],
    [{ x: tf.data.array(x), y }, {}, 'INVALID_INPUT', 'tf.data.zip'],
    [tf.data.array(x), {}, 'INVALID_INPUT', 'must be { xs, ys }'],
    [spoilt({ xs: { a: 1, b: 2 } }), {}, 'INVALID_INPUT', 'Object.values(xs)'],
    [tf.data.array(examples()).repeat(), {}, 'INVALID_INPUT', 'without end'],
    [dataset.repeat().batch(4), {}, 'INVALID_INPUT', 'without end'],
    [tf.data.func(() => once.next()), {}, 'EMPTY_INPUT', 'read again'],
    [generated([]), {}, 'EMPTY_INPUT', 'dataset has no rows'],
    [generated(examples(y.map(() => -1))), { ignoreLabel: -1 }, 'EMPTY_INPUT', 'Every label'],
    [spoilt({ xs: [0, 0, NaN, 0] }), {}, 'NON_FINITE_VALUE', 'dataset.xs[20][2]'],
    [spoilt({ ys: 255 }), {}, 'LABEL_OUT_OF_RANGE', /dataset.ys\[20\].*ignoreLabel: 255/],
    [spoilt({ weight: 2 }), {}, 'INVALID_INPUT', 'Name it sampleWeight'],
    [reusing, {}, 'INVALID_INPUT', 'clones'],
    [spoilt({ sampleWeight: -1 }), {}, 'INVALID_OPTION', 'sampleWeight[20]'],
    [dataset, { validation: spoilt({ ys: 7 }) }, 'LABEL_OUT_OF_RANGE', 'validation.ys[20]'],
    [generated([{ xs: x, ys: y.slice(1) }]), {}, 'SHAPE_MISMATCH', 'but ys has 21'],
  ]) {
    await withoutLeaks(() =>
      expectRejection(fit(model, data, { batchSize: 4, ...options }), code, message),
    );
  }
  expect(weightsOf(model)).toEqual(before);
});

test('the advice for a share of validation rows, and for repeat, works', async () => {
  const dataset = generated(examples());
  const held = { x: x.slice(0, 5), y: y.slice(0, 5) };
  const rest = { x: x.slice(5), y: y.slice(5) };
  await expectAsArrays(
    classifier,
    dataset.skip(5),
    rest,
    { validation: dataset.take(5) },
    { validation: held },
  );
  await expectAsArrays(classifier, dataset.repeat().take(22).batch(32), { x, y }, {});
});

test('validation weights multiply the loss and leave the accuracy, as for a share of weighted arrays', async () => {
  const [data, sampleWeight] = [{ x, y }, range(22).fill(3)];
  const still = { optimizer: 'sgd', learningRate: 1e-12 };
  const first = async (rows, options) =>
    (await trained(stack([4], dense(3, 'softmax')), rows, { ...still, ...options })).history[0];
  const weighted = (weightOf) => generated(examples(y, (i) => ({ sampleWeight: weightOf(i) })));
  for (const [plain, tripled] of [
    [{ validation: 0.5 }, { validation: 0.5, sampleWeight }],
    [{ validation: data }, { validation: weighted(() => 3) }],
  ])
    expectClose(
      (await first(data, tripled)).validationLoss,
      3 * (await first(data, plain)).validationLoss,
      1e-5,
    );

  const uneven = weighted((i) => (y[i] ? 1 : 9));
  const { loss, validationLoss, validationAccuracy } = await first(uneven, { validation: uneven });
  expectClose(validationLoss, loss, 1e-5);
  expectClose(
    validationAccuracy,
    (await first(data, { validation: data })).validationAccuracy,
    1e-6,
  );
});
