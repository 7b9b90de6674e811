import * as tf from '@tensorflow/tfjs';
import {
  evaluate,
  evidentialDense,
  fit,
  fitCovariance,
  heteroscedasticDense,
  insertDropout,
  LastLayerLaplace,
  predictPosterior,
  randomFeatureGaussianProcess,
  toBatchEnsemble,
  toMIMO,
  toSNGP,
  wrap,
} from '../../src/index.js';
import {
  expectClose,
  expectError,
  expectRejection,
  flat,
  mean,
  range,
  sum,
} from '../support/expect.js';
import { reloaded } from '../support/reloaded.js';
import {
  chain,
  dense,
  dropout,
  nested,
  normals,
  onBackend,
  seeded,
  Spy,
  stack,
  withoutLeaks,
} from '../support/tfjs.js';

onBackend();

const conv = (filters, kernelSize, activation?) =>
  tf.layers.conv2d({ filters, kernelSize, activation, padding: 'same' });
const images = normals([3, 4, 5, 2]);
const tokens = [
  [1, 2, 3, 0],
  [4, 4, 0, 0],
  [2, 1, 5, 3],
];
const entropy = (p) => sum(p.map((value) => value && -value * Math.log2(value)));

const TASKS = {
  'a segmenter': {
    x: images,
    shape: [3, 4, 5, 3],
    body: (...head) => stack([null, null, 2], conv(4, 3, 'tanh'), ...head),
    head: () => conv(3, 1, 'softmax'),
  },
  'a mask': {
    x: images,
    shape: [3, 4, 5, 2],
    body: (...head) => stack([4, 5, 2], conv(4, 3, 'tanh'), ...head),
    head: () => conv(1, 1, 'sigmoid'),
  },
  'a tagger': {
    x: tokens,
    shape: [3, 4, 3],
    body: (...head) =>
      stack(
        [4],
        tf.layers.embedding({ inputDim: 6, outputDim: 4 }),
        tf.layers.simpleRNN({ units: 4, returnSequences: true }),
        ...head,
      ),
    head: () => tf.layers.timeDistributed({ layer: dense(3, 'softmax') }),
  },
};

describe.each(Object.entries(TASKS))('%s', (name, { x, shape, body, head }) => {
  const plain = () => body(head());
  const classes = shape.at(-1);
  const noisy = (batch, noise) => batch.mul(noise.bernoulli(batch.shape, 0.7));
  const noisyHead = classes === 2 ? { units: 1, activation: 'sigmoid' } : { units: 3 };
  async function sngp() {
    const network = seeded(toSNGP(plain(), { numInducing: 8, seed: 1 }));
    await fitCovariance(network, x);
    return [network];
  }

  test.each([
    ['dropout', () => [body(dropout(), head())]],
    ['inserted dropout', () => [insertDropout(plain())]],
    ['an ensemble', () => [[plain(), seeded(plain(), 2)]]],
    ['augmentation', () => [plain(), { augment: noisy }]],
    ['BatchEnsemble', () => [seeded(toBatchEnsemble(body(dense(4), head())))]],
    ['MIMO', () => [seeded(toMIMO(plain()))]],
    ['SNGP', sngp],
    ['a heteroscedastic head', () => [body(heteroscedasticDense({ ...noisyHead, seed: 1 }))]],
    ['an evidential head', () => [body(evidentialDense({ units: classes }))]],
    ['Laplace', async () => [plain(), { laplace: await LastLayerLaplace.fit(plain(), x) }]],
  ])('%s gives samples and scores at each position', async (_, make) => {
    const [source, options] = await make();
    const model = wrap(source, { seed: 1, ...options });
    expect((await model.predict(x)).shape).toEqual(shape);
    expect((await model.features(x)).shape.slice(0, -1)).toEqual(shape.slice(0, -1));

    const drawn = await withoutLeaks(() => model.sample(x, { samples: 4 }));
    expect(drawn.shape.toSpliced(1, 1)).toEqual(shape);
    expectClose(await model.sample(x.slice(2), { samples: 4 }), nested(drawn)[2], 1e-5);
    const places = nested(drawn).flatMap((samples) => {
      const rows = samples.map((sample) => sample.flat(shape.length - 3));
      return rows[0].map((_, at) => rows.map((sample) => sample[at]));
    });
    const centre = (rows) => range(classes).map((k) => mean(rows.map((p) => p[k])));
    const wanted = places.map((rows) => entropy(centre(rows)) - mean(rows.map(entropy)));
    const result = await model.predictQuantified(x, { quantifier: 'mi', samples: 4 });
    expect(Math.max(...wanted)).toBeGreaterThan(1e-5);
    expect(result.shape).toEqual(shape.slice(0, -1));
    expectClose(result.scores, wanted, 1e-5);
  });
});

