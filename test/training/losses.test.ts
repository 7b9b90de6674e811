// One step of plain SGD at rate 1 moves each weight by its gradient, which is known in closed form.
import * as tf from '@tensorflow/tfjs';
import { fit } from '../../src/index.js';
import { expectClose, expectRejection, flat, mean, range, sum } from '../support/expect.js';
import {
  BACKENDS,
  dense,
  normals,
  onBackend,
  seeded,
  Spy,
  stack,
  stockPredict,
  weightsOf,
  withoutLeaks,
} from '../support/tfjs.js';

const ONE_STEP = { optimizer: 'sgd', learningRate: 1, batchSize: 100 };
const L = tf.layers;
const labels = [0, 2, 1, 2, 2, 0];
const oneHot = labels.map((label) => range(3).map((k) => Number(k === label)));
const x = normals([6, 4]);

/** The loss of the only step, and the gradient of the last weight. */
async function step(model, y, options = {}) {
  const before = weightsOf(model).at(-1);
  const result = await withoutLeaks(() => fit(model, { x, y }, { ...ONE_STEP, ...options }));
  const gradient = weightsOf(model)
    .at(-1)
    .map((value, i) => before[i] - value);
  return { loss: result.history[0].loss, name: result.losses[0], gradient };
}

const columnMeans = (rows) => rows[0].map((_, k) => mean(rows.map((row) => row[k])));

describe.each(BACKENDS)('on %s', (backend) => {
  onBackend(backend);

  test.each([
    ['a softmax activation', () => [dense(3, 'softmax')], labels],
    ['one-hot labels', () => [dense(3, 'softmax')], oneHot],
    ['a column of labels', () => [dense(3, 'softmax')], labels.map((label) => [label])],
    ['an Activation layer', () => [dense(3), L.activation({ activation: 'softmax' })], labels],
    ['a Softmax layer', () => [dense(3), L.softmax()], labels],
    ['a reshaped softmax', () => [dense(3, 'softmax'), L.reshape({ targetShape: [3] })], labels],
    [
      'a softmax and then more layers',
      () => [dense(3, 'softmax'), L.dropout({ rate: 0 }), new Spy({})],
      labels,
    ],
    ['a linear head with class indices', () => [dense(3)], labels],
    ['a linear head with one-hot labels', () => [dense(3)], oneHot],
  ])('cross-entropy with %s', async (_, layers, y) => {
    const p = stockPredict(stack([4], dense(3, 'softmax')), x);
    const { loss, gradient, name } = await step(stack([4], ...layers()), y);
    expect(name).toBe('categoricalCrossentropy');
    expectClose(loss, mean(labels.map((label, i) => -Math.log(p[i][label]))), 1e-5);
    expectClose(
      gradient,
      columnMeans(p.map((row, i) => row.map((v, k) => v - oneHot[i][k]))),
      1e-5,
    );
  });

  test.each([
    ['a sigmoid', 1, 'sigmoid', {}],
    ['a logit', 1, undefined, { outputs: 'logits' }],
    ['several sigmoids', 3, 'sigmoid', {}],
  ])('binary cross-entropy with %s', async (_, units, activation, options) => {
    const y = oneHot.map((row) => row.slice(0, units));
    const p = stockPredict(stack([4], dense(units, 'sigmoid')), x);
    const { loss, gradient } = await step(
      stack([4], dense(units, activation)),
      units > 1 ? y : y.flat(),
      options,
    );
    expectClose(loss, mean(p.flat().map((v, i) => -Math.log(y.flat()[i] ? v : 1 - v))), 1e-5);
    expectClose(
      gradient,
      columnMeans(p.map((row, i) => row.map((v, k) => (v - y[i][k]) / units))),
      1e-5,
    );
  });

  test.each([
    [undefined, (e) => e * e, (e) => 2 * e],
    ['mae', Math.abs, Math.sign],
    [(targets, outputs) => outputs.sub(targets).pow(4), (e) => e ** 4, (e) => 4 * e ** 3],
    [tf.losses.meanSquaredError, (e) => e * e, (e) => 2 * e],
  ])('regression with the loss %p', async (loss, value, slope) => {
    const model = stack([4], dense(1));
    const errors = stockPredict(model, x).map(([v], i) => v - labels[i]);
    const result = await step(model, labels, { loss });
    expectClose(
      [result.loss, result.gradient],
      [mean(errors.map(value)), mean(errors.map(slope))],
      1e-5,
    );
  });

  test.each([
    ['softmax', 2],
    ['sigmoid', 1],
  ])('a confidently wrong %s keeps its gradient', async (activation, units) => {
    const model = stack([4], dense(units, activation));
    model.setWeights([tf.zeros([4, units]), tf.tensor([0, 200].slice(-units))]);
    const { loss, gradient } = await step(
      model,
      labels.map(() => 0),
    );
    expectClose([loss, gradient.at(-1)], [200, 1], 1e-4);
  });
});

