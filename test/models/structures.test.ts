// Every way of building a model predicts as stock tfjs does, and is sampled only where it is random.
import * as tf from '@tensorflow/tfjs';
import { insertDropout, wrap } from '../../src/index.js';
import { expectClose, expectError, expectRejection, flat } from '../support/expect.js';
import {
  BACKENDS,
  classifier,
  dense,
  dropout,
  nested,
  normals,
  onBackend,
  seeded,
  Spy,
  stack,
  stockPredict,
  weightsOf,
  withoutLeaks,
} from '../support/tfjs.js';

const L = tf.layers;
const functional = (shapes, body) => {
  const inputs = shapes.map((shape) => tf.input({ shape }));
  return seeded(tf.model({ inputs, outputs: body(...inputs) }));
};
const head = () => dense(3, 'softmax');
const rows = [normals([5, 4])];
const sequences = [normals([5, 6, 4])];
const tokens = [
  [
    [1, 2, 0, 0],
    [3, 0, 0, 0],
    [4, 3, 2, 1],
  ],
];
const embed = () => L.embedding({ inputDim: 5, outputDim: 3, maskZero: true });

const MODELS = {
  sequential: [classifier, rows],
  'batch normalisation': [
    () => stack([4], L.batchNormalization(), dropout(), L.batchNormalization(), head()),
    rows,
  ],
  convolutional: [
    () =>
      stack(
        [6, 4],
        L.conv1d({ filters: 8, kernelSize: 3 }),
        L.spatialDropout1d({ rate: 0.3 }),
        L.flatten(),
        head(),
      ),
    sequences,
  ],
  'nested twice': [
    () => stack([4], dense(4), stack([4], stack([4], dropout(), dense(5)), dense(5)), head()),
    rows,
  ],
  'nested first': [
    () => tf.sequential({ layers: [stack([4], dropout(), dense(5)), head()] }),
    rows,
  ],
  residual: [
    () =>
      functional([[4]], (x) =>
        head().apply(L.add().apply([x, dropout().apply(dense(4).apply(x))])),
      ),
    rows,
  ],
  'shared layers and two inputs': [
    () =>
      functional([[4], [4]], (a, b) => {
        const tower = stack([4], dense(6), dropout());
        return head().apply(L.concatenate().apply([tower.apply(a), tower.apply(b)]));
      }),
    [normals([5, 4]), normals([5, 4], 2)],
  ],
  'SimpleRNN dropout': [
    () => stack([6, 4], L.simpleRNN({ units: 5, dropout: 0.4 }), head()),
    sequences,
  ],
  'GRU recurrent dropout': [
    () => stack([6, 4], L.gru({ units: 5, recurrentDropout: 0.4 }), head()),
    sequences,
  ],
  'bidirectional LSTM': [
    () => stack([6, 4], L.bidirectional({ layer: L.lstm({ units: 5, dropout: 0.4 }) }), head()),
    sequences,
  ],
  'stacked cells': [
    () =>
      stack(
        [6, 4],
        L.rnn({ cell: [L.gruCell({ units: 5, dropout: 0.4 }), L.lstmCell({ units: 5 })] }),
        head(),
      ),
    sequences,
  ],
  ConvLSTM: [
    () =>
      stack(
        [2, 3, 3, 2],
        L.convLstm2d({ filters: 2, kernelSize: 2, dropout: 0.4 }),
        L.flatten(),
        head(),
      ),
    [normals([3, 2, 3, 3, 2])],
  ],
  'time-distributed': [
    () => stack([6, 4], L.timeDistributed({ layer: dropout() }), L.flatten(), head()),
    sequences,
  ],
  'masked, with dropout before the recurrence': [
    () => stack([4], embed(), dropout(), L.lstm({ units: 4 }), head()),
    tokens,
  ],
  'masked, through a convolution': [
    () =>
      stack(
        [4],
        embed(),
        dropout(),
        L.conv1d({ filters: 3, kernelSize: 1 }),
        L.gru({ units: 4 }),
        head(),
      ),
    tokens,
  ],
  'masked inside a nested model': [
    () => stack([4], stack([4], embed()), dropout(), L.gru({ units: 4 }), head()),
    tokens,
  ],
  'a recurrent state passed on': [
    () =>
      functional([[6, 4]], (x) => {
        const [, ...state] = L.lstm({ units: 5, returnState: true, dropout: 0.4 }).apply(x);
        return head().apply(L.lstm({ units: 5 }).apply(x, { initialState: state }));
      }),
    sequences,
  ],
};

