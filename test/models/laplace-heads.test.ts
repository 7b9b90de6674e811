// What a Laplace posterior gives for each kind of head, against the Hessian over all of its weights.
import * as tf from '@tensorflow/tfjs';
import { inv, multiply } from 'mathjs';
import { evidentialDense, gaussianDense, LastLayerLaplace, wrap } from '../../src/index.js';
import { expectClose, expectRejection, flat, mean, range, variance } from '../support/expect.js';
import { reloaded } from '../support/simulate.js';
import {
  dense,
  nested,
  normals,
  onBackend,
  stack,
  stockPredict,
  withoutLeaks,
} from '../support/tfjs.js';

onBackend();
const x = normals([60, 2]);
const probes = normals([4, 2], 2).map((row) => row.map((value) => 3 * value));

const varianceOf = async (model, laplace, rows = probes) =>
  (await wrap(model, { laplace }).predictQuantified(rows, { quantifier: 'gp_variance' })).scores;
const ofSoftmax = (p, a, b) => p[a] * (Number(a === b) - p[b]);
const ofSigmoids = (p, a, b) => Number(a === b) * p[a] * (1 - p[a]);

/** The variance of a weighted sum of the logits at a row, from the full matrix of K (d + 1) weights. */
function exactVariance(network, curvature, prior) {
  const outputs = stockPredict(network, x);
  const weights = range(outputs[0].length).flatMap((unit) => range(3).map((j) => [unit, j]));
  const phi = (row, j) => row[j] ?? 1;
  const hessian = weights.map(([a, i]) =>
    weights.map(([b, j]) =>
      x.reduce(
        (sum, row, n) => sum + curvature(outputs[n], a, b) * phi(row, i) * phi(row, j),
        a === b && i === j ? prior : 0,
      ),
    ),
  );
  const covariance = inv(hessian);
  return (row, mix) => {
    const gradient = weights.map(([unit, j]) => mix[unit] * phi(row, j));
    return multiply(gradient, multiply(covariance, gradient));
  };
}

describe('a softmax', () => {
  test('of two units has the prior variance of both', async () => {
    const network = stack([1], dense(2, 'softmax'));
    network.setWeights([tf.zeros([1, 2]), tf.zeros([2])]);
    const laplace = await LastLayerLaplace.fit(network, Array(400).fill([0]));
    expect((await varianceOf(network, laplace, [[10]]))[0]).toBeCloseTo(200.01, 3);
  });

  test('of two units is exact, also once stored', async () => {
    const network = stack([2], dense(2, 'softmax'));
    const exact = exactVariance(network, ofSoftmax, 3);
    expectClose(
      await varianceOf(network, reloaded(await LastLayerLaplace.fit(network, x)).withPrior(3)),
      probes.map((row) => exact(row, [1, -1])),
      1e-4,
    );
  });

  test("of more units bounds each pair's variance from below, and meets it where the prior rules", async () => {
    const network = stack([2], dense(3, 'softmax'));
    const ratios = async (priorPrecision) => {
      const ours = await varianceOf(
        network,
        await LastLayerLaplace.fit(network, x, { priorPrecision }),
      );
      const exact = exactVariance(network, ofSoftmax, priorPrecision);
      const pairs = range(3).map((k) => [0, 0, 0].with(k, 1).with((k + 1) % 3, -1));
      return probes.flatMap((row, i) => pairs.map((pair) => ours[i] / exact(row, pair)));
    };
    expect(Math.max(...(await ratios(1)))).toBeLessThanOrEqual(1);
    expectClose(await ratios(1e5), Array(12).fill(1), 1e-3);
  });

  test('stored by the first release is corrected by halving its prior', async () => {
    const network = stack([2], dense(2, 'softmax'));
    const laplace = await LastLayerLaplace.fit(network, x);
    const { format, version, options, precision } = laplace.toJSON();
    const old = LastLayerLaplace.fromJSON({ format, version, options, precision });
    expectClose(await varianceOf(network, old.withPrior(0.5)), await varianceOf(network, laplace));
  });
});

