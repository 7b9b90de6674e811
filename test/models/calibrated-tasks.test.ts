// Calibrators on models of several labels, of positions, and of values.
import { loadFitted, saveFitted } from '../../src/entries/node.js';
import {
  evaluate,
  gaussianDense,
  IsotonicCalibration,
  LastLayerLaplace,
  PlattScaling,
  PriorCorrection,
  StdScaling,
  TemperatureScaling,
  VectorScaling,
  VennAbers,
  wrap,
} from '../../src/index.js';
import { expectClose, expectError, expectRejection, flat, mean, range } from '../support/expect.js';
import { scratchFolder } from '../support/files.js';
import {
  classifier,
  dense,
  dropout,
  nested,
  normals,
  onBackend,
  seeded,
  stack,
} from '../support/tfjs.js';

onBackend();

const multiLabel = true;
const [x, fresh] = [normals([80, 4]), normals([5, 4], 2)];
const noise = normals([80, 3], 3);
const sigmoid = (z) => 1 / (1 + Math.exp(-z));

const withPrior = (prior) => ({
  fit: (values, y, options) => PriorCorrection.fit(values, y, { ...options, prior }),
});

async function reloaded(model) {
  const folder = scratchFolder();
  await saveFitted(model, folder);
  return loadFitted(folder);
}

describe('several labels', () => {
  const network = (seed = 1) => seeded(stack([4], dropout(0.2), dense(3, 'sigmoid')), seed);
  /** Each label is miscalibrated in its own way. */
  const labelsFor = async (model) =>
    nested(await model.logits(x)).map((row, i) =>
      row.map((z, k) => Number((k + 1) * z + k / 2 > noise[i][k])),
    );

  describe.each([
    ['TemperatureScaling', TemperatureScaling],
    ['PlattScaling', PlattScaling],
    ['IsotonicCalibration', IsotonicCalibration],
    ['VectorScaling', VectorScaling],
    ['VennAbers', VennAbers],
    ['PriorCorrection', withPrior([0.1, 0.5, 0.8])],
  ])('%s', (_, Calibrator) => {
    test.each(['probabilities', 'logits'])(
      'fitted on %s maps each label as apply does',
      async (outputs) => {
        const model = wrap(network(), { multiLabel, seed: 1 });
        const read = (inputs) =>
          outputs === 'logits' ? model.logits(inputs) : model.predict(inputs);
        const calibrator = Calibrator.fit(await read(x), await labelsFor(model), {
          multiLabel,
          outputs,
        });
        const better = await reloaded(model.calibrated(calibrator));
        const probs = await better.predict(fresh, { batchSize: 2 });
        expect(probs.shape).toEqual([5, 3]);
        expectClose(probs, calibrator.apply(await read(fresh)), 1e-5);
        expectClose(flat(await better.logits(fresh)).map(sigmoid), probs, 1e-5);

        const { data, shape } = await model.sample(fresh, { samples: 2 });
        const values = outputs === 'logits' ? data.map((p) => Math.log(p / (1 - p))) : data;
        const wanted = calibrator.apply({ data: values, shape });
        expectClose(await better.sample(fresh, { samples: 2 }), wanted, 1e-4);
      },
    );
  });

  test("an ensemble's samples average to each label's calibrated mean", async () => {
    const model = wrap([network(1), network(2)], { multiLabel });
    const calibrator = PlattScaling.fit(await model.predict(x), await labelsFor(model), {
      multiLabel,
      outputs: 'probabilities',
    });
    const { predictions } = await model
      .calibrated(calibrator)
      .predictQuantified(fresh, { quantifier: 'std' });
    expectClose(predictions, calibrator.apply(await model.predict(fresh)), 1e-5);
  });

  test('a calibrator of two classes maps every cell', async () => {
    const model = wrap(network(), { multiLabel });
    const calibrator = PlattScaling.fit(
      flat(await model.predict(x)),
      flat(await labelsFor(model)),
      { outputs: 'probabilities' },
    );
    expectClose(
      await model.calibrated(calibrator).predict(fresh),
      calibrator.apply(flat(await model.predict(fresh))),
      1e-5,
    );
  });

  test('one of your own is given [N, L], and must give that', async () => {
    const model = wrap(network(), { multiLabel });
    const shift = {
      multiLabel,
      outputs: 'logits',
      apply: ({ data, shape }) => data.map((z, at) => sigmoid(z + (at % shape[1]))),
    };
    const wanted = nested(await model.logits(fresh)).map((row) =>
      row.map((z, k) => sigmoid(z + k)),
    );
    expectClose(await model.calibrated(shift).predict(fresh), wanted);
    const short = model.calibrated({ multiLabel, apply: ({ data }) => data.subarray(1) });
    await expectRejection(short.predict(fresh), 'SHAPE_MISMATCH', '[5, 3]');
  });

  test('a sigmoid that has reached 1 is not taken for certainty', async () => {
    const cool = {
      multiLabel,
      outputs: 'logits',
      apply: ({ data }) => data.map((z) => sigmoid(z / 10)),
    };
    const model = wrap(() => [[1, 0.5]], { multiLabel }).calibrated(cool);
    await expectRejection(model.predict(['a']), 'INVALID_INPUT', 'fit one on the probabilities');
  });

  test('another task, or number of labels, is refused', async () => {
    const model = wrap(network(), { multiLabel });
    const calibrator = TemperatureScaling.fit(await model.predict(x), await labelsFor(model), {
      multiLabel,
    });
    expectError(
      () => wrap(classifier()).calibrated(calibrator),
      'INVALID_MODEL',
      'multiLabel: true',
    );
    const two = wrap(stack([4], dense(2, 'sigmoid')), { multiLabel }).calibrated(calibrator);
    await expectRejection(two.predict(fresh), 'SHAPE_MISMATCH', 'takes 3 labels');
  });
});

