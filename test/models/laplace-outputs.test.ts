// A Laplace posterior with several results for each input: outputs, labels and positions.
import * as tf from '@tensorflow/tfjs';
import { LastLayerLaplace, wrap } from '../../src/index.js';
import { expectClose, expectRejection, flat, range, sum, variance } from '../support/expect.js';
import { dense, nested, normals, onBackend, stack, withoutLeaks } from '../support/tfjs.js';

onBackend();

const [x, probes] = [normals([12, 2]), normals([3, 2], 2)];
const variances = async (network, laplace, inputs, options = {}) =>
  (
    await wrap(network, { laplace, ...options }).predictQuantified(inputs, {
      quantifier: 'gp_variance',
    })
  ).scores;
const copyOf = (laplace) => LastLayerLaplace.fromJSON(JSON.stringify(laplace));

describe('a noise for each output', () => {
  const outputs = 'regression';
  const line = (batch) => [batch, tf.concat([batch, batch.mul(10)], 1)];
  const points = [[-1], [0], [2], [3]];

  test('each has the variance of its own Bayesian line, and samples of it', async () => {
    const noiseStddev = Float64Array.of(0.5, 5);
    const laplace = await withoutLeaks(() =>
      LastLayerLaplace.fit(line, points, { outputs, noiseStddev, priorPrecision: 0.1 }),
    );
    const wanted = [...noiseStddev].map((noise) => {
      const [a, b, c] = [14, 4, 4].map((total, i) => total / noise ** 2 + (i === 1 ? 0 : 0.1));
      return (c * 25 - 2 * b * 5 + a) / (a * c - b * b);
    });
    expectClose(await variances(line, laplace, [[5]]), wanted, 1e-5);
    expectClose(await variances(line, copyOf(laplace).withPrior(0.1), [[5]]), wanted, 1e-5);

    const drawn = await wrap(line, { laplace, seed: 1 }).sample([[5]], { samples: 4000 });
    expect(drawn.shape).toEqual([1, 4000, 2]);
    // Four standard errors of a normal variance.
    const ratios = wanted.map((own, j) => variance(nested(drawn.pick(0, null, j))) / own);
    expectClose(ratios, [1, 1], 4 * Math.sqrt(2 / 4000));
  });

  test('the prior must allow the largest output', async () => {
    const laplace = await LastLayerLaplace.fit(line, points, { outputs, noiseStddev: [0.5, 5] });
    // The root of 1400 / 18 is 8.8, where that of both outputs' mean would be 6.3.
    expect(laplace.warnings).toEqual([expect.stringContaining('withPrior(0.01)')]);
  });

  test('the list must fit the model', async () => {
    const fitted = (noiseStddev, more = { outputs }) =>
      LastLayerLaplace.fit(line, points, { ...more, noiseStddev });
    await expectRejection(fitted([1, 2, 3]), 'SHAPE_MISMATCH', '3 values, but the model has 2');
    await expectRejection(fitted([1, 0]), 'INVALID_OPTION', 'positive');
    await expectRejection(fitted([1, 2], {}), 'INVALID_OPTION', "outputs: 'regression'");
    const other = variances((batch) => [batch, batch], await fitted([1, 2]), [[1]]);
    await expectRejection(other, 'SHAPE_MISMATCH', 'noiseStddev');
  });
});

