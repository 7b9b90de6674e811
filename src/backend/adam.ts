import * as tf from '@tensorflow/tfjs';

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

/** The kernel that a backend may register to do the update in one pass. */
export const ADAM_UPDATE = 'UncertaintyAdamUpdate';

/**
 * One step of Adam, as in `tf.train.adam`: bias-corrected, with epsilon outside the root.
 * It returns new tensors and leaves its inputs as they were.
 */
export function adamUpdate(
  { weight, gradient, mean, variance }: AdamState & { gradient: tf.Tensor },
  settings: AdamSettings,
): AdamState {
  if (tf.getKernel(ADAM_UPDATE, tf.getBackend())) {
    const inputs = { weight, gradient, mean, variance };
    const next = tf.engine().runKernel<tf.Tensor[]>(ADAM_UPDATE, inputs, { ...settings });
    return { weight: next[0], mean: next[1], variance: next[2] };
  }
  const { learningRate, beta1, beta2, epsilon, step, decay } = settings;
  return tf.tidy(() => {
    const nextMean = tf.add(tf.mul(mean, beta1), tf.mul(gradient, 1 - beta1));
    const nextVariance = tf.add(tf.mul(variance, beta2), tf.mul(tf.square(gradient), 1 - beta2));
    const scale = tf.add(tf.sqrt(tf.div(nextVariance, 1 - beta2 ** step)), epsilon);
    const change = tf.mul(tf.div(nextMean, scale), learningRate / (1 - beta1 ** step));
    const decayed = decay === 0 ? weight : tf.mul(weight, 1 - learningRate * decay);
    return { weight: tf.sub(decayed, change), mean: nextMean, variance: nextVariance };
  });
}
