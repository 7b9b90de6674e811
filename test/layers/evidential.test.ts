import * as tf from '@tensorflow/tfjs';
import fc from 'fast-check';
import { digammaOf } from '../../src/math/index.js';
import { twoMoons } from '../../src/entries/datasets.js';
import {
  digamma,
  evaluate,
  evidentialDense,
  evidentialFusion,
  fit,
  forStockFit,
  lgamma,
  toBatchEnsemble,
  wrap,
} from '../../src/index.js';
import { conflictOf, fuseEvidence, totalConflict } from '../../src/layers/evidential/fusion.js';
import { trigamma } from '../../src/layers/evidential/special.js';
import { opinionsOf } from '../../src/models/dirichlet.js';
import { dirichletKl, EVIDENTIAL_LOSSES } from '../../src/training/evidential-losses.js';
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
import { throughFiles } from '../support/matrices.js';
import {
  BACKENDS,
  chain,
  dense,
  dropout,
  nested,
  normals,
  onBackend,
  seeded,
  setWeights,
  stack,
  withoutLeaks,
} from '../support/tfjs.js';
import { vectors } from '../support/vectors.js';

const LOSSES = { digamma: 'evidentialDigamma', log: 'evidentialLog', mse: 'evidentialMse' };
const cases = (...names) => vectors('evidential', ...names);
const asIs = (options = {}) => wrap((x) => x, { outputs: 'evidence', seed: 1, ...options });

function lossOf(outputs, { labels, kind = 'digamma', epoch, annealingEpochs, gamma = 1 }, classes) {
  const y = tf.oneHot(labels, classes).toFloat();
  return tf.mean(
    EVIDENTIAL_LOSSES[LOSSES[kind]].compute(y, outputs, {
      klWeight: Math.min(1, epoch / annealingEpochs),
      gamma,
    }),
  );
}

function expectWithGradient(run, at, value, gradient, tolerance) {
  expectClose(run(tf.tensor(at)), value, tolerance);
  expectClose(tf.grad((x) => tf.sum(run(x)))(tf.tensor(at)), gradient, tolerance);
}