describe('several labels', () => {
  const network = (activation) => stack([2], dense(3, activation));

  test('declared logits have the posterior of their sigmoids, and keep the declaration', async () => {
    const [logits, sigmoids] = [network('linear'), network('sigmoid')];
    const laplace = copyOf(
      await LastLayerLaplace.fit(logits, x, { outputs: 'logits', multiLabel: true }),
    );
    const known = await LastLayerLaplace.fit(sigmoids, x);
    expectClose(await variances(logits, laplace, probes), await variances(sigmoids, known, probes));
    expect((await wrap(logits, { laplace }).predict(probes)).shape).toEqual([3, 3]);
    expect((await wrap(sigmoids, { laplace: known }).predict(probes)).shape).toEqual([3, 3, 2]);
  });

  test('a posterior of classes serves no labels', async () => {
    const laplace = await LastLayerLaplace.fit(network('linear'), x, { outputs: 'logits' });
    const refused = variances(network('linear'), laplace, probes, { multiLabel: true });
    await expectRejection(refused, 'SHAPE_MISMATCH', 'multiLabel: true');
    const softmax = LastLayerLaplace.fit(network('softmax'), x, { multiLabel: true });
    await expectRejection(softmax, 'INVALID_OPTION', 'softmax');
  });

  test('a label that is not known leaves that row out of its own matrix alone', async () => {
    const model = network('sigmoid');
    const y = range(12).map((row) => [0, row < 5 ? -1 : 1, 1]);
    const columns = async (inputs, options = {}) => {
      const scores = await variances(
        model,
        await LastLayerLaplace.fit(model, inputs, options),
        probes,
      );
      return range(3).map((label) => scores.filter((_, at) => at % 3 === label));
    };
    const [all, known] = [await columns(x), await columns(x.slice(5))];
    expectClose(
      await columns(x, { y, ignoreLabel: -1, batchSize: 4 }),
      [all[0], known[1], all[2]],
      1e-5,
    );
  });
});

describe('positions', () => {
  const copied = (rows) => rows.map((row) => [row, row, row]);

  test.each([
    ['classes', 3, 'softmax', {}],
    ['labels', 3, 'sigmoid', { multiLabel: true }],
    ['a mask', 1, 'sigmoid', {}],
    ['values', 3, 'linear', { outputs: 'regression', noiseStddev: [1, 2, 3] }],
  ])('copies of a position add no evidence, for %s', async (_, units, activation, options) => {
    const [ofRows, ofSteps] = [[2], [null, 2]].map((shape) =>
      stack(shape, dense(units, activation)),
    );
    const laplace = await withoutLeaks(() => LastLayerLaplace.fit(ofSteps, copied(x), options));
    const known = await LastLayerLaplace.fit(ofRows, x, options);
    expectClose(
      await variances(ofSteps, laplace, [probes]),
      await variances(ofRows, known, probes),
      1e-5,
    );
    const wanted = await wrap(ofRows, { laplace: known }).predict(probes);
    const given = await wrap(ofSteps, { laplace }).predict([probes]);
    expect(given.shape).toEqual([1, ...wanted.shape]);
    expectClose(given, wanted, 1e-5);
  });

  describe('that do not count', () => {
    const network = () => stack([null, 2], dense(3, 'softmax'));
    const padded = x.map((row) => [row, row, [9, 9]]);
    const classNames = ['O', 'PER', 'LOC'];
    const y = x.map(() => ['PER', 'O', -100]);
    const precision = async (inputs, options = {}) =>
      (await LastLayerLaplace.fit(network(), inputs, options)).toJSON().precision;

    test('are as if they were not there', async () => {
      const wanted = await precision(copied(x));
      expectClose(
        await precision(padded, { y, ignoreLabel: -100, classNames, batchSize: 5 }),
        wanted,
        1e-5,
      );
      const counted = flat(await precision(padded));
      expect(sum(counted.map((value, at) => Math.abs(value - wanted[at])))).toBeGreaterThan(1);
    });

    test.each([
      ['no labels', { y: undefined }, 'INVALID_OPTION', 'as y'],
      ['labels alone', { ignoreLabel: undefined }, 'INVALID_OPTION', 'ignoreLabel'],
      ['too few', { y: y.slice(1) }, 'SHAPE_MISMATCH', 'y has 11 rows'],
      ['too many', { y: [...y, y[0]] }, 'SHAPE_MISMATCH', '13'],
      ['another mark', { y: x.map(() => [0, 1, 255]) }, 'LABEL_OUT_OF_RANGE', 'y[0][2] is 255'],
    ])('are not guessed from %s', (_, options, code, message) =>
      expectRejection(
        precision(padded, { y, ignoreLabel: -100, classNames, ...options }),
        code,
        message,
      ),
    );
  });
});