describe('several sigmoids', () => {
  const build = () => stack([2], dense(3, 'sigmoid'));

  test('that all say 1 still do', async () => {
    const network = build();
    network.setWeights([tf.zeros([2, 3]), tf.tensor([9, 8, 12])]);
    const laplace = await LastLayerLaplace.fit(network, x);
    const [labels] = nested(await wrap(network, { laplace }).predict([[0, 0]]));
    expect(labels).toHaveLength(3);
    for (const [, yes] of labels) expect(yes).toBeGreaterThan(0.99);
  });

  test('each have their own exact variance, probability and samples', async () => {
    const network = build();
    const laplace = reloaded(await withoutLeaks(() => LastLayerLaplace.fit(network, x)));
    const exact = exactVariance(network, ofSigmoids, 1);
    const variances = probes.map((row) => range(3).map((k) => exact(row, [0, 0, 0].with(k, 1))));
    expectClose(await varianceOf(network, laplace), variances.flat(), 1e-4);

    const model = wrap(network, { laplace, seed: 1 });
    const expected = stockPredict(network, probes).map((row, i) =>
      row.map((p, k) => {
        const z = Math.log(p / (1 - p)) / Math.sqrt(1 + (Math.PI / 8) * variances[i][k]);
        return [1 / (1 + Math.exp(z)), 1 / (1 + Math.exp(-z))];
      }),
    );
    expectClose(await withoutLeaks(() => model.predict(probes)), expected, 1e-4);
    const [draws] = nested(await model.sample([probes[0]], { samples: 2000 }));
    expectClose(
      range(3).map(
        (k) => variance(draws.map((p) => Math.log(p[k][1] / p[k][0]))) / variances[0][k],
      ),
      [1, 1, 1],
      5 * Math.sqrt(2 / 2000),
    );
  });

  test('that a function hides are refused, with advice that works', async () => {
    const network = build();
    const hidden = (h) => [h, network.apply(h)];
    await withoutLeaks(() =>
      expectRejection(LastLayerLaplace.fit(hidden, x), 'NOT_PROBABILITIES', 'multiLabel: true'),
    );
    const shown = (h) => [h, network.apply(h).expandDims(-1)];
    const predict = async (model) =>
      wrap(model, { laplace: await LastLayerLaplace.fit(model, x) }).predict(probes);
    expectClose(await predict(shown), await predict(network), 1e-4);

    const ofClasses = await LastLayerLaplace.fit(stack([2], dense(3, 'softmax')), x);
    await withoutLeaks(() => expectRejection(varianceOf(hidden, ofClasses), 'NOT_PROBABILITIES'));
    await expectRejection(varianceOf(network, ofClasses), 'SHAPE_MISMATCH', 'Fit it again');
  });
});

test('variances and evidence are not taken for values or logits', async () => {
  for (const [head, outputs] of [
    [gaussianDense({ units: 1 }), 'regression'],
    [evidentialDense({ units: 2 }), 'logits'],
  ])
    await expectRejection(
      LastLayerLaplace.fit(stack([2], head), x, { outputs }),
      'INVALID_MODEL',
      'without laplace',
    );
});

test('for targets in the hundreds, the defaults are warned of, and the advice gives the variance of least squares', async () => {
  const network = stack([2], dense(1));
  network.setWeights([tf.tensor([[80], [-50]]), tf.tensor([300])]);
  const fitted = (more) => LastLayerLaplace.fit(network, x, { outputs: 'regression', ...more });
  expect((await fitted({})).warnings).toEqual([
    expect.stringContaining('noiseStddev'),
    expect.stringContaining('priorPrecision'),
  ]);
  const laplace = reloaded(await fitted({ noiseStddev: 30 }));
  expect(wrap(network, { laplace }).sampler.warnings).toHaveLength(1);
  const advised = laplace.withPrior(Number(/withPrior\((.*)\)/.exec(laplace.warnings[0])[1]));
  expect(advised.warnings).toEqual([]);
  // Over the training rows, least squares has a mean variance of σ² (d + 1) / N.
  expect(mean(flat(await varianceOf(network, advised, x))) / ((900 * 3) / 60)).toBeCloseTo(1, 2);
});
