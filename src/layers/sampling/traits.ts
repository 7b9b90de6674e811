import type * as tf from '@tensorflow/tfjs';
import type { Noise } from './noise.js';

/** What a model's output means. */
export type OutputKind = (typeof OUTPUT_KINDS)[number];
export const OUTPUT_KINDS = ['probabilities', 'logits', 'regression'] as const;

/**
 * How a layer takes part in `wrap` and `fit`. A layer offers it as its `uncertainty` property, and
 * every member is optional. The methods stand in for `call`, and run inside `tf.tidy`.
 *
 * @typeParam Inputs - One tensor, or a list for a layer with several inputs.
 * @example
 * class Jitter extends tf.layers.Layer {
 *   static className = 'Jitter';
 *   uncertainty: LayerTraits = { sample: (x, noise) => x.add(noise.normal(x.shape, 0, 0.1)) };
 * }
 */
export interface LayerTraits<Inputs = tf.Tensor> {
  /** Runs the layer with its noise on. Having this is what makes a layer random. */
  sample?(inputs: Inputs, noise: Noise): tf.Tensor | tf.Tensor[];
  /** Runs it with the noise off. The default is `call` in inference mode. */
  predict?(inputs: Inputs): tf.Tensor | tf.Tensor[];
  /** Runs it in `fit`. The default is `sample`, or else `call` in training mode. */
  train?(inputs: Inputs, noise: Noise): tf.Tensor | tf.Tensor[];
}

/** The traits of a layer with any number of inputs. */
export type AnyTraits = LayerTraits<tf.Tensor | tf.Tensor[]>;
