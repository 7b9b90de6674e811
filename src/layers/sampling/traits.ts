import type * as tf from '@tensorflow/tfjs';
import type { OutputKind } from '../../core/index.js';
import type { Noise } from './noise.js';

/**
 * How a layer takes part in `wrap` and `fit`. A layer offers it as its `uncertainty` property, and
 * every member is optional: most layers need only `sample`. Methods run inside `tf.tidy`.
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
  /**
   * Runs it with the noise off. The default is `call` in inference mode.
   *
   * @param outputs - What the model's output is taken to be, where that is known.
   */
  predict?(inputs: Inputs, outputs?: OutputKind): tf.Tensor | tf.Tensor[];
  /** Runs it in `fit`. The default is `sample`, or else `call` in training mode. */
  train?(inputs: Inputs, noise: Noise): tf.Tensor | tf.Tensor[];
  /**
   * The costly part that needs no noise, run once for each input. `sample`, `predict` and `scores`
   * are then given its result in place of the layer's inputs.
   */
  prepare?(inputs: Inputs): tf.Tensor;
  /** The default number of samples. */
  samples?: number;
  /** Makes the layer an ensemble: of M B rows, row `m B + i` is example i for member m. */
  members?: Members;
  /** What the layer gives, for when it is a model's last. */
  head?: Head;
  /** Uncertainties of its own, one for each row or position, which `predictQuantified` offers by name. */
  scores?: Readonly<Record<string, (inputs: Inputs) => tf.Tensor>>;
  training?: TrainingHooks;
  /** @internal How many values `predict` holds for each row or position, where that is far more than it gives. */
  innerWidth?: number;
  /** @internal A model to run in the layer's place. */
  body?: tf.LayersModel;
  /** @internal It only arranges rows for stock tfjs, which `wrap` and `fit` do themselves. */
  skip?: boolean;
}

export interface Members {
  size: number;
  /**
   * How `fit` feeds them: each the whole batch (`'tile'`, the default), each a share of it
   * (`'split'`), or the batch once, from which the layer makes its own rows (`'own'`).
   */
  batch?: 'tile' | 'split' | 'own';
}

export interface Head {
  outputs?: OutputKind;
  /** The default loss, where `outputs` does not settle it. */
  loss?:
    'binaryCrossentropy' | 'poissonNll' | 'evidentialDigamma' | 'evidentialLog' | 'evidentialMse';
  /** @internal What its logits are made for, where only one will do. */
  squash?: 'softmax' | 'sigmoid';
  /** Of an evidential loss's KL term. */
  annealingEpochs?: number;
  /** The weight of a fusion's consistency loss. */
  gamma?: number;
  /** Multiplies the loss. */
  lossScale?: number;
  /** Whether `predict` averages over the layer's noise, so that `evaluate` judges it and not the samples. */
  marginal?: boolean;
}

/** What a layer needs from a training loop. `fit` and `forStockFit` both provide it. */
export interface TrainingHooks {
  /** Called before each epoch. */
  onEpoch?(): void;
  /** Called before each update, with its number from 0 and the number of training examples. */
  onStep?(position: { step: number; examples: number }): void;
  /** Weights that are no kernels: weight decay skips them, and the number scales their updates. */
  stepScales?(): ReadonlyMap<tf.LayerVariable, number>;
  /** Starts a pass over the training rows with the final weights. Only `fit` makes that pass. */
  finalPass?(): FinalPass;
}

export interface FinalPass {
  /** Is given the layer's inputs for one batch, with a weight for each row. */
  add(inputs: tf.Tensor, weights: tf.Tensor): Promise<void>;
  finish(): void;
}

/** The traits of a layer with any number of inputs. */
export type AnyTraits = LayerTraits<tf.Tensor | tf.Tensor[]>;

export function ownTraits(layer: tf.layers.Layer): AnyTraits | undefined {
  return (layer as { uncertainty?: AnyTraits }).uncertainty;
}
