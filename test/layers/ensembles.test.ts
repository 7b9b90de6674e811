import * as tf from '@tensorflow/tfjs';
import * as u from '../../src/index.js';
import {
  expectClose,
  expectError,
  expectRejection,
  flat,
  mean,
  range,
  sum,
  variance,
} from '../support/expect.js';
import {
  BACKENDS,
  chain,
  dense,
  nested,
  normals,
  onBackend,
  seeded,
  setWeights,
  Spy,
  stack,
  stockPredict,
  weight,
  weightsOf,
} from '../support/tfjs.js';

const { batchEnsembleDense, fit, flipoutDense, forStockFit, rank1Dense, wrap } = u;
const L = tf.layers;
const x = normals([6, 4]);
const y = [0, 2, 1, 2, 2, 0];
const regressor = (model) => wrap(model, { outputs: 'regression', seed: 1 });
const values = (owner, name) => weight(owner, name).read().arraySync();
const softplus = (rho) => Math.log1p(Math.exp(rho));
const fill = (owner, name, value) =>
  setWeights(owner, { [name]: tf.fill(weight(owner, name).shape, value) });

const KINDS = [
  ['Dense', L.dense, { units: 3 }, [4]],
  ['Dense', L.dense, { units: 3 }, [2, 4]],
  ['Conv1d', L.conv1d, { filters: 3, kernelSize: 2, dilationRate: 2, padding: 'same' }, [5, 2]],
  ['Conv2d', L.conv2d, { filters: 3, kernelSize: 2, strides: 2 }, [5, 4, 2]],
];

describe.each(BACKENDS)('on %s', (backend) => {
  onBackend(backend);

  test.each(KINDS)(
    'member m of a %s is the plain layer with kernel W ⊙ α γᵀ',
    async (kind, plain, options, shape) => {
      const model = stack(
        shape,
        u[`batchEnsemble${kind}`]({ ...options, activation: 'tanh', ensembleSize: 3 }),
      );
      const inputs = normals([5, ...shape]);
      const members = range(3).map((m) => {
        const factors = tf.outerProduct(values(model, 'alpha')[m], values(model, 'gamma')[m]);
        const weights = [
          weight(model, 'kernel').read().mul(factors),
          tf.tensor(values(model, 'bias')[m]),
        ];
        return stockPredict(
          chain(shape, plain({ ...options, activation: 'tanh', weights })),
          inputs,
        );
      });
      for (const batchSize of [1, 4])
        expectClose(
          await regressor(model).sample(inputs, { batchSize }),
          tf.stack(members, 1),
          1e-5,
        );
      expectClose(await regressor(model).predict(inputs), tf.mean(members, 0), 1e-5);
      expectClose(stockPredict(model, [...inputs, ...inputs, ...inputs]), members, 1e-5);
    },
  );

  test.each(KINDS)(
    'as its deviation vanishes, a rank-1 %s becomes BatchEnsemble',
    async (kind, _, options, shape) => {
      const [rank1, ensemble] = ['rank1', 'batchEnsemble'].map((method) =>
        stack(shape, u[method + kind](options)),
      );
      const inputs = normals([5, ...shape]);
      const expected = await regressor(ensemble).sample(inputs);
      for (const name of ['alpha_rho', 'gamma_rho']) fill(rank1, name, -30);
      expectClose(await regressor(rank1).sample(inputs), expected, 1e-5);
    },
  );
});