describe('on wasm alone', () => {
  onBackend();
  const softmax = () => stack([4], dense(3, 'softmax'));
  const rowLosses = () => stockPredict(softmax(), x).map((p, i) => -Math.log(p[labels[i]]));

  test('sample and class weights multiply the loss of each row', async () => {
    const sampleWeight = [1, 0, 2, 0.5, 1, 3];
    for (const [classWeight, each] of [
      [
        [2, 1, 0.5],
        [2, 1, 0.5],
      ],
      [{ 1: 4 }, [1, 4, 1]],
      ['balanced', [1, 2, 2 / 3]],
    ]) {
      const { loss } = await step(softmax(), labels, { sampleWeight, classWeight, seed: 1 });
      expectClose(
        loss,
        mean(rowLosses().map((value, i) => value * sampleWeight[i] * each[labels[i]])),
        1e-5,
      );
    }
  });

  test('class weights apply to a binary classifier', async () => {
    const y = labels.map((label) => Number(label === 1));
    const model = () => stack([4], dense(1, 'sigmoid'));
    const expected = await step(model(), y, { sampleWeight: y.map((label) => (label ? 3 : 0.6)) });
    expectClose((await step(model(), y, { classWeight: 'balanced' })).gradient, expected.gradient);
  });

  test('each position of a sequence has its own label', async () => {
    const model = stack(
      [4],
      L.reshape({ targetShape: [2, 2] }),
      L.timeDistributed({ layer: dense(3, 'softmax') }),
    );
    const y = labels.map((label) => [label, 1]);
    const p = stockPredict(model, x).flat();
    expectClose(
      (await step(model, y)).loss,
      mean(y.flat().map((label, i) => -Math.log(p[i][label]))),
      1e-5,
    );
  });

  test('pooled sigmoids are probabilities, and an unknown last layer must be declared', async () => {
    const y = labels.map((label) => label % 2);
    const pooled = stack(
      [4],
      L.reshape({ targetShape: [2, 2] }),
      dense(1, 'sigmoid'),
      L.globalMaxPooling1d({}),
    );
    const p = stockPredict(pooled, x).flat();
    expectClose(
      (await step(pooled, y)).loss,
      mean(p.map((v, i) => -Math.log(y[i] ? v : 1 - v))),
      1e-5,
    );

    const ownSoftmax = Object.assign(new L.Layer({ name: 'mine' }), { call: ([z]) => z.softmax() });
    const model = stack([4], dense(3), ownSoftmax);
    await expectRejection(
      fit(model, { x, y: labels }),
      'INVALID_OPTION',
      /'mine'.*outputs: 'probabilities'/,
    );
    expectClose(
      (await step(model, labels, { outputs: 'probabilities' })).loss,
      mean(rowLosses()),
      1e-5,
    );
  });

  test('regularisers count once each, inside nested and recurrent layers too', async () => {
    const kernelRegularizer = tf.regularizers.l2({ l2: 0.1 });
    const cell = L.gru({ units: 2, kernelRegularizer });
    const inner = stack([2], dense(2, undefined, { kernelRegularizer }));
    const model = stack([4], L.reshape({ targetShape: [2, 2] }), cell, inner, dense(1));
    const squares = [cell, inner].flatMap((layer) => flat(layer.getWeights()[0]).map((w) => w * w));
    const error = mean(stockPredict(model, x).map(([v], i) => (v - labels[i]) ** 2));
    expectClose((await step(model, labels)).loss, error + 0.1 * sum(squares), 1e-5);
  });

  test('several outputs have a loss and a weight each', async () => {
    const input = tf.input({ shape: [4] });
    const outputs = [
      dense(3, 'softmax', { name: 'kind' }).apply(input),
      dense(1, undefined, { name: 'size' }).apply(input),
    ];
    const model = seeded(tf.model({ inputs: input, outputs }));
    const error = mean(flat(model.predict(tf.tensor(x))[1]).map((v, i) => (v - i) ** 2));
    const { loss } = await step(
      model,
      { size: range(6), kind: labels },
      { lossWeights: [1, 0.25] },
    );
    expectClose(loss, mean(rowLosses()) + 0.25 * error, 1e-5);
  });

  test('bad targets and weights are named before any weight changes', async () => {
    const model = softmax();
    const before = weightsOf(model);
    for (const [y, options, code, message] of [
      [labels.with(4, 3), {}, 'LABEL_OUT_OF_RANGE', 'y[4] is 3'],
      [labels.with(4, NaN), {}, 'NON_FINITE_VALUE', 'y[4]'],
      [labels.slice(1), {}, 'SHAPE_MISMATCH', 'y has 5'],
      [normals([6, 3]), {}, 'NOT_PROBABILITIES', 'meanSquaredError'],
      [normals([6, 2]), {}, 'SHAPE_MISMATCH', '[N, 3]'],
      [undefined, {}, 'INVALID_OPTION', 'y is missing'],
      [labels, { sampleWeight: [1] }, 'SHAPE_MISMATCH', 'sampleWeight has 1'],
      [labels, { sampleWeight: labels.with(2, -1) }, 'INVALID_OPTION', 'sampleWeight[2]'],
      [labels, { classWeight: { 3: 1 } }, 'INVALID_OPTION', 'class 3'],
      [labels, { classWeight: [1, 1] }, 'INVALID_OPTION', '2 weights'],
      [labels, { loss: 'hinge' }, 'INVALID_OPTION', 'binaryCrossentropy'],
      [labels, { loss: () => 1 }, 'INVALID_OPTION', 'no tensor'],
      [
        labels,
        { validation: { x, y: labels.with(1, 7) } },
        'LABEL_OUT_OF_RANGE',
        'validation.y[1]',
      ],
      [labels, { validation: 0.01 }, 'INVALID_OPTION', 'none for validation'],
      [labels, { earlyStopping: true }, 'INVALID_OPTION', 'Give validation data'],
      [labels, { epoch: 3 }, 'UNKNOWN_OPTION', "'epochs'?"],
    ]) {
      await withoutLeaks(() => expectRejection(fit(model, { x, y }, options), code, message));
    }
    expect(weightsOf(model)).toEqual(before);
    await expectRejection(
      fit(stack([4], dense(1, 'softmax')), { x, y: labels }),
      'INVALID_MODEL',
      'sigmoid',
    );
  });
});
