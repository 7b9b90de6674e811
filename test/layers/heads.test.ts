import * as tf from '@tensorflow/tfjs';
import {
  evaluate,
  fit,
  gaussianDense,
  gaussianNll,
  heteroscedasticDense,
  mixtureNll,
  wrap,
} from '../../src/index.js';
import {
  expectClose,
  expectError,
  expectRejection,
  flat,
  mean,
  range,
  variance,
} from '../support/expect.js';
import {
  chain,
  dense,
  nested,
  normals,
  onBackend,
  seeded,
  setWeights,
  stack,
  stockPredict,
  weight,
} from '../support/tfjs.js';

onBackend();
const x = normals([6, 4]);

describe('the heteroscedastic head', () => {
  /** A head whose parameters are its bias, whatever the input. */
  function constant(bias, options) {
    const model = chain(
      [1],
      heteroscedasticDense({ kernelInitializer: 'zeros', seed: 1, ...options }),
    );
    setWeights(model, { bias });
    return model;
  }
  const rho = (stddev) => Math.log(Math.expm1(stddev - 1e-3));

  test('with no noise it is a softmax at its temperature', async () => {
    const model = constant([1, 2, 3, -30, -30, -30], { units: 3, temperature: 2 });
    expectClose(await wrap(model).predict([0]), tf.softmax([0.5, 1, 1.5]), 1e-4);
    expectClose(stockPredict(model, [[0]]), tf.logSoftmax([0.5, 1, 1.5]), 5e-4);
  });

  test.each([false, true])(
    'its logits have covariance diag(d²) + V Vᵀ (parameterEfficient %p)',
    async (parameterEfficient) => {
      const factors = [
        [1, 0.5],
        [-1, 1],
      ];
      const model = constant([3, -3, rho(0.5), rho(1), parameterEfficient ? [2, 2] : factors], {
        units: 2,
        numFactors: 2,
        parameterEfficient,
      });
      if (parameterEfficient) setWeights(model, { shared_factors: tf.div(factors, 2) });
      const samples = 40_000;
      const draws = tf.sub(
        nested(await wrap(model, { outputs: 'regression', seed: 1 }).sample([0], { samples }))[0],
        [3, -3],
      );
      expectClose(
        tf.matMul(draws, draws, true).div(samples),
        [1.5, -0.5, -0.5, 3],
        5 * Math.sqrt(5 / samples),
      );
    },
  );

  test.each([
    ['softmax', 2, [0, 2, -30, rho(3)]],
    ['sigmoid', 1, [2, rho(3)]],
  ])(
    'with a %s it averages first, and then takes the logarithm',
    async (activation, units, bias) => {
      const count = 40_000;
      const model = constant(bias, { activation, units, trainSamples: count, testSamples: count });
      const grid = range(2000).map((i) => (i - 999.5) / 100);
      const p = grid.reduce(
        (total, e) =>
          total +
          (0.01 * Math.exp((-e * e) / 2)) / Math.sqrt(2 * Math.PI) / (1 + Math.exp(-2 - 3 * e)),
        0,
      );
      const bound = (5 * 0.5) / Math.sqrt(count);
      expectClose(await wrap(model).predict([0, 0]), [1 - p, p, 1 - p, p], bound);
      const { history } = await fit(model, { x: [0], y: [1] }, { learningRate: 0, seed: 1 });
      expectClose(Math.exp(-history[0].loss), p, bound);
    },
  );

  test('a confidently wrong row keeps its gradient', async () => {
    const model = constant([0, 50, -30, -30], { units: 2 });
    await fit(model, { x: [0], y: [0] }, { optimizer: 'sgd', learningRate: 1 });
    expectClose(flat(weight(model, 'bias').read()).slice(0, 2), [1, 49], 1e-4);
  });

  test('with sigmoids each label is a position with two classes', async () => {
    const model = stack([4], heteroscedasticDense({ units: 3, activation: 'sigmoid' }));
    const y = x.map((row) => row.slice(0, 3).map((value) => Number(value > 0)));
    await fit(model, { x, y }, { epochs: 100, learningRate: 0.1, seed: 1 });
    expect((await wrap(model).predict(x)).shape).toEqual([6, 3, 2]);
    expect((await evaluate(model, { x, y })).metrics.accuracy).toBe(1);
  });

  test('bad options are refused', () => {
    expectError(() => heteroscedasticDense({ units: 1 }), 'INVALID_OPTION', 'sigmoid');
    expectError(
      () => heteroscedasticDense({ units: 2, parameterEfficient: true }),
      'INVALID_OPTION',
      'numFactors',
    );
    expectError(
      () => heteroscedasticDense({ units: 2, activation: 'relu' }),
      'INVALID_OPTION',
      'activation',
    );
  });
});