test.each([
  ['classes', 3, 'softmax', {}],
  ['a mask', 1, 'sigmoid', {}],
  ['labels', 3, 'sigmoid', { multiLabel }],
])('a calibrator of %s at positions is applied at each', async (_, units, activation, options) => {
  const steps = normals([20, 4, 2]);
  const model = wrap(stack([4, 2], dense(units, activation)), options);
  const label = (value, at) => (at === 3 ? 255 : Number(value > 0));
  const y = steps.map((row) =>
    row.map(([a, b], at) =>
      options.multiLabel ? [a, b, a + b].map((v) => label(v, at)) : label(a, at),
    ),
  );
  for (const outputs of ['probabilities', 'logits']) {
    const values = await (outputs === 'logits' ? model.logits(steps) : model.predict(steps));
    const calibrator = VectorScaling.fit(values, y, { ...options, outputs, ignoreLabel: 255 });
    const probs = await model.calibrated(calibrator).predict(steps, { batchSize: 7 });
    const single = units === 1 && outputs === 'logits';
    expectClose(single ? nested(probs.pick(null, null, 1)) : probs, calibrator.apply(values), 1e-5);
  }
});

test.each([
  ['VennAbers', 1, VennAbers],
  ['VennAbers', 2, VennAbers],
  ['PriorCorrection', 1, withPrior(0.1)],
  ['PriorCorrection', 3, withPrior([0.1, 0.2, 0.7])],
])('%s on %d units maps the prediction and the samples', async (_, units, Calibrator) => {
  const model = wrap(stack([4], dropout(0.2), dense(units, units > 1 ? 'softmax' : 'sigmoid')), {
    seed: 1,
  });
  const y = x.map(
    (row, i) => (Number(row[0] > noise[i][0]) + Number(row[1] > 1)) % Math.max(2, units),
  );
  const lastColumn = (probs, classes = Math.max(2, units)) =>
    flat(probs).filter((_, at) => at % classes === classes - 1);
  for (const outputs of ['probabilities', 'logits']) {
    const read = (inputs) => (outputs === 'logits' ? model.logits(inputs) : model.predict(inputs));
    const calibrator = Calibrator.fit(await read(x), y, { outputs });
    const better = await reloaded(model.calibrated(calibrator));
    const wanted = calibrator.apply(await read(fresh));
    expectClose(lastColumn(await better.predict(fresh)), lastColumn(wanted, wanted.shape[1]), 1e-5);
    const samples = await better.sample(fresh, { samples: 2 });
    if (outputs === 'probabilities')
      expectClose(samples, calibrator.apply(await model.sample(fresh, { samples: 2 })), 1e-5);
  }
});

