import * as tf from '@tensorflow/tfjs';
import { add, identity, inv, multiply, transpose } from 'mathjs';
import {
  evaluate,
  fit,
  fitCovariance,
  forStockFit,
  gaussianProcessClassificationHead,
  predictPosterior,
  randomFeatureGaussianProcess,
  wrap,
} from '../../src/index.js';
import { covarianceRoot, meanFieldLogits } from '../../src/layers/gp/laplace-covariance.js';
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
  dropout,
  nested,
  normals,
  onBackend,
  setWeights,
  Spy,
  stockPredict,
  weight,
  withoutLeaks,
} from '../support/tfjs.js';
import { vectors } from '../support/vectors.js';

function process(width, options = {}) {
  const layer = randomFeatureGaussianProcess({ units: 3, numInducing: 16, seed: 1, ...options });
  return { layer, model: chain([width], layer) };
}
const varianceOf = async (model, x, options = {}) =>
  (await wrap(model).predictQuantified(x, { quantifier: 'gp_variance', ...options })).scores;
const featuresOf = async (model, x) => nested((await predictPosterior(model, x)).features);
const precisionOf = (model) => flat(weight(model, 'precision').read());
const x = normals([20, 4]);
const y = range(20).map((i) => i % 3);

describe.each(BACKENDS)('on %s', (backend) => {
  onBackend(backend);

  test.each(vectors('sngp', 'randomFeatures'))('$name', async ({ args, expected, tolerance }) => {
    const { inputs, featureKernel, featureBias, ...options } = args;
    const { model } = process(3, {
      numInducing: 8,
      returnFeatures: true,
      returnCovariance: false,
      ...options,
    });
    setWeights(model, { feature_kernel: featureKernel, feature_bias: featureBias });
    expectClose(await featuresOf(model, inputs), expected, tolerance);
  });

  test.each(vectors('sngp', 'laplaceCovariance').filter(({ args }) => args.batches.length))(
    '$name',
    async ({ args, expected, tolerance }) => {
      const { batches, testFeatures, ...options } = args;
      const { layer, model } = process(5, {
        units: 1,
        kernelType: 'linear',
        fullCovariance: true,
        ...options,
      });
      for (const { features, logits = features.map(() => [0]) } of batches) {
        // The least-norm output kernel that gives this batch these logits.
        setWeights(model, {
          output_kernel: multiply(
            transpose(features),
            inv(multiply(features, transpose(features))),
            logits,
          ),
        });
        layer.apply(tf.tensor(features), { training: true });
      }
      const found = await withoutLeaks(() =>
        predictPosterior(model, testFeatures, { batchSize: 2 }),
      );
      expectClose(
        [precisionOf(model), found.covariance, found.variance],
        [expected.precision, expected.covariance, expected.variance],
        tolerance,
      );
    },
  );

  test.each(vectors('sngp', 'meanFieldLogits'))('$name', ({ args, expected, tolerance }) => {
    const { logits, variance, meanFieldFactor, likelihood } = args;
    expectClose(
      meanFieldLogits(
        tf.tensor(logits),
        tf.tensor(variance).expandDims(1),
        meanFieldFactor,
        likelihood,
      ),
      expected,
      tolerance,
    );
  });

  test.each(vectors('sngp', 'monteCarloSoftmax'))('$name', ({ args, expected, tolerance }) => {
    const { layer } = process(4, { varianceScale: args.varianceScale });
    layer.updateCovariance(tf.tensor(x));
    const prepared = tf.tensor(args.logits.map((row, i) => [...row, args.variance[i]]));
    const draws = args.noise.map((noise) =>
      layer.uncertainty.sample(prepared, { normal: () => tf.tensor(noise) }).softmax(),
    );
    expectClose(tf.stack(draws).mean(0), expected, tolerance);
  });

  test.each(vectors('sngp', 'gaussianProcessHead'))(
    '$name',
    async ({ args, expected, tolerance }) => {
      const { featureKernel, featureBias, outputKernel, trainBatches, inputs, ...options } = args;
      const { model } = process(4, { numInducing: 32, returnFeatures: true, ...options });
      setWeights(model, {
        feature_kernel: featureKernel,
        feature_bias: featureBias,
        output_kernel: outputKernel,
      });
      await fitCovariance(model, trainBatches.flat());
      const found = {
        ...(await predictPosterior(model, inputs)),
        precision: precisionOf(model),
        meanFieldLogits: model.layers[1].uncertainty.predict(
          model.layers[1].uncertainty.prepare(tf.tensor(inputs)),
        ),
        probabilities: await wrap(model).predict(inputs),
      };
      for (const name of Object.keys(expected)) expectClose(found[name], expected[name], tolerance);
      expectClose(
        [stockPredict(model, inputs), await varianceOf(model, inputs)],
        [expected.logits, expected.variance],
        tolerance,
      );
    },
  );
});