describe.each(BACKENDS)('on %s', (backend) => {
  onBackend(backend);

  test('lgamma and digamma, and their gradients, are those of SciPy', async () => {
    const [first, second, third] = ['lgamma', 'digamma', 'trigamma'].map((name) => cases(name)[0]);
    expectWithGradient(lgamma, first.args.x, first.expected, second.expected, first.tolerance);
    expectWithGradient(digamma, second.args.x, second.expected, third.expected, second.tolerance);
    expectClose(trigamma(tf.tensor(third.args.x)), third.expected, third.tolerance);
    expectClose(second.args.x.map(digammaOf), second.expected, 1e-10);
    const x = tf.ones([2]);
    await withoutLeaks(() => tf.dispose([lgamma(x), digamma(x)]));
  });

  test.each(cases('dirichletKl'))('$name', ({ args, expected, tolerance }) =>
    expectWithGradient(dirichletKl, args.alpha, expected.value, expected.gradient, tolerance),
  );

  test.each(cases('evidentialLoss'))('$name', ({ args, expected, tolerance }) => {
    const classes = args.evidence[0].length;
    expectWithGradient(
      (evidence) => lossOf(evidence, args, classes),
      args.evidence,
      expected.loss,
      expected.gradient,
      tolerance,
    );
    const twice = { ...args, labels: [...args.labels, ...args.labels] };
    expectClose(
      lossOf(tf.tensor([...args.evidence, ...args.evidence]), twice, classes),
      expected.loss,
      tolerance,
    );
  });

  test.each(cases('fuseEvidence'))('$name', ({ args, expected, tolerance }) =>
    expectClose(
      evidentialFusion({ rule: args.rule }).apply(args.evidences.map((view) => tf.tensor(view))),
      expected,
      tolerance,
    ),
  );

  test.each(cases('consistencyLoss'))('$name', ({ args: { evidences }, expected, tolerance }) => {
    const count = evidences.length;
    const loss = (all) => tf.mean(totalConflict(tf.unstack(all))).mul(2 / (count - 1));
    expectWithGradient(loss, evidences, expected.loss, expected.gradient, tolerance);
    expectClose(
      conflictOf(tf.unstack(tf.tensor(evidences))),
      tf.sum(expected.conflict, [0, 1]).div(count * (count - 1)),
      tolerance,
    );
  });

  test.each(cases('multiViewLoss'))('$name', ({ args, expected, tolerance }) => {
    const { uncertainty } = evidentialFusion({ rule: args.rule });
    const loss = (all) => lossOf(uncertainty.train(tf.unstack(all), undefined), args, all.shape[2]);
    expectWithGradient(loss, args.evidences, expected.loss, expected.gradient, tolerance);
  });

  test.each(cases('dirichletOpinion'))(
    '$name',
    async ({ args: { evidence }, expected, tolerance }) => {
      const quantifier = ['vacuity', 'aleatoric', 'dirichlet_mutual_information'];
      const results = await withoutLeaks(() => asIs().predictQuantified(evidence, { quantifier }));
      expectClose(
        results.map(({ scores }) => scores),
        [expected.vacuity, expected.aleatoric, expected.mutualInformation],
        tolerance,
      );
      expectClose(await asIs().predict(evidence), expected.probabilities, tolerance);
    },
  );

  test.each(['digamma', 'log', 'mse'] as const)(
    'a head learns two moons by the %s loss, and saves',
    async (loss) => {
      const data = twoMoons({ examples: 125, validation: 0, seed: 1 }).train;
      const model = stack(
        [2],
        dense(16, 'tanh'),
        evidentialDense({
          units: 2,
          loss,
          annealingEpochs: 7,
          seed: 1,
          activation: loss === 'log' ? 'exp' : undefined,
        }),
      );
      const { losses } = await withoutLeaks(() =>
        fit(model, data, { epochs: 8, batchSize: 25, learningRate: 0.05, seed: 1 }),
      );
      expect(losses).toEqual([LOSSES[loss]]);
      const loaded = await throughFiles(model);
      expect(loaded.layers.at(-1).getConfig()).toEqual(model.layers.at(-1).getConfig());
      const { metrics, quantifiers } = await withoutLeaks(() =>
        evaluate(loaded, data, { resamples: 0 }),
      );
      expect(metrics.accuracy).toBeGreaterThan(0.75);
      expect(Object.keys(quantifiers)).toEqual(
        expect.arrayContaining(['vacuity', 'aleatoric', 'mutu_info', 'softmax']),
      );
    },
  );
});