describe('the Gaussian head', () => {
  const y = normals([6, 2], 2);
  const member = (seed) => seeded(chain([4], gaussianDense({ units: 2 })), seed);
  const parts = (model) => {
    const rows = stockPredict(model, x);
    return {
      means: rows.map((row) => row.slice(0, 2)),
      variances: rows.map((row) => row.slice(2)),
    };
  };

  test('gives a mean and softplus + 1e-6, and trains on their likelihood', async () => {
    const model = member(1);
    const [linear, raw] = tf.split(
      tf.matMul(x, weight(model, 'kernel').read()).add(weight(model, 'bias').read()),
      2,
      1,
    );
    const { means, variances } = parts(model);
    expectClose([means, variances], [linear, raw.softplus().add(1e-6)]);
    const expected = gaussianNll(means, tf.sqrt(variances), y);
    expectClose((await evaluate(model, { x, y })).metrics.nll, expected, 1e-5);
    expectClose((await fit(model, { x, y })).history[0].loss, expected, 1e-5);
  });

  test('an ensemble splits its variance into aleatoric and epistemic, and is scored as a mixture', async () => {
    const members = [1, 2, 3].map(member);
    const [means, variances] = ['means', 'variances'].map((name) =>
      tf.stack(
        members.map((model) => parts(model)[name]),
        1,
      ),
    );
    const { mean: centre, variance: spread } = tf.moments(means, 1);
    const total = spread.add(variances.mean(1));
    const model = wrap(members);
    const results = await model.predictQuantified(x, {
      quantifier: ['aleatoric_variance', 'epistemic_variance', 'total_variance', 'std'],
      batchSize: 4,
    });
    expectClose(
      results.map(({ scores }) => scores),
      [variances.mean(1), spread, total, spread.sqrt()],
      1e-5,
    );
    for (const { predictions, shape } of results)
      expectClose([predictions, shape], [centre, [6, 2]], 1e-5);
    expectClose(await model.predict(x), tf.concat([centre, total], 1), 1e-5);
    expectClose(
      (await evaluate(model, { x, y })).metrics.nll,
      mixtureNll(means, variances.sqrt(), y),
      1e-5,
    );
  });

  test('alone it has no epistemic part', async () => {
    const model = wrap(member(1));
    expectClose(
      (await model.predictQuantified(x, { quantifier: 'total_variance' })).scores,
      parts(member(1)).variances,
    );
    await expectRejection(
      model.predictQuantified(x, { quantifier: 'epistemic_variance' }),
      'NOTHING_RANDOM',
    );
    await expectRejection(
      wrap((input) => input, { outputs: 'gaussian' }).predict([[1, -1]]),
      'INVALID_INPUT',
      'variance is above 0',
    );
  });

  test('learns noise that depends on the input', async () => {
    const inputs = range(600).map((i) => i % 2);
    const targets = normals([600]).map((e, i) => 2 * inputs[i] + e * (inputs[i] ? 1 : 0.2));
    const model = stack([1], dense(8, 'tanh'), gaussianDense({ units: 1 }));
    await fit(
      model,
      { x: inputs, y: targets },
      { epochs: 500, batchSize: 600, learningRate: 0.01, seed: 1 },
    );
    const groups = [0, 1].map((value) => targets.filter((_, i) => inputs[i] === value));
    expectClose(
      await wrap(model).predict([0, 1]),
      groups.map((group) => [mean(group), variance(group)]),
      0.01,
    );
  });
});