describe('on wasm alone', () => {
  onBackend();

  test('with no data the covariance is that of the prior', () => {
    const [{ args, expected, tolerance }] = vectors('sngp', 'laplaceCovariance').filter(
      (one) => one.args.batches.length === 0,
    );
    const whitened = tf.matMul(
      args.testFeatures,
      tf.tensor(covarianceRoot(flat(expected.precision), 5, args.ridge), [5, 5]),
    );
    expectClose(tf.matMul(whitened, whitened, false, true), expected.covariance, tolerance);
  });

  test.each(['orthogonal', 'normal'])(
    '%s features approximate the Gaussian kernel',
    async (featureInit) => {
      const count = 8192;
      const { model } = process(4, {
        numInducing: count,
        featureInit,
        featureStddev: 2,
        kernelScale: 16,
        returnFeatures: true,
        returnCovariance: false,
      });
      const features = await featuresOf(model, x.slice(0, 6));
      const kernel = x
        .slice(0, 6)
        .map((a) =>
          x.slice(0, 6).map((b) => Math.exp((-4 * sum(a.map((v, i) => (v - b[i]) ** 2))) / 32)),
        );
      // Each product of features has variance at most 1.
      expectClose(tf.matMul(features, features, false, true), kernel, 5 / Math.sqrt(count));
    },
  );

  test('orthogonal features come in orthogonal blocks', () => {
    const { model } = process(4, { numInducing: 6, randomNorm: false, featureStddev: 0.5 });
    for (const block of tf.split(weight(model, 'feature_kernel').read(), [4, 2], 1)) {
      expectClose(tf.matMul(block, block, true), tf.eye(block.shape[1]), 1e-5);
    }
  });

  test('the variance equals a direct inverse, is at most |φ|², ignores its batch, and only falls with more data', async () => {
    const { model } = process(4, { ridge: 0.5, returnFeatures: true });
    const probes = normals([7, 4], 2);
    await fitCovariance(model, x.slice(0, 5));
    const few = await varianceOf(model, probes);
    await fitCovariance(model, x.slice(5), { reset: false });
    const all = await varianceOf(model, probes);

    const [train, test] = [await featuresOf(model, x), await featuresOf(model, probes)];
    const inverse = inv(
      add(multiply(identity(16).toArray(), 0.5), multiply(transpose(train), train)),
    );
    expectClose(
      all,
      test.map((phi) => 0.5 * multiply(phi, multiply(inverse, phi))),
      1e-5,
    );
    expectClose(await varianceOf(model, probes, { batchSize: 1 }), all);
    test.forEach((phi, i) =>
      expect(0 <= all[i] && all[i] <= few[i] && few[i] <= multiply(phi, phi)).toBe(true),
    );
  });

  test('each row counts once, whatever the loop, epochs, batch size, order or validation', async () => {
    const fresh = () =>
      chain([4], dropout(0), randomFeatureGaussianProcess({ units: 3, numInducing: 16, seed: 1 }));
    const [exact, ours, stock] = [fresh(), fresh(), fresh()];
    await fitCovariance(exact, tf.data.array(x.toReversed()), { batchSize: 3 });
    await fit(ours, { x, y }, { epochs: 3, batchSize: 7, validation: { x, y } });
    const { targets, loss, callbacks } = await forStockFit(stock, y);
    stock.compile({ optimizer: 'adam', loss });
    await stock.fit(tf.tensor(x), targets, {
      epochs: 3,
      batchSize: 6,
      callbacks,
      validationData: [tf.tensor(x), targets],
      verbose: 0,
    });
    expectClose(precisionOf(ours), precisionOf(exact), 1e-5);
    expectClose(precisionOf(stock), precisionOf(exact), 1e-5);
  });

  test("fit's pass uses the best weights with dropout off, and sample weights", async () => {
    const model = chain(
      [4],
      dense(5),
      dropout(),
      randomFeatureGaussianProcess({ units: 3, numInducing: 16 }),
    );
    const sampleWeight = range(20).map((i) => Number(i < 12));
    await fit(
      model,
      { x, y },
      {
        epochs: 9,
        learningRate: 0.3,
        sampleWeight,
        validation: { x: normals([20, 4], 5), y },
        earlyStopping: true,
      },
    );
    const afterFit = precisionOf(model);
    await fitCovariance(model, x.slice(0, 12));
    expectClose(afterFit, precisionOf(model), 1e-5);
  });

  test('with momentum, fit keeps the moving mean', async () => {
    const [moving, exact] = [0.9, -1].map((covMomentum) => process(4, { covMomentum }).model);
    for (const model of [moving, exact]) await fit(model, { x, y }, { epochs: 2, batchSize: 20 });
    expectClose(
      precisionOf(moving),
      precisionOf(exact).map((value) => ((1 - 0.9 ** 2) * value) / 20),
      1e-5,
    );
  });

  test('variance before fitting is an error, and again after a reset; new weights drop the cache', async () => {
    const { layer, model } = process(4);
    const unfitted = async () => {
      await withoutLeaks(() =>
        expectRejection(varianceOf(model, x), 'NOT_FITTED', 'fitCovariance'),
      );
      await expectRejection(wrap(model).sample(x), 'NOT_FITTED');
      await expectRejection(predictPosterior(model, x), 'NOT_FITTED');
      expectClose(await wrap(model).predict(x), tf.softmax(stockPredict(model, x)));
    };
    await unfitted();
    layer.updateCovariance(tf.tensor(x));
    const [weights, once] = [model.getWeights().map((w) => w.clone()), await varianceOf(model, x)];
    layer.updateCovariance(tf.tensor(x));
    expect(mean([...(await varianceOf(model, x))])).toBeLessThan(mean([...once]));
    model.setWeights(weights);
    expectClose(await varianceOf(model, x), once, 0);
    layer.resetCovariance();
    await unfitted();

    setWeights(model, { precision: tf.eye(16).mul(-2) });
    await expectRejection(varianceOf(model, x), 'NOT_POSITIVE_DEFINITE', 'larger ridge');
  });

  test('mean field keeps the argmax, and samples have the variance; the body runs once', async () => {
    const spy = new Spy({});
    const model = chain(
      [4],
      spy,
      randomFeatureGaussianProcess({ units: 3, numInducing: 16, varianceScale: 2, seed: 1 }),
    );
    await fitCovariance(model, x.slice(0, 3));
    spy.batches = [];
    const [top, score] = await wrap(model).predictQuantified(x, {
      quantifier: ['sm', 'gp_variance', 'mi'],
    });
    expect(spy.rows).toBe(20);
    expectClose(
      [top.predictions, score.predictions],
      range(2).map(() => tf.argMax(stockPredict(model, x), 1)),
      0,
    );
    expect((await wrap(model).sample(x)).shape).toEqual([20, 50, 3]);

    const samples = 20_000;
    const draws = nested(
      await wrap(model, { outputs: 'regression', seed: 1 }).sample(x.slice(5, 6), { samples }),
    )[0];
    for (const k of range(3)) {
      expect(
        Math.abs(variance(draws.map((draw) => draw[k])) / (2 * score.scores[5]) - 1),
      ).toBeLessThan(5 * Math.sqrt(2 / samples));
    }
  });

  test("an 'auto' scale is the mean squared distance between rows of the first batch with any spread", async () => {
    const { layer, model } = process(4, { kernelScale: 'auto' });
    for (const batch of [[x[0]], x, normals([5, 4], 3)])
      layer.apply(tf.tensor(batch), { training: true });
    const distances = x.flatMap((a) => x.map((b) => sum(a.map((v, i) => (v - b[i]) ** 2))));
    expectClose(weight(model, 'log_kernel_scale').read().exp(), mean(distances), 1e-5);
  });

  test('only the weights that are meant to train do, and l2 joins the loss', async () => {
    const names = (options) =>
      process(4, options).model.trainableWeights.map(({ originalName }) =>
        originalName.split('/').at(-1),
      );
    expect(names({})).toEqual(['output_kernel']);
    expect(
      names({ normalizeInput: true, kernelScaleTrainable: true, outputBiasTrainable: true }).sort(),
    ).toEqual(['log_kernel_scale', 'norm_gain', 'norm_offset', 'output_bias', 'output_kernel']);
    const squares = sum(flat(weight(process(4).model, 'output_kernel').read()).map((w) => w * w));
    const [plain, penalised] = await Promise.all(
      [0, 0.5].map((l2) => fit(process(4, { l2 }).model, { x, y })),
    );
    expectClose(penalised.history[0].loss - plain.history[0].loss, 0.5 * squares, 1e-5);
  });

  test('regression follows a curve, and is unsure beyond it', async () => {
    const inputs = range(200).map((i) => i / 50 - 2);
    const { model } = process(1, {
      units: 1,
      numInducing: 128,
      outputs: 'regression',
      kernelScale: 0.5,
    });
    await fit(
      model,
      { x: inputs, y: inputs.map((v) => Math.sin(2 * v)) },
      { epochs: 60, learningRate: 0.02, seed: 1 },
    );
    const report = await evaluate(model, {
      x: inputs,
      y: inputs.map((v) => Math.sin(2 * v)),
      ood: [-6, 4, 5],
    });
    expect(report.metrics.rmse).toBeLessThan(0.05);
    expect(report.quantifiers.gp_variance.ood.auroc).toBe(1);
    expectClose(await wrap(model).predict([5]), stockPredict(model, [[5]]));
  });

  test('the Poisson likelihood learns a rate', async () => {
    const { model } = process(1, { units: 1, likelihood: 'poisson' });
    const data = {
      x: range(100).map((i) => 3 * (i % 2)),
      y: range(100).map((i) => [1, 6, 3, 10][i % 4]),
    };
    const { losses } = await fit(model, data, { epochs: 300, batchSize: 100, learningRate: 0.05 });
    expect(losses).toEqual(['poissonNll']);
    expectClose(tf.exp(stockPredict(model, [[0], [3]])), [2, 8], 0.01);
    expectClose((await evaluate(model, data)).metrics.rmse, Math.sqrt(2.5), 0.01);
  });

  test('bad options, inputs and models are refused by name', async () => {
    const make = (options) => () => process(4, { name: 'gp', ...options });
    expectError(make({ covMomentum: 1 }), 'INVALID_OPTION', 'covMomentum is 1');
    expectError(make({ ridge: 0 }), 'INVALID_OPTION', 'ridge');
    expectError(make({ likelihood: 'poisson' }), 'INVALID_OPTION', /'gp'.*one unit/);
    expectError(make({ featureActivation: 'cosine' }), 'INVALID_OPTION', 'featureActivation');
    expectError(
      () => chain([4, null], randomFeatureGaussianProcess({ units: 2 })),
      'SHAPE_MISMATCH',
      'known last axis',
    );
    const { model } = process(4, { returnCovariance: false });
    await expectRejection(
      varianceOf(model, x),
      'QUANTIFIER_NOT_APPLICABLE',
      'keeps its covariance',
    );
    await expectRejection(fitCovariance(model, x), 'INVALID_OPTION', 'returnCovariance');
    await expectRejection(fitCovariance(chain([4], dense(1)), x), 'INVALID_MODEL', 'toSNGP');
  });

  describe('the classification head', () => {
    const tokens = normals([20, 3, 4]);
    const head = (options) =>
      chain(
        [3, 4],
        gaussianProcessClassificationHead({
          numClasses: 3,
          innerDim: 5,
          numInducing: 16,
          seed: 1,
          ...options,
        }),
      );

    test('reads one token, through a bounded dense layer, into a process with the settings of the peer', async () => {
      const model = head({ clsTokenIndex: 2 });
      const kernel = weight(model, 'pooler/kernel').read();
      const [u, v] = ['u', 'v'].map((name) => weight(model, name).read());
      const bounded = kernel.mul(tf.minimum(1, tf.div(0.99, tf.dot(tf.dot(v, kernel), u))));
      const h = tf
        .matMul(
          tokens.map((row) => row[2]),
          bounded,
        )
        .tanh();
      const { mean, variance } = tf.moments(h, 1, true);
      const features = h
        .sub(mean)
        .div(variance.add(1e-3).sqrt())
        .matMul(weight(model, 'feature_kernel').read())
        .add(weight(model, 'feature_bias').read())
        .cos();
      expectClose(
        stockPredict(model, tokens),
        features.matMul(weight(model, 'output_kernel').read()),
        1e-5,
      );
      expect(model.layers[1].gaussianProcess.options).toMatchObject({
        featureInit: 'normal',
        featureStddev: 0.05,
        l2: 1e-6,
        covMomentum: -1,
        ridge: 1,
      });
    });

    test('gives mean-field logits at inference where temperature is set, and raw ones in training', async () => {
      const model = head({ temperature: 30 });
      await fit(model, { x: tokens, y });
      const { logits, variance } = await predictPosterior(model, tokens);
      const expected = nested(logits).map((row, i) =>
        row.map((z) => z / Math.sqrt(1 + 30 * variance[i])),
      );
      expectClose(stockPredict(model, tokens), expected, 1e-5);
      expectClose(await wrap(model).predict(tokens), tf.softmax(expected), 1e-5);
      expectClose(model.apply(tf.tensor(tokens), { training: true }), logits, 1e-3);
    });

    test('can be a plain head with dropout on [B, d]', async () => {
      const model = chain(
        [4],
        gaussianProcessClassificationHead({
          numClasses: 3,
          innerDim: 0,
          useGpLayer: false,
          dropoutRate: 0.5,
        }),
      );
      expect(model.weights.map(({ shape }) => shape)).toEqual([[4, 3], [3]]);
      expect((await wrap(model).sample(x)).shape).toEqual([20, 32, 3]);
      expectError(() => head({ clsTokenIndex: 3 }), 'INVALID_OPTION', 'only 3 tokens');
    });
  });
});