describe('a head at each position is that head on rows', () => {
  const steps = normals([4, 3, 2]);
  const rows = steps.flat();
  const process = () => randomFeatureGaussianProcess({ units: 3, numInducing: 8, seed: 1 });
  const both = (make) => [[3, 2], [2]].map((shape) => seeded(make(shape)));

  test('heteroscedastic, with noise of its own at each', async () => {
    const head = () => heteroscedasticDense({ units: 3, numFactors: 2, seed: 1 });
    const [ofSteps, ofRows] = both((shape) => chain(shape, head()));
    expectClose(
      await wrap(await reloaded(ofSteps)).predict(steps),
      await wrap(ofRows).predict(rows),
    );
    const alike = [range(3).map(() => [1, 2])];
    const [[[first, second]]] = nested(await wrap(ofSteps).sample(alike, { samples: 1 }));
    expect(first).not.toEqual(second);
  });

  test('a Gaussian process, whose variance is that of each position, in an ensemble too', async () => {
    const [ofSteps, ofRows] = both((shape) => chain(shape, process()));
    await withoutLeaks(() => fitCovariance(ofSteps, steps));
    await fitCovariance(ofRows, rows);
    expectClose(
      await wrap(await reloaded(ofSteps)).predict(steps),
      await wrap(ofRows).predict(rows),
    );
    const quantifier = 'gp_variance';
    const { scores } = await wrap(ofRows).predictQuantified(rows, { quantifier });
    for (const source of [ofSteps, [ofSteps, ofSteps]])
      expectClose(
        (await wrap(source).predictQuantified(steps, { quantifier })).scores,
        scores,
        1e-5,
      );
    await expectRejection(predictPosterior(ofSteps, steps), 'INVALID_MODEL', 'gp_variance');
  });

  test('MIMO, in training too', async () => {
    const make = (shape) =>
      toMIMO(chain(shape, dense(4, 'tanh'), dense(3, 'softmax')), { seed: 1 });
    const [ofSteps, ofRows] = both(make);
    const samples = await wrap(await reloaded(ofSteps)).sample(steps);
    expectClose(nested(samples.transpose(0, 2, 1, 3)), await wrap(ofRows).sample(rows));

    // With the same row at every position, the two see the same batches.
    const [x, y] = [steps.map(([first]) => first), [0, 1, 2, 1]];
    const thrice = (values) => values.map((value) => [value, value, value]);
    const options = { epochs: 2, seed: 1, optimizer: 'sgd', learningRate: 0.5 };
    await fit(ofSteps, { x: thrice(x), y: thrice(y) }, options);
    await fit(ofRows, { x, y }, options);
    expectClose(ofSteps.getWeights(), ofRows.getWeights(), 1e-5);
  });

  test('a head that reads its neighbours cannot be replaced by one that does not', () => {
    const wide = stack([4, 5, 2], conv(3, 3, 'softmax'));
    for (const convert of [toSNGP, toMIMO])
      expectError(() => convert(wide), 'UNSUPPORTED_LAYER', 'size and stride 1');
  });

  test('SNGP takes a tagger that masks its padding, and trains', async () => {
    const embedding = tf.layers.embedding({ inputDim: 6, outputDim: 4, maskZero: true });
    const network = toSNGP(stack([4], embedding, dense(3, 'softmax')), {
      numInducing: 16,
      seed: 1,
    });
    const y = tokens.map((row) => row.map((token) => (token ? token % 3 : -100)));
    await fit(
      network,
      { x: tokens, y },
      { epochs: 30, learningRate: 0.03, ignoreLabel: -100, seed: 1 },
    );
    const { predictions } = await wrap(network).predictQuantified(tokens, {
      quantifier: 'softmax',
    });
    expect(flat(y).filter((label, at) => label >= 0 && label !== predictions[at])).toEqual([]);
  });
});

describe('the default batch holds about 2^22 values', () => {
  const zeros = (...shape) => ({ data: new Float32Array(shape.reduce((a, b) => a * b)), shape });
  /** Gives `width` values for each input, and notes the size of each batch. */
  const widening = (width, seen) => (batch) => {
    seen.push(batch.shape[0]);
    return zeros(batch.shape[0], width);
  };
  const outputs = 'regression';

  test("a function's outputs are taken to be as large as its inputs, until it has given some", async () => {
    const [large, small, chosen] = [[], [], []];
    const x = zeros(12, 2 ** 19);
    await wrap(widening(2 ** 21, large), { outputs }).predict(x);
    await wrap(widening(1, small), { outputs }).predict(x);
    await wrap(widening(1, chosen), { outputs }).predict(x, { batchSize: 12 });
    expect([large, small, chosen]).toEqual([[8, 2, 2], [8, 4], [12]]);
  });

  test('evaluate keeps each piece with its labels', async () => {
    const x = zeros(10, 2 ** 19);
    const y = range(10).map((row) => (x.data[row * 2 ** 19] = Number(row % 3 === 0)));
    const first = (batch) => batch.slice([0, 0], [-1, 1]);
    expect((await evaluate(wrap(first), { x, y }, { resamples: 0 })).metrics.accuracy).toBe(1);
  });

  test('samples count, and cutting a batch changes none of them', async () => {
    const seen = new Set();
    function jitter(batch, noise) {
      seen.add(batch.shape[0]);
      const first = batch.slice([0, 0], [-1, 1]);
      return noise ? first.add(noise.normal(first.shape)) : first;
    }
    const x = zeros(5, 2 ** 18);
    range(5).forEach((row) => (x.data[row * 2 ** 18] = row));
    const model = wrap(jitter, { outputs, seed: 1 });
    const samples = await withoutLeaks(() => model.sample(x, { samples: 8 }));
    expect([...seen]).toEqual([2, 3]);
    expectClose(samples, await model.sample(x, { samples: 8, batchSize: 5 }));
  });

  test("so do an ensemble's members", async () => {
    const seen = [];
    await wrap(
      range(4).map(() => widening(1, seen)),
      { outputs },
    ).predict(zeros(3, 2 ** 19));
    expect(seen).toEqual([2, 2, 2, 2, 1, 1, 1, 1]);
  });

  test('a length that a LayersModel leaves open counts as it turns out', async () => {
    const spy = new Spy({});
    const network = chain([null, 1], spy, tf.layers.globalAveragePooling1d({}));
    await wrap(network, { outputs }).predict(zeros(5, 2 ** 21, 1));
    expect(spy.batches).toEqual([2, 2, 1]);
  });
});