describe.each(BACKENDS)('on %s', (backend) => {
  onBackend(backend);

  test.each(Object.keys(MODELS))('%s', async (name) => {
    const [build, inputs] = MODELS[name];
    const network = build();
    const x = inputs.length > 1 ? inputs : inputs[0];
    const weights = weightsOf(network);
    const model = wrap(network, { seed: 1 });

    const { point, samples, inPieces } = await withoutLeaks(async () => ({
      samples: await model.sample(x, { samples: 6 }),
      inPieces: await model.sample(x, { samples: 6, batchSize: 2 }),
      point: await model.predict(x),
    }));
    expect(samples.shape).toEqual([inputs[0].length, 6, 3]);
    for (const row of nested(samples)) expect(new Set(row.map(String)).size).toBeGreaterThan(1);
    expectClose(inPieces, samples, 1e-5);
    expect(weightsOf(network)).toEqual(weights);
    expectClose(point, stockPredict(network, ...inputs), 1e-5);
  });
});

describe('on wasm alone', () => {
  onBackend();

  test.each(Object.keys(MODELS).filter((name) => name !== 'stacked cells'))(
    'insertDropout keeps the predictions of: %s',
    async (name) => {
      const [build, inputs] = MODELS[name];
      const network = build();
      const expected = stockPredict(network, ...inputs);
      const copy = insertDropout(network);
      seeded(network, 2);
      expectClose(await wrap(copy).predict(inputs.length > 1 ? inputs : inputs[0]), expected, 1e-5);
    },
  );

  test('insertDropout makes a plain network random at its head, and leaves the original alone', async () => {
    const network = stack([4], dense(8, 'tanh'), dense(1, undefined, { name: 'head' }));
    network.layers[1].trainable = false;
    await withoutLeaks(async () => {
      const copy = insertDropout(network, { rate: 0.25 });
      expect(copy.layers.slice(-2).map((layer) => layer.getConfig())).toMatchObject([
        { rate: 0.25 },
        { name: 'head' },
      ]);
      expect(copy.trainableWeights).toHaveLength(2);
      const { scores } = await wrap(copy, { outputs: 'regression' }).predictQuantified(rows[0], {
        quantifier: 'std',
      });
      expect(Math.min(...scores)).toBeGreaterThan(0);
      copy.dispose();
    });
    expect(network.layers).toHaveLength(3);
    await withoutLeaks(() => {
      const once = insertDropout(network);
      [insertDropout(once), once].forEach((model) => model.dispose());
    });
    expectError(() => insertDropout(stack([4], dropout())), 'INVALID_MODEL');
    expectError(() => insertDropout(stack([4], embed())), 'INVALID_MODEL', 'Embedding');
  });

  test('what does not depend on a random layer runs once for each input', async () => {
    const [before, beside, after] = [new Spy({}), new Spy({}), new Spy({})];
    const network = functional([[4]], (x) => {
      const noisy = stack([4], before, dropout(), after).apply(x);
      return head().apply(L.add().apply([noisy, beside.apply(dense(4).apply(x))]));
    });
    await wrap(network).predictQuantified(normals([10, 4]), {
      quantifier: ['mi', 'pcs'],
      samples: 7,
      batchSize: 4,
    });
    expect([before.rows, beside.rows, after.rows]).toEqual([10, 10, 10 * 7 + 10]);
    expect(Math.max(...after.batches)).toBe(4);
    expect([...before.modes, ...after.modes]).toEqual([false, false]);
  });

  test('one of several outputs is picked by name or index, and the others are not run', async () => {
    const unused = new Spy({});
    const network = functional([[4]], (x) => [
      dense(1, undefined, { name: 'size' }).apply(unused.apply(dropout().apply(x))),
      dense(3, 'softmax', { name: 'kind' }).apply(x),
    ]);
    const byName = await wrap(network, { output: 'kind' }).predict(rows[0]);
    expect(flat(await wrap(network, { output: 1 }).predict(rows[0]))).toEqual(flat(byName));
    expect(unused.rows).toBe(0);
    expectClose(byName, network.predict(tf.tensor(rows[0]))[1]);
    await expectRejection(wrap(network, { output: 'kind' }).sample(rows[0]), 'NOTHING_RANDOM');
    expectError(() => wrap(network), 'INVALID_OPTION', 'size, kind');
    expectError(() => wrap(network, { output: 2 }), 'INVALID_OPTION');
  });

  test('a stateful layer is refused by name', () => {
    const layers = [
      L.gru({ units: 2, stateful: true, batchInputShape: [1, 2, 2], name: 'memory' }),
    ];
    expectError(() => wrap(tf.sequential({ layers })), 'UNSUPPORTED_LAYER', "'memory' is stateful");
  });
});
