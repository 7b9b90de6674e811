import * as tf from '@tensorflow/tfjs';
import { messageOf, UncertaintyError } from '../../core/index.js';

type Layer = tf.layers.Layer;

/** A new, unbuilt layer with the same configuration, apart from `changes`. */
export function cloneLayer<T extends Layer>(
  layer: T,
  changes: tf.serialization.ConfigDict = {},
): T {
  const Class = layer.constructor as tf.serialization.SerializableConstructor<T>;
  try {
    return Class.fromConfig(Class, { ...layer.getConfig(), ...changes });
  } catch (cause) {
    throw new UncertaintyError(
      'UNSUPPORTED_LAYER',
      `The layer '${layer.name}' cannot be rebuilt from its getConfig(): ${messageOf(cause)}`,
      { cause },
    );
  }
}

/** A layer's weights in their order of creation, which unlike `weights` freezing does not change. */
export function weightsByAge(layer: Layer): tf.LayerVariable[] {
  return layer.weights.toSorted((a, b) => a.id - b.id);
}

/** Sets a weight without its constraint, which the value has met already. */
export function assign(weight: tf.LayerVariable, value: tf.Tensor): void {
  (weight.read() as tf.Variable).assign(value);
}

export function copyWeights(from: Layer, to: Layer): void {
  const sources = weightsByAge(from);
  weightsByAge(to).forEach((weight, i) => {
    assign(weight, sources[i].read());
    weight.trainable = sources[i].trainable;
  });
}

/** Frees the weights of those that are models, each once. Unlike `dispose`, it minds no shared layer. */
export function disposeWeights(...models: unknown[]): void {
  const weights = models.flatMap((model) => (model instanceof tf.LayersModel ? model.weights : []));
  for (const weight of new Set(weights)) {
    try {
      weight.dispose();
    } catch {
      // Its owner has disposed it already.
    }
  }
}