describe('on wasm alone', () => {
  onBackend();

  describe('BatchEnsemble', () => {
    test('factors start normal around 1, as random signs, or all 1', () => {
      const alpha = (randomSignInit) =>
        flat(
          values(chain([2500], batchEnsembleDense({ units: 1, randomSignInit, seed: 1 })), 'alpha'),
        );
      expectClose([mean(alpha(undefined)), variance(alpha(undefined))], [1, 0.25], 5 * 0.005);
      expect(new Set(alpha(0.75))).toEqual(new Set([-1, 1]));
      expectClose(mean(alpha(0.75)), 0.5, 5 * 0.01);
      expect(new Set(alpha(0))).toEqual(new Set([1]));
    });

    test("a member's rows give no gradient to another's weights, with its own batch norm too", () => {
      const model = stack(
        [4],
        batchEnsembleDense({ units: 3, ensembleSize: 2 }),
        u.memberBatchNormalization({ ensembleSize: 2 }),
        batchEnsembleDense({ units: 2, ensembleSize: 2 }),
      );
      const own = model.trainableWeights.filter(
        ({ originalName }) => !originalName.endsWith('kernel'),
      );
      const { grads } = tf.variableGrads(
        () => model.apply(tf.tensor(x), { training: true }).slice(3).sin().sum(),
        own.map((w) => w.read()),
      );
      expect(own).toHaveLength(8);
      for (const gradient of Object.values(grads))
        expect(flat(gradient.slice(0, 1).abs().max())).toEqual([0]);
      expect(flat(grads[own[0].name].slice(1).abs().min())[0]).toBeGreaterThan(0);
    });

    test("a member's batch norm equals the stock layer on its rows alone", () => {
      const ours = chain([2, 2], u.memberBatchNormalization({ ensembleSize: 2, momentum: 0.5 }));
      const stock = range(2).map(() => chain([2, 2], L.batchNormalization({ momentum: 0.5 })));
      const rows = tf.tensor(x).reshape([6, 2, 2]);
      for (const training of [true, false]) {
        expectClose(
          ours.apply(rows, { training }),
          tf.split(rows, 2).map((part, m) => stock[m].apply(part, { training })),
          1e-5,
        );
      }
    });

    test.each(['sgd', 'adam'])(
      "the multiplier scales the members' first step under %s, in both loops",
      async (optimizer) => {
        const steps = async (fastWeightLrMultiplier, stock) => {
          const model = u.toBatchEnsemble(stack([4], dense(3, 'softmax')), {
            fastWeightLrMultiplier,
            seed: 1,
          });
          const before = weightsOf(model);
          if (stock) {
            const { targets, loss, callbacks } = await forStockFit(model, y);
            model.compile({ optimizer: tf.train[optimizer](0.1), loss });
            await model.fit(tf.tensor(x), targets, { callbacks, verbose: 0 });
          } else await fit(model, { x, y }, { optimizer, learningRate: 0.1 });
          const [kernel, ...fast] = weightsOf(model).map((after, i) =>
            after.map((w, j) => w - before[i][j]),
          );
          return { kernel, fast: fast.flat() };
        };
        const full = await steps(1);
        expect(Math.min(...full.fast.map(Math.abs))).toBeGreaterThan(0);
        for (const stock of [false, true]) {
          for (const multiplier of [0, 0.5]) {
            const { kernel, fast } = await steps(multiplier, stock);
            expectClose(
              [kernel, fast],
              [full.kernel, full.fast.map((step) => step * multiplier)],
              1e-5,
            );
          }
        }
      },
    );

    test('weight decay and L2 skip the factors', async () => {
      const model = chain(
        [4],
        batchEnsembleDense({ units: 1, kernelRegularizer: tf.regularizers.l2({ l2: 0.1 }) }),
      );
      const [kernel, ...rest] = weightsOf(model);
      await fit(
        model,
        { x, y },
        {
          optimizer: 'sgd',
          learningRate: 1,
          weightDecay: 0.1,
          loss: (_, outputs) => outputs.mul(0),
        },
      );
      expectClose(weightsOf(model), [kernel.map((w) => w * (1 - 0.1 - 0.2)), rest]);
    });

    test('fit repeats the batch after the shared layers, or splits it; the loss is the mean over all rows', async () => {
      for (const [tileTraining, rows] of [
        [true, [6, 24]],
        [false, [8, 8]],
      ]) {
        const [before, after] = [new Spy({}), new Spy({})];
        const model = stack(
          [4],
          before,
          batchEnsembleDense({ units: 3, activation: 'softmax', tileTraining }),
          after,
        );
        const samples = nested(await wrap(model).sample(x));
        const { history } = await fit(model, { x, y });
        expect([before.batches.at(-1), after.batches.at(-1)]).toEqual(rows);
        if (tileTraining)
          expectClose(
            history[0].loss,
            mean(samples.flatMap((row, i) => row.map((p) => -Math.log(p[y[i]])))),
            1e-5,
          );
      }
    });

    test('with dropout too, every member gives equally many samples', async () => {
      const model = chain(
        [1],
        L.dropout({ rate: 1e-9 }),
        batchEnsembleDense({ units: 1, ensembleSize: 3 }),
      );
      const members = flat(await regressor(model).sample([1]));
      expect(new Set(members).size).toBe(3);
      for (const batchSize of [3, 100])
        expectClose(await regressor(model).sample([1], { samples: 5, batchSize }), [
          members,
          members,
        ]);
    });

    test('rows that the members cannot share, and unequal sizes, are errors', () => {
      const layer = (options) => batchEnsembleDense({ units: 2, ...options });
      expectError(
        () => stockPredict(chain([4], layer({ name: 'shared' })), x),
        'SHAPE_MISMATCH',
        /'shared' was given 6 rows.*tileMembers/,
      );
      expectError(
        () => wrap(chain([4], layer(), layer({ ensembleSize: 2 }))),
        'INVALID_MODEL',
        'same ensembleSize',
      );
      expectError(() => layer({ ensembleSize: 0 }), 'INVALID_OPTION', 'ensembleSize is 0');
      expectError(
        () => u.batchEnsembleConv2d({ filters: 2, kernelSize: 1, groups: 2 }),
        'UNKNOWN_OPTION',
        'groups',
      );
      expectError(
        () => u.batchEnsembleConv2d({ filters: 2, kernelSize: 1, padding: 'causal' }),
        'INVALID_OPTION',
        'causal',
      );
    });
  });

  describe('the KL term', () => {
    const kl = (means, rhos, m0, s0) =>
      sum(
        flat(means).map((m, i) => {
          const s = softplus(flat(rhos)[i]);
          return Math.log(s0 / s) + (s * s + (m - m0) ** 2) / (2 * s0 * s0) - 0.5;
        }),
      );
    const frozen = { learningRate: 0, loss: (_, outputs) => outputs.mul(0) };

    test('of rank-1 is annealed and divided by the number of examples, in both loops', async () => {
      const model = chain(
        [4],
        u.tileMembers(),
        rank1Dense({ units: 1, klAnnealingSteps: 4, seed: 1 }),
      );
      expectClose(
        values(model, 'alpha_rho').flat().map(softplus),
        range(16).map(() => Math.sqrt(0.001 / 0.999)),
      );
      const total = sum(
        ['alpha', 'gamma'].map((name) =>
          kl(values(model, name), values(model, `${name}_rho`), 1, 0.1),
        ),
      );
      const expected = [0.25, 0.5, 0.75, 1, 1].map((share) => (share * total) / 6);
      const { history } = await fit(model, { x, y }, { epochs: 5, ...frozen });
      expectClose(
        history.map(({ loss }) => loss),
        expected,
        1e-5,
      );

      const { targets, callbacks } = await forStockFit(model, y);
      model.compile({ optimizer: tf.train.sgd(0), loss: frozen.loss });
      const seen = [];
      await model.fit(tf.tensor(x), targets, {
        epochs: 5,
        callbacks: [callbacks, { onBatchEnd: () => void seen.push(model.calculateLosses()) }],
        verbose: 0,
      });
      expectClose(seen, expected, 1e-5);
    });

    test('of flipout is 0 at the prior, and needs to know the number of examples', async () => {
      const model = chain([4], flipoutDense({ units: 1, priorStddev: 2, trainSize: 10 }));
      expectClose(
        (await fit(model, { x, y }, frozen)).history[0].loss,
        kl(values(model, 'kernel'), values(model, 'kernel_rho'), 0, 2) / 10,
        1e-5,
      );
      fill(model, 'kernel', 0);
      fill(model, 'kernel_rho', Math.log(Math.expm1(2)));
      expectClose(model.layers[1].calculateLosses(), 0);
      expectError(
        () => chain([4], flipoutDense({ units: 1 })).layers[1].calculateLosses(),
        'INVALID_OPTION',
        'forStockFit',
      );
    });
  });

  const COUNT = 20_000;
  /** Each column of the draws has this mean and variance, within five standard errors. */
  function expectMoments(draws, means, variances) {
    means.forEach((centre, k) => {
      const column = draws.map((draw) => draw[k]);
      const squares = column.map((value) => (value - centre) ** 2);
      expect(Math.abs(mean(column) - centre)).toBeLessThan(
        5 * Math.sqrt(variance(column) / draws.length),
      );
      expect(Math.abs(mean(squares) - variances[k])).toBeLessThan(
        5 * Math.sqrt(variance(squares) / draws.length),
      );
    });
  }

  test('rank-1 factors are drawn for each example, with their deviation, and clipped', async () => {
    const model = chain(
      [1],
      rank1Dense({
        units: 1,
        ensembleSize: 1,
        dropoutRate: 0.2,
        randomSignInit: 1,
        kernelInitializer: 'ones',
        numSamples: 7,
        seed: 1,
      }),
    );
    // The product of two independent N(1, 1/4).
    expectMoments(model.apply(tf.ones([COUNT, 1])).arraySync(), [1], [1.25 ** 2 - 1]);
    expectMoments(
      nested(await regressor(model).sample([1], { samples: COUNT }))[0],
      [1],
      [1.25 ** 2 - 1],
    );
    expectClose(await regressor(model).predict([1]), 1);
    fill(model, 'alpha_rho', 1e6);
    fill(model, 'gamma_rho', -30);
    expectClose(
      flat(await regressor(model).sample([1])).map(Math.abs),
      range(7).map(() => 10),
    );
  });

  test("flipout's output has mean xμ + b and variance x² softplus(ρ)², and becomes Dense", async () => {
    const model = seeded(chain([4], flipoutDense({ units: 2, seed: 1 })));
    const [kernel, bias, rho] = ['kernel', 'bias', 'kernel_rho'].map((name) =>
      weight(model, name).read(),
    );
    const row = tf.tensor([x[0]]);
    const [means, variances] = [
      row.matMul(kernel).add(bias),
      row.square().matMul(rho.softplus().square()),
    ].map(flat);
    expectMoments(
      nested(await regressor(model).sample(row, { samples: COUNT }))[0],
      means,
      variances,
    );
    expectMoments(
      range(4000).map(() => tf.tidy(() => flat(model.layers[1].apply(row, { training: true })))),
      means,
      variances,
    );
    expect(
      new Set(
        stockPredict(
          model,
          range(50).map(() => x[0]),
        ).map(String),
      ).size,
    ).toBeGreaterThan(10);

    const quiet = chain(
      [4],
      flipoutDense({ units: 2, sample: false, weights: [kernel, bias, rho] }),
    );
    expectClose(stockPredict(quiet, [x[0]]), means);
    await expectRejection(regressor(quiet).sample(x), 'NOTHING_RANDOM');
    fill(model, 'kernel_rho', -30);
    expectClose(
      [stockPredict(model, [x[0]]), await regressor(model).sample(row, { samples: 1 })],
      [means, means],
    );
  });

  describe('MIMO', () => {
    const ids = range(10).map((i) => [i]);
    const mixed = (options) =>
      u
        .mimoInputs({ seed: 1, ...options })
        .apply(tf.tensor(ids), { training: true })[0]
        .arraySync();

    test('every member sees each example equally often, and all see the same rows as ρ says', () => {
      const rows = mixed({});
      for (const m of range(3))
        expect(rows.map((row) => row[m]).sort()).toEqual(ids.flatMap(([i]) => [i, i, i, i]));
      const same = (inputRepetitionProbability) =>
        mixed({ inputRepetitionProbability }).map((row) => new Set(row).size === 1);
      expect(same(1)).not.toContain(false);
      expect(same(0.5).slice(20)).not.toContain(false);
      expect(same(0).filter(Boolean).length).toBeLessThan(10);
    });

    test('labels follow their inputs, and the loss is summed over members', async () => {
      const model = u.toMIMO(chain([1], dense(1)));
      // Member m returns its own input, plus m.
      setWeights(model, { kernel: tf.eye(3), bias: range(3) });
      const expected = (copies) =>
        ids.map(([i]) => range(3 * copies).map((c) => i + Math.floor(c / copies)));
      expectClose(model.apply(tf.tensor(ids), { training: true }), expected(4));
      expectClose(
        [stockPredict(model, ids), await regressor(model).sample(ids, { batchSize: 4 })],
        [expected(1), expected(1)],
      );
      const { history } = await fit(model, { x: ids, y: ids }, { learningRate: 0, batchSize: 7 });
      expectClose(history[0].loss, 0 + 1 + 4);
    });
  });
});