describe('on wasm alone', () => {
  onBackend();
  const evidence = fc.array(
    fc.oneof(fc.constant(0), fc.double({ min: 0, max: 1e6, noNaN: true })),
    { minLength: 2, maxLength: 6 },
  );

  test('belief and vacuity sum to 1, and 0 ≤ aleatoric ≤ entropy ≤ ln K', () => {
    fc.assert(
      fc.property(evidence, (row) => {
        const { probabilities, vacuity, aleatoric } = opinionsOf({
          data: Float64Array.from(row),
          shape: [1, row.length],
        });
        expect(sum(row) / (sum(row) + row.length) + vacuity[0]).toBeCloseTo(1, 12);
        const ladder = [
          0,
          aleatoric[0],
          -sum([...probabilities].map((p) => p * Math.log(p))),
          Math.log(row.length) + 1e-12,
        ];
        expect(ladder).toEqual(ladder.toSorted((a, b) => a - b));
      }),
    );
  });

  test("no evidence has no KL, is neutral for Dempster's rule, and equal views have no conflict", () => {
    const [some, none] = [tf.tensor([[5, 0, 2]]), tf.zeros([1, 3])];
    expectClose(dirichletKl(none.add(1)), 0, 1e-5);
    expectClose(fuseEvidence([none, some, none], 'dempster'), some);
    expect(flat(conflictOf([some, some]))).toEqual([0]);
  });

  test("samples have the Dirichlet's moments, and do not depend on the batch", async () => {
    const rows = [
      [0, 0, 0],
      [9, 0.5, 2],
    ];
    const model = wrap(chain([3], tf.layers.reLU()), { outputs: 'evidence', seed: 1 });
    const samples = nested(await model.sample(rows, { samples: 20_000 }));
    rows.forEach((row, i) =>
      row.forEach((value, k) => {
        const [strength, drawn] = [sum(row) + 3, samples[i].map((sample) => sample[k])];
        const p = (value + 1) / strength;
        const spread = (p * (1 - p)) / (strength + 1);
        expect(Math.abs(mean(drawn) - p)).toBeLessThan(4 * Math.sqrt(spread / 20_000));
        expect(Math.abs(variance(drawn) / spread - 1)).toBeLessThan(0.06);
      }),
    );
    const [sampled, exact] = await model.predictQuantified(rows, {
      quantifier: ['mi', 'dirichlet_mutual_information'],
      samples: 20_000,
    });
    expectClose(
      sampled.scores.map((bits) => bits * Math.LN2),
      exact.scores,
      0.01,
    );
    expect(nested(await asIs().sample(rows, { samples: 3, batchSize: 1 }))).toEqual(
      samples.map((all) => all.slice(0, 3)),
    );
  });

  test('it works under dropout, in a BatchEnsemble, in a list, and at each position', async () => {
    const network = () => stack([2], dense(8, 'relu'), dropout(), evidentialDense({ units: 3 }));
    const [x, y] = [normals([4, 2]), [0, 1, 2, 0]];
    const members = toBatchEnsemble(network(), { ensembleSize: 2 });
    await fit(members, { x, y });
    for (const source of [network(), members, [network(), seeded(network(), 2)]]) {
      const results = await withoutLeaks(() =>
        wrap(source).predictQuantified(x, { quantifier: ['vacuity', 'mi'] }),
      );
      expect(
        results.every(({ scores }) => scores.length === 4 && scores.every((score) => score > 0)),
      ).toBe(true);
    }
    const { scores, shape } = await asIs().predictQuantified(
      [
        [
          [0, 0],
          [1, 5],
        ],
      ],
      { quantifier: 'vacuity' },
    );
    expect([shape, [...scores]]).toEqual([
      [1, 2],
      [1, 0.25],
    ]);
  });

  test('the KL weight rises with the epoch in both loops, and validation keeps it at 1', async () => {
    const [{ args }] = cases('evidentialLoss');
    const data = { x: args.evidence, y: args.labels };
    const model = chain([4], evidentialDense({ units: 4, activation: 'relu', annealingEpochs: 2 }));
    setWeights(model, { kernel: tf.eye(4) });
    const expected = range(4).map((epoch) =>
      lossOf(tf.tensor(data.x), { ...args, epoch, annealingEpochs: 2 }, 4),
    );
    const { history } = await fit(model, data, { epochs: 4, learningRate: 0, validation: data });
    expectClose(
      history.map(({ loss }) => loss),
      expected,
      1e-5,
    );
    expectClose(
      history.map(({ validationLoss }) => validationLoss),
      range(4).fill(flat(expected[3])[0]),
      1e-5,
    );

    const { targets, loss, callbacks } = await forStockFit(model, data.y);
    model.compile({ optimizer: tf.train.sgd(0), loss });
    expectClose(
      (await model.fit(tf.tensor(data.x), targets, { epochs: 4, callbacks, verbose: 0 })).history
        .loss,
      expected,
      1e-5,
    );
  });

  test('what is no evidence is refused', async () => {
    await expectRejection(asIs().predict([[1, -2]]), 'INVALID_INPUT', '[0][1] is -2');
    await expectRejection(asIs().predict([[1]]), 'SHAPE_MISMATCH', 'two or more classes');
    await expectRejection(
      wrap((x) => x).predictQuantified([[1, 0]], { quantifier: 'vacuity' }),
      'QUANTIFIER_NOT_APPLICABLE',
      'evidentialDense',
    );
    expectError(() => evidentialDense({ units: 1 }), 'INVALID_OPTION', 'at least 2');
    const model = chain([1], evidentialDense({ units: 2 }));
    await expectRejection(
      fit(model, { x: [1], y: [0] }, { loss: 'categoricalCrossentropy' }),
      'INVALID_OPTION',
      'gives evidence',
    );
  });
});
