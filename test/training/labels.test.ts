// Several labels, a label at each position, ignored labels and labels by name.
import * as tf from '@tensorflow/tfjs';
import {
  evidentialDense,
  fit,
  forStockFit,
  gaussianDense,
  heteroscedasticDense,
  randomFeatureGaussianProcess,
  toBatchEnsemble,
  toMIMO,
  toRank1,
  toSNGP,
  wrap,
} from '../../src/index.js';
import { expectClose, expectRejection, flat, mean, range, sum } from '../support/expect.js';
import {
  BACKENDS,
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
import { ONE_STEP, trained } from './support.js';

const L = tf.layers;
const x = normals([12, 4]);
const flags = x.map((row) => row.slice(0, 3).map((value) => Number(value > 0)));
const partly = flags.map((row, i) =>
  row.map((flag, k) => (i === 5 || (i + k) % 4 === 0 ? -1 : flag)),
);
const images = normals([5, 2, 3, 2]);
/** The images have 6, 0, 4, 2 and 5 pixels that count. */
const masks = (classes, mark) =>
  [6, 0, 4, 2, 5].map((kept, i) =>
    range(2).map((r) => range(3).map((c) => (3 * r + c < kept ? (i + r + c * c) % classes : mark))),
  );
const segmenter = (filters, activation?) =>
  stack([2, 3, 2], L.conv2d({ filters, kernelSize: 1, activation }));

/** The loss and the accuracy, one label at a time and in float64. */
function obvious(logits: number[], labels: number[], mark, weigh?) {
  const width = logits.length / labels.length;
  const kept = labels.flatMap((label, at) => {
    if (label === mark) return [];
    const z = width === 1 ? [0, logits[at]] : logits.slice(at * width, (at + 1) * width);
    const loss = Math.log(sum(z.map(Math.exp))) - z[label];
    return [[loss * (weigh?.(label, at) ?? 1), Number(z.indexOf(Math.max(...z)) === label)]];
  });
  return { loss: mean(kept.map(([loss]) => loss)), accuracy: mean(kept.map(([, right]) => right)) };
}

/** Checks one update of a linear model against finite differences of the obvious loss. */
async function expectObviousStep(model, data, options, weigh?) {
  const before = weightsOf(model).flat();
  const [from, to] = model.weights[0].shape.slice(-2);
  const [inputs, labels] = [flat(data.x), flat(data.y)];
  const lossAt = (w) => {
    const logits = range(inputs.length / from).flatMap((i) =>
      range(to).map(
        (k) => w[from * to + k] + sum(range(from).map((j) => inputs[i * from + j] * w[j * to + k])),
      ),
    );
    return obvious(logits, labels, options.ignoreLabel, weigh).loss;
  };
  const { history, weights } = await trained(model, data, { ...ONE_STEP, ...options });
  expectClose(history[0].loss, lossAt(before), 1e-5);
  const slope = (w, i) =>
    (lossAt(before.with(i, w + 1e-5)) - lossAt(before.with(i, w - 1e-5))) / 2e-5;
  expectClose(
    weights,
    before.map((w, i) => w - slope(w, i)),
    1e-5,
  );
}

describe.each(BACKENDS)('on %s', (backend) => {
  onBackend(backend);

  test.each(['sigmoid', undefined])('several labels, some unknown, after %s', (activation) =>
    expectObviousStep(
      stack([4], dense(3, activation)),
      { x, y: partly },
      { multiLabel: true, ignoreLabel: -1 },
    ),
  );

  test.each([
    [3, 'softmax', 255],
    [3, undefined, -100],
    [3, 'softmax', 0],
    [1, 'sigmoid', 255],
  ])('pixels of %i units and %s, ignoring %i', (units, activation, ignoreLabel) =>
    expectObviousStep(
      segmenter(units, activation),
      { x: images, y: masks(Math.max(units, 2), ignoreLabel) },
      { ignoreLabel },
    ),
  );
});

describe('on wasm alone', () => {
  onBackend();
  const tagger = () => stack([4], dense(3));
  const several = { multiLabel: true, ignoreLabel: -1 };
  const classNames = ['cat', 'dog', 'owl'];

  test('each label has its own class weights, of which unknown cells are no part', async () => {
    const known = (k) => partly.map((row) => row[k]).filter((flag) => flag >= 0);
    const balanced = range(3).map((k) => [0.5 / (1 - mean(known(k))), 0.5 / mean(known(k))]);
    const given = [
      [1, 4],
      [1, 1],
      [0.5, 2],
    ];
    for (const [classWeight, pairs] of [
      ['balanced', balanced],
      [[4, 1, [0.5, 2]], given],
      [{ cat: 4, owl: [0.5, 2] }, given],
      [{ 0: 4, 2: [0.5, 2] }, given],
    ]) {
      const options = { ...several, classWeight, classNames };
      await expectObviousStep(
        tagger(),
        { x, y: partly },
        options,
        (flag, at) => pairs[at % 3][flag],
      );
    }
  });

  test("pixels are balanced without the void ones, and share their image's weight", async () => {
    const y = masks(3, 255);
    const kept = flat(y).filter((label) => label !== 255);
    const sampleWeight = [2, 9, 0, 1, 0.5];
    await expectObviousStep(
      segmenter(3),
      { x: images, y },
      { ignoreLabel: 255, classWeight: 'balanced', sampleWeight },
      (label, at) =>
        (sampleWeight[Math.floor(at / 6)] * kept.length) /
        3 /
        kept.filter((one) => one === label).length,
    );
  });

  test.each([1, 2, 5])(
    'figures pool all labels that count, in batches of %i',
    async (batchSize) => {
      for (const [model, data, options] of [
        [segmenter(3), { x: images, y: masks(3, 255) }, { ignoreLabel: 255 }],
        [tagger(), { x, y: partly }, several],
      ]) {
        const { history } = await trained(model, data, {
          ...options,
          batchSize,
          learningRate: 0,
          validation: data,
        });
        const { loss, accuracy } = obvious(
          flat(stockPredict(model, data.x)),
          flat(data.y),
          options.ignoreLabel,
        );
        const [record] = history;
        expectClose(
          [record.loss, record.validationLoss, record.validationAccuracy],
          [loss, loss, accuracy],
          1e-5,
        );
      }
    },
  );

  test('one-hot pixels train as indices do, with zeros or the ignored class for void', async () => {
    for (const ignoreLabel of [255, 0]) {
      const y = masks(3, ignoreLabel);
      const options = { ignoreLabel, classWeight: 'balanced', batchSize: 2, outputs: 'logits' };
      const indexed = await trained(segmenter(3), { x: images, y }, options);
      const hot = await trained(segmenter(3), { x: images, y: tf.oneHot(y, 3) }, options);
      expectClose([hot.weights, hot.history[0].loss], [indexed.weights, indexed.history[0].loss]);
      expect([hot.warnings, indexed.warnings]).toEqual([[], []]);
    }
  });

  test('sigmoids with class indices leave out every unit of an ignored position', async () => {
    const y = masks(3, -1);
    const cells = flat(y).flatMap((label) =>
      range(3).map((k) => (label < 0 ? -1 : Number(k === label))),
    );
    const [indexed, spelt] = [y, { data: cells, shape: [5, 2, 3, 3] }].map((y) => ({
      x: images,
      y,
    }));
    const options = { ...ONE_STEP, ignoreLabel: -1, classWeight: 'balanced' };
    expectClose(
      (await trained(segmenter(3, 'sigmoid'), indexed, options)).weights,
      (await trained(segmenter(3), spelt, { ...options, multiLabel: true })).weights,
    );
  });

  test('padding tokens changes nothing, nor does cutting it off by lengths', async () => {
    const lengths = [3, 1, 2, 3, 2, 1];
    const run = (width, options = {}) => {
      const padded = (value, pad) =>
        lengths.map((length, i) => range(width).map((t) => (t < length ? value(i + t) : pad)));
      const model = stack([null], L.embedding({ inputDim: 5, outputDim: 3 }), dense(3, 'softmax'));
      const data = { x: padded((n) => 1 + (n % 4), 0), y: padded((n) => classNames[n % 3], -100) };
      return trained(model, data, {
        ignoreLabel: -100,
        classNames,
        batchSize: 2,
        epochs: 2,
        shuffle: false,
        learningRate: 0.1,
        ...options,
      });
    };
    const { weights } = await run(3);
    expectClose((await run(7)).weights, weights, 1e-5);
    expectClose((await run(7, { lengths })).weights, weights, 1e-5);
  });

  const body = () => [dense(8, 'tanh'), L.batchNormalization()];
  const process = (units) => randomFeatureGaussianProcess({ units, numInducing: 8, seed: 1 });

  test.each([
    ['a Gaussian process', () => stack([4], ...body(), process(3))],
    ['an evidential head', () => stack([4], ...body(), evidentialDense({ units: 3 }))],
    ['rank-1 members', () => toRank1(stack([4], ...body(), dense(3)), { seed: 1 })],
  ])('rows with no label are as if absent, for %s', async (_, make) => {
    const y = range(12).map((i) => (i < 4 ? -1 : i % 3));
    const options = { batchSize: 3, epochs: 2, validation: 0.25 };
    const all = await trained(make(), { x, y }, { ...options, ignoreLabel: -1 });
    const rest = await trained(make(), { x: x.slice(4), y: y.slice(4) }, options);
    expectClose(
      [all.weights, all.history.map(Object.values)],
      [rest.weights, rest.history.map(Object.values)],
      1e-5,
    );
  });

  test("a row adds to a covariance by the share of its own output's labels that are known", async () => {
    const input = tf.input({ shape: [4] });
    const gp = process(3);
    const model = seeded(
      tf.model({ inputs: input, outputs: [gp.apply(input), dense(1).apply(input)] }),
    );
    // A regressor's -1 is a value like any other.
    const y = [partly, x.map(() => -1)];
    await trained(model, { x, y }, { ...several, loss: ['binaryCrossentropy', 'mse'] });
    const features = gp.posterior(tf.tensor(x)).features.arraySync();
    const shares = partly.map((row) => mean(row.map((flag) => Number(flag >= 0))));
    expectClose(
      weight(gp, 'precision').read(),
      range(8).map((a) =>
        range(8).map((b) => sum(features.map((f, i) => shares[i] * f[a] * f[b]))),
      ),
      1e-5,
    );
  });

  const plain = (activation) => stack([4], dense(16, 'tanh'), dense(3, activation));
  test.each([
    ['BatchEnsemble', () => toBatchEnsemble(plain('sigmoid'), { seed: 1 })],
    ['MIMO', () => toMIMO(plain('sigmoid'), { ensembleSize: 2, seed: 1 })],
    ['SNGP', () => toSNGP(plain('sigmoid'), { numInducing: 64, seed: 1 })],
    [
      'a heteroscedastic head',
      () =>
        stack(
          [4],
          dense(16, 'tanh'),
          heteroscedasticDense({ units: 3, activation: 'sigmoid', trainSamples: 4 }),
        ),
    ],
  ])('%s learns several labels of which a third are unknown', async (_, make) => {
    const rows = normals([160, 4], 2);
    const truth = rows.map((row) => row.slice(0, 3).map((value) => Number(value > 0)));
    const y = truth.map((row, i) => row.with(i % 3, -1)).slice(0, 120);
    const model = make();
    await trained(
      model,
      { x: rows.slice(0, 120), y },
      { ...several, epochs: 15, batchSize: 60, learningRate: 0.05 },
    );
    const p = flat(await wrap(model, { multiLabel: true }).predict(rows.slice(120)));
    expect(
      mean(flat(truth.slice(120)).map((flag, at) => Number(Math.round(p[at]) === flag))),
    ).toBeGreaterThan(0.85);
  });

  test('labels by name train as their indices do', async () => {
    const y = range(12).map((i) => i % 3);
    const names = y.map((label) => classNames[label]);
    const { weights } = await trained(tagger(), { x, y }, { classWeight: { 1: 3 } });
    for (const given of [names, tf.tensor(names)]) {
      const options = { classNames, classWeight: { dog: 3 }, validation: { x, y: names } };
      expect((await trained(tagger(), { x, y: given }, options)).weights).toEqual(weights);
    }
    const lists = flags.map((row) => classNames.filter((_, k) => row[k]));
    expect(await trained(tagger(), { x, y: lists }, { multiLabel: true, classNames })).toEqual(
      await trained(tagger(), { x, y: flags }, { multiLabel: true }),
    );
    const { warnings } = await trained(tagger(), { x, y: x.map(() => 'cat') }, { classNames });
    expect(warnings).toEqual([expect.stringContaining('class "dog", "owl"')]);
  });

  test('several steps of a Gaussian head take the weight of their row', async () => {
    const model = stack([4], gaussianDense({ units: 3 }));
    const [y, sampleWeight] = [normals([12, 3], 2), range(12).map((i) => i % 3)];
    const losses = stockPredict(model, x).map((row, i) =>
      range(3).map(
        (h) =>
          0.5 *
          sampleWeight[i] *
          (Math.log(2 * Math.PI * row[3 + h]) + (y[i][h] - row[h]) ** 2 / row[3 + h]),
      ),
    );
    const { history } = await trained(model, { x, y }, { ...ONE_STEP, sampleWeight });
    expectClose(history[0].loss, mean(losses.flat()), 1e-5);
  });

  test.each([
    [
      'pixels',
      () => segmenter(3, 'softmax'),
      { x: images, y: masks(3, 255) },
      { ignoreLabel: 255 },
    ],
    ['members', () => toBatchEnsemble(tagger(), { seed: 1 }), { x, y: partly }, several],
  ])('stock model.fit takes the same step on %s', async (_, make, data, declared) => {
    const stock = make();
    const { targets, loss, callbacks } = await forStockFit(stock, data.y, declared);
    stock.compile({ optimizer: tf.train.sgd(1), loss });
    await stock.fit(tf.tensor(data.x), targets, { batchSize: 100, callbacks, verbose: 0 });
    expectClose(
      weightsOf(stock),
      (await trained(make(), data, { ...ONE_STEP, ...declared })).weights,
      1e-5,
    );
  });

  test('logits that were trained as a regressor of 0 and 1 are warned of', async () => {
    expect((await trained(tagger(), { x, y: flags })).warnings).toEqual([
      expect.stringContaining('multiLabel: true'),
    ]);
    expect((await trained(tagger(), { x, y: flags }, { outputs: 'regression' })).warnings).toEqual(
      [],
    );
  });

  test('what is not declared, or is declared wrongly, is refused with the mend', async () => {
    const ending = (head) => stack([4], head);
    const [softmax, sigmoid] = ['softmax', 'sigmoid'].map((name) => ending(dense(3, name)));
    const indices = range(12).map((i) => i % 3);
    for (const [model, y, options, code, message] of [
      [softmax, flags, {}, 'NOT_PROBABILITIES', 'multiLabel: true'],
      [ending(process(3)), partly, {}, 'NOT_PROBABILITIES', 'multiLabel: true'],
      [softmax, flags, several, 'INVALID_OPTION', "activation: 'sigmoid'"],
      [ending(heteroscedasticDense({ units: 3 })), flags, several, 'INVALID_OPTION', 'softmax'],
      [ending(evidentialDense({ units: 3 })), flags, several, 'INVALID_OPTION', "'evidence'"],
      [sigmoid, flags, { ...several, loss: 'mse' }, 'INVALID_OPTION', 'Leave out loss'],
      [sigmoid, indices, several, 'SHAPE_MISMATCH', 'a 0 or 1 for each label'],
      [sigmoid, partly, { multiLabel: true }, 'NOT_PROBABILITIES', 'ignoreLabel: -1'],
      [sigmoid, flags, { ignoreLabel: 0 }, 'INVALID_OPTION', 'such as -1'],
      [sigmoid, flags, { classWeight: [1, 2, 3] }, 'INVALID_OPTION', 'multiLabel: true'],
      [sigmoid, flags, { classWeight: { 0: [1, 2] } }, 'INVALID_OPTION', 'multiLabel: true'],
      [sigmoid, flags, { ...several, classWeight: [1, 2] }, 'INVALID_OPTION', 'labels 0 to 2'],
      [softmax, indices.with(2, 255), {}, 'LABEL_OUT_OF_RANGE', 'ignoreLabel: 255'],
      [softmax, indices.with(2, 255), { ignoreLabel: -1 }, 'LABEL_OUT_OF_RANGE', 'y[2] is 255'],
      [softmax, x.map(() => -1), { ignoreLabel: -1 }, 'EMPTY_INPUT', 'Every label of y'],
      [softmax, indices, { ignoreLabel: -1, loss: (_, p) => p }, 'INVALID_OPTION', 'your own'],
      [ending(dense(1)), indices, { ignoreLabel: -1 }, 'INVALID_OPTION', "outputs: 'logits'"],
      [softmax, x.map(() => 'cat'), {}, 'INVALID_INPUT', 'classNames'],
      [softmax, x.map(() => 'cot'), { classNames }, 'INVALID_LABEL', "'cat'?"],
      [softmax, indices, { classNames: ['a', 'b'] }, 'INVALID_OPTION', 'has 3 classes'],
      [softmax, indices, { classNames, classWeight: { cow: 2 } }, 'INVALID_OPTION', 'class cow'],
    ]) {
      await withoutLeaks(() => expectRejection(fit(model, { x, y }, options), code, message));
    }
    const tokens = stack([null, 2], dense(3, 'softmax'));
    await withoutLeaks(() =>
      expectRejection(
        fit(tokens, { x: normals([2, 4, 2]), y: [[0], [1]] }),
        'SHAPE_MISMATCH',
        'has [4]',
      ),
    );
  });
});
