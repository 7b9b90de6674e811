// Work with models, whose results are compared between Node and the browser.
import * as tf from '@tensorflow/tfjs';
import { evaluate, fit, LastLayerLaplace, TemperatureScaling, wrap } from 'tfjs-uncertainty';
import { dataFor, NETWORKS } from '../networks.js';

const TRAINING = { epochs: 3, batchSize: 8, learningRate: 0.01, seed: 2 };
const SAMPLING = { samples: 12, seed: 3 };

async function estimate(model, x) {
  const { data: predictions } = await model.predict(x);
  const { data: samples, shape } = await model.sample(x, { seed: SAMPLING.seed });
  return { predictions, samples, shape };
}

/** Trains one of the networks and samples it. With `saveTo`, saves it there too. */
export async function train(name, saveTo) {
  const network = NETWORKS[name]();
  const data = dataFor(network);
  const tensors = tf.memory().numTensors;
  const { history } = await fit(network, data, TRAINING);
  const estimates = await estimate(wrap(network), data.x);
  const leaked = tf.memory().numTensors - tensors;
  if (saveTo) await network.save(saveTo);
  return { losses: history.map(({ loss }) => loss), estimates, leaked };
}

export async function trainAll() {
  const results = {};
  for (const name of Object.keys(NETWORKS)) results[name] = await train(name);
  return results;
}

export async function load(url) {
  const network = await tf.loadLayersModel(url);
  return estimate(wrap(network), dataFor(network).x);
}

/** The sources of samples that are not layers. */
export async function otherSources() {
  const network = NETWORKS['MC dropout']();
  const { x } = dataFor(network);
  const laplace = await LastLayerLaplace.fit(network, x);
  const augment = (batch, noise) => batch.add(noise.normal(batch.shape, 0, 0.1));
  const models = [
    wrap([network, (batch) => tf.softmax(batch.slice([0, 0], [-1, 3]))]),
    wrap(network, { laplace }),
    wrap((batch) => network.predict(batch), { augment }),
  ];
  const results = [];
  for (const model of models) results.push(await estimate(model, x));
  return results;
}

/** Both sum over all of a model's weights, here more than one WebGPU shader can be given. */
export async function clipAndDiverge() {
  const network = NETWORKS.BatchEnsemble();
  const data = dataFor(network);
  const options = { ...TRAINING, optimizer: 'sgd', learningRate: 1, clipNorm: 0.1 };
  const { history } = await fit(network, data, options);
  const lastStepOverflows = { optimizer: 'sgd', learningRate: 1e39 };
  const { code } = await fit(network, data, lastStepOverflows).catch((error) => error);
  return { losses: history.map(({ loss }) => loss), code };
}

/** Only what is promised under a strict content security policy. */
export async function quantify() {
  const network = NETWORKS['MC dropout']();
  const sngp = NETWORKS.SNGP();
  const { x, y } = dataFor(network);
  await fit(sngp, { x, y }, TRAINING);
  const dropout = wrap(network, { seed: 1 });
  const scaling = TemperatureScaling.fit([0.9, 0.8, 0.3, 0.2, 0.6], [1, 0, 0, 0, 1]);
  const laplace = await LastLayerLaplace.fit(network, x);
  const sampled = { quantifier: ['mutual_information', 'mean_softmax'], ...SAMPLING };
  const { nll, brier } = (await evaluate(dropout, { x, y })).metrics;
  return [
    await dropout.predictQuantified(x, { quantifier: 'max_softmax' }),
    await dropout.predictQuantified(x, sampled),
    await dropout.calibrated(scaling).predictQuantified(x, sampled),
    await wrap(network, { laplace }).predictQuantified(x, sampled),
    await wrap(sngp).predictQuantified(x, { quantifier: 'gp_variance' }),
    { nll, brier },
  ];
}

/** Trains until a timer of the page aborts it, which it can only if `fit` gives way. */
export async function abortFromTimer() {
  const network = NETWORKS['MC dropout']();
  const options = { epochs: 1e9, signal: AbortSignal.timeout(200) };
  return fit(network, dataFor(network), options).catch(({ code }) => code);
}