describe('StdScaling', () => {
  const y = x.map((row, i) => [row[0] + noise[i][0], 10 * noise[i][1]]);
  const gaussian = (seed, ...before) =>
    seeded(stack([4], ...before, gaussianDense({ units: 2 })), seed);
  const plain = (seed, ...before) => seeded(stack([4], ...before, dense(2)), seed);
  const outputs = 'regression';
  const laplace = () => LastLayerLaplace.fit(plain(1), x, { outputs, noiseStddev: 1 });

  async function momentsOf(model, inputs, quantifier) {
    const { predictions, scores, shape } = await model.predictQuantified(inputs, { quantifier });
    const std = quantifier === 'std' ? scores : scores.map(Math.sqrt);
    return { mean: { data: predictions, shape }, std: { data: std, shape } };
  }

  test.each([
    ['a Gaussian head', () => wrap(gaussian(1)), ['total_variance']],
    [
      'one under dropout',
      () => wrap(gaussian(1, dropout()), { seed: 1 }),
      ['total_variance', 'aleatoric_variance', 'std'],
    ],
    [
      'an ensemble of them',
      () => wrap([1, 2, 3].map((seed) => gaussian(seed))),
      ['total_variance', 'epistemic_variance'],
    ],
    ['dropout', () => wrap(plain(1, dropout()), { outputs, seed: 1 }), ['std']],
    [
      'an ensemble',
      () =>
        wrap(
          [1, 2, 3].map((seed) => plain(seed)),
          { outputs },
        ),
      ['std'],
    ],
    [
      'a Laplace posterior',
      async () => wrap(plain(1), { laplace: await laplace(), seed: 1 }),
      ['std', 'gp_variance'],
    ],
  ])('rescales every deviation of %s, and no mean', async (_, make, quantifiers) => {
    const model = await make();
    const scaling = StdScaling.fit(await momentsOf(model, x, quantifiers[0]), y);
    const better = await reloaded(model.calibrated(scaling));
    for (const quantifier of quantifiers) {
      const wanted = scaling.apply(await momentsOf(model, fresh, quantifier));
      const given = await momentsOf(better, fresh, quantifier);
      expectClose([given.mean, given.std], [wanted.mean, wanted.std], 1e-4);
    }
    // On the rows of the fit, the errors are then of one deviation.
    const { mean: centre, std } = await momentsOf(better, x, quantifiers[0]);
    const squares = flat(y).map((value, at) => ((value - centre.data[at]) / std.data[at]) ** 2);
    expectClose(
      range(2).map((j) => mean(squares.filter((_, at) => at % 2 === j))),
      [1, 1],
      1e-4,
    );

    const options = { quantifiers: [], resamples: 0 };
    const [before, after] = [
      await evaluate(model, { x, y }, options),
      await evaluate(better, { x, y }, options),
    ];
    expectClose(after.metrics.rmse, before.metrics.rmse, 1e-5);
    expect(after.metrics.nll).toBeLessThan(before.metrics.nll);
  });

  test('the prediction of a Gaussian at several steps has each variance times its own factor', async () => {
    const model = wrap(
      () => [
        [
          [1, 2, 1, 1],
          [3, 4, 1, 1],
        ],
      ],
      { outputs: 'gaussian' },
    );
    const ones = [
      [
        [1, 1],
        [1, 1],
      ],
    ];
    const fitted = (options) =>
      StdScaling.fit(
        { mean: ones, std: ones },
        [
          [
            [2, 3],
            [4, 5],
          ],
        ],
        options,
      );
    expectClose(await model.calibrated(fitted()).predict(['a']), [1, 2, 1, 4, 3, 4, 9, 16]);
    expectClose(
      await model.calibrated(fitted({ shared: true })).predict(['a']),
      [1, 2, 7.5, 7.5, 3, 4, 7.5, 7.5],
    );
  });

  test('samples becomes the default, and a model that it does not suit is refused', async () => {
    const scaling = StdScaling.fit({ mean: [[0, 0]], std: [[1, 1]] }, [[2, 3]]);
    const model = wrap(plain(1, dropout()), { outputs }).calibrated(scaling, { samples: 5 });
    expect((await model.sample(fresh)).shape).toEqual([5, 5, 2]);
    expectError(() => wrap(classifier()).calibrated(scaling), 'INVALID_MODEL', 'classifier');
    expectError(
      () => wrap(plain(1), { outputs }).calibrated(scaling),
      'INVALID_MODEL',
      'ConformalRegressor',
    );
    const three = wrap(stack([4], gaussianDense({ units: 3 })));
    expectError(() => three.calibrated(scaling), 'SHAPE_MISMATCH', '3 outputs');
    const unknown = wrap(() => [[0, 1]], { outputs: 'gaussian' }).calibrated(scaling);
    await expectRejection(unknown.predict(['a']), 'SHAPE_MISMATCH', 'fitted on [N, 2]');
  });
});

test.each([PlattScaling, VectorScaling, PriorCorrection])(
  '%p is refused where its names are in another order, also after it was stored',
  async (Calibrator) => {
    for (const multiLabel of [true, false]) {
      const network = seeded(stack([4], dense(2, multiLabel ? 'sigmoid' : 'softmax')), 1);
      const model = wrap(network, { multiLabel, classNames: ['spam', 'threat'] });
      const probs = await model.predict(x);
      const y = noise.map(([a, b]) => (multiLabel ? [+(a > 0), +(b > 0)] : +(a > 0)));
      const attached = (classNames) =>
        model.calibrated(
          Calibrator.fromJSON(JSON.stringify(Calibrator.fit(probs, y, { multiLabel, classNames }))),
        );
      expectError(() => attached(['threat', 'spam']), 'INVALID_OPTION', /spam. in column 1/);
      const expected = await attached(undefined).predict(fresh);
      for (const names of [model.classNames, ['0', '1']])
        expectClose(await attached(names).predict(fresh), expected, 0);
    }
  },
);

test('wrap says where ignoreLabel belongs', () =>
  expectError(
    () => wrap(classifier(), { ignoreLabel: -100 }),
    'UNKNOWN_OPTION',
    'fit, evaluate and the calibrators',
  ));
