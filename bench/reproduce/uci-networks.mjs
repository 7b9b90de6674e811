// Gal and Ghahramani's network, for many splits at once. One such network is so small that a step
// is nearly all overhead, so they lie side by side in one model, and share no weight.
import * as tf from '@tensorflow/tfjs';
import { fit, wrap } from 'tfjs-uncertainty';
import { mean, range } from './support.mjs';

const HIDDEN = 50;
const LENGTH_SCALE = 0.01;
const PASSES = 10_000;

/** A dense layer for each split: [rows, splits, inputs] to [rows, splits, units]. */
class DenseForEach extends tf.layers.Layer {
  static className = 'DenseForEach';

  constructor({ units, l2, seed }) {
    super({});
    Object.assign(this, { units, l2, seed });
  }

  build([, splits, inputs]) {
    const { units, l2, seed } = this;
    const limit = Math.sqrt(6 / (inputs + units));
    const glorot = tf.initializers.randomUniform({ minval: -limit, maxval: limit, seed });
    const penalty = { apply: (kernel) => kernel.square().sum([1, 2]).mul(l2).sum() };
    this.kernel = this.addWeight('kernel', [splits, inputs, units], 'float32', glorot, penalty);
    this.bias = this.addWeight('bias', [splits, units], 'float32', tf.initializers.zeros());
  }

  computeOutputShape([rows, splits]) {
    return [rows, splits, this.units];
  }

  call(inputs) {
    const bySplit = [inputs].flat()[0].transpose([1, 0, 2]);
    return tf.matMul(bySplit, this.kernel.read()).transpose([1, 0, 2]).add(this.bias.read());
  }
}

/** Arrays of shape [rows, width] as one of shape [rows, splits, width]. */
function sideBySide(arrays) {
  const [rows, width] = arrays[0].shape;
  const data = new Float32Array(rows * arrays.length * width).map((_, at) => {
    const cell = Math.floor(at / width);
    return arrays[cell % arrays.length].data[
      Math.floor(cell / arrays.length) * width + (at % width)
    ];
  });
  return { data, shape: [rows, arrays.length, width] };
}

function logMeanExp(values) {
  const top = values.reduce((a, b) => Math.max(a, b));
  return top + Math.log(mean(values.map((value) => Math.exp(value - top))));
}

/**
 * Trains a network on each data set, and scores it on that set's `part`.
 *
 * @param taus - The precision that sets each network's L2 penalty.
 * @param scoredTaus - The precisions under which to compute the log-likelihood.
 * @returns For each set `{ rmse, logLikelihoods }`, in the targets' original units.
 */
export async function trainAndScore(sets, part, { rate, taus, scoredTaus, epochs }) {
  const joined = (name, key) => sideBySide(sets.map((set) => set[name][key]));
  const train = { x: joined('train', 'x'), y: joined('train', 'y') };
  const l2 = taus.map((tau) => (LENGTH_SCALE ** 2 * (1 - rate)) / (2 * train.x.shape[0] * tau));
  const model = tf.sequential({
    layers: [
      tf.layers.dropout({ rate, inputShape: train.x.shape.slice(1) }),
      new DenseForEach({ units: HIDDEN, l2, seed: 1 }),
      tf.layers.reLU(),
      tf.layers.dropout({ rate }),
      new DenseForEach({ units: 1, l2, seed: 2 }),
    ],
  });
  // The sum over splits gives each network the gradient that it would have alone.
  const loss = (y, predicted) => tf.squaredDifference(y, predicted).sum([1, 2]);
  await fit(model, train, { epochs, batchSize: 128, loss, seed: 1 });
  const samples = await wrap(model, { outputs: 'regression', seed: 1 }).sample(joined(part, 'x'), {
    samples: PASSES,
  });
  model.dispose();

  return sets.map(({ [part]: { y }, targetScale }, split) => {
    const errors = range(y.shape[0]).map((row) =>
      new Float64Array(PASSES).map(
        (_, pass) => (samples.get(row, pass, split, 0) - y.data[row]) * targetScale.std[0],
      ),
    );
    const logLikelihood = (tau) =>
      mean(errors.map((row) => logMeanExp(row.map((error) => (-tau * error ** 2) / 2)))) +
      Math.log(tau / (2 * Math.PI)) / 2;
    return {
      rmse: Math.sqrt(mean(errors.map((row) => mean(row) ** 2))),
      logLikelihoods: scoredTaus.map(logLikelihood),
    };
  });
}
