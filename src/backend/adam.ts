import * as tf from '@tensorflow/tfjs';
import { UncertaintyError } from '../core/index.js';
import { areFloats, toTensor } from './tuned/kernel.js';
import { machines, VALUE_COST, WORD } from './tuned/machine.js';

/** A weight, with the running means of its gradient and of its gradient's square. */
export type AdamState = Record<'weight' | 'mean' | 'variance', tf.Tensor>;

export interface AdamSettings {
  learningRate: number;
  beta1: number;
  beta2: number;
  epsilon: number;
  /** Counts from 1. */
  step: number;
  /** Decoupled weight decay: the weight also loses `learningRate * decay * weight`. */
  decay: number;
}

/**
 * One step of Adam, as in `tf.train.adam`: bias-corrected, with epsilon outside the root.
 * It returns new tensors and leaves its inputs as they were.
 */
export function adamUpdate(
  { weight, gradient, mean, variance }: AdamState & { gradient: tf.Tensor },
  settings: AdamSettings,
): AdamState {
  const inputs = [weight, gradient, mean, variance];
  if (inputs.some(({ shape }) => !tf.util.arraysEqual(shape, weight.shape))) {
    throw new UncertaintyError(
      'SHAPE_MISMATCH',
      'adamUpdate: weight, gradient, mean and variance must have one shape, but have ' +
        `${inputs.map(({ shape }) => `[${shape.join(', ')}]`).join(', ')}.`,
    );
  }
  const { learningRate, beta1, beta2, epsilon, step, decay } = settings;
  const [meanBias, varianceBias] = [1 - beta1 ** step, 1 - beta2 ** step];
  const machine = machines.get(tf.backend());
  if (machine && areFloats(...inputs)) {
    return tf.tidy(() => {
      const next = [weight, mean, variance].map(({ shape }) => toTensor(machine.empty(shape)));
      const addresses = [...inputs, ...next].map((tensor) => machine.address(tensor));
      const rates = [learningRate, beta1, beta2, epsilon, decay, meanBias, varianceBias];
      machine.splitValues(weight.size, 4 * VALUE_COST, (run, first, count) =>
        run.adam(...addresses.map((address) => address + first * WORD), count, ...rates),
      );
      return { weight: next[0], mean: next[1], variance: next[2] };
    });
  }
  return tf.tidy(() => {
    const nextMean = tf.add(tf.mul(mean, beta1), tf.mul(gradient, 1 - beta1));
    const nextVariance = tf.add(tf.mul(variance, beta2), tf.mul(tf.square(gradient), 1 - beta2));
    const scale = tf.add(tf.sqrt(tf.div(nextVariance, varianceBias)), epsilon);
    const change = tf.mul(tf.div(nextMean, scale), learningRate / meanBias);
    const decayed = decay === 0 ? weight : tf.mul(weight, 1 - learningRate * decay);
    return { weight: tf.sub(decayed, change), mean: nextMean, variance: nextVariance };
  });
}
