import * as tf from '@tensorflow/tfjs';
import { messageOf, UncertaintyError } from '../core/index.js';
import { nodeOf } from '../layers/graph/graph.js';

type Layer = tf.layers.Layer;

/** A layer to put in the new model, and what to do with it once it has its weights. */
export interface Replacement {
  layer: Layer;
  onBuilt?: () => void;
}

/** Gives the layers that take one layer's place, in order. It is asked once for a shared layer. */
export type Replace = (layer: Layer, path: string) => Replacement[];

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

export function copyWeights(from: Layer, to: Layer): void {
  const sources = from.weights;
  const targets = to.weights;
  // Freezing reorders the lists, so weights are paired by their order of creation.
  const byAge = (a: tf.LayerVariable, b: tf.LayerVariable): number => a.id - b.id;
  sources.sort(byAge);
  targets.sort(byAge).forEach((weight, i) => {
    (weight.read() as tf.Variable).assign(sources[i].read());
    weight.trainable = sources[i].trainable;
  });
}

/** The replacement that changes nothing: a copy with the same weights. */
export function keep(layer: Layer): Replacement {
  const copy = cloneLayer(layer);
  copy.setFastWeightInitDuringBuild(true);
  return { layer: copy, onBuilt: () => copyWeights(layer, copy) };
}

/**
 * Builds a new model of the same structure, nested models and shared layers included, in which
 * `replace` decides what each layer becomes. It shares no weight with the original.
 */
export function rewriteModel(model: tf.LayersModel, replace: Replace): tf.LayersModel {
  const done = new Map<Layer, Replacement[]>();
  const replacements = (layer: Layer, path: string): Replacement[] => {
    if (!done.has(layer)) {
      done.set(
        layer,
        layer instanceof tf.LayersModel
          ? [{ layer: rewrite(layer, `${path}.`) }]
          : replace(layer, path),
      );
    }
    return done.get(layer)!;
  };
  const finish = (replacement: Replacement): void => {
    replacement.onBuilt?.();
    replacement.onBuilt = undefined;
  };

  const rewrite = (current: tf.LayersModel, scope: string): tf.LayersModel => {
    const inputs = current.inputs.map(({ shape, dtype, sourceLayer }) =>
      tf.input({ batchShape: shape, dtype, name: sourceLayer.name }),
    );
    const tensors = new Map(current.inputs.map((tensor, i) => [tensor, inputs[i]]));
    const resolve = (tensor: tf.SymbolicTensor): tf.SymbolicTensor => {
      if (!tensors.has(tensor)) {
        const { inputTensors, outputTensors } = nodeOf(tensor);
        let flow = inputTensors.map(resolve);
        for (const replacement of replacements(
          tensor.sourceLayer,
          scope + tensor.sourceLayer.name,
        )) {
          flow = [
            replacement.layer.apply(flow.length === 1 ? flow[0] : flow) as tf.SymbolicTensor,
          ].flat();
          finish(replacement);
        }
        outputTensors.forEach((output, i) => tensors.set(output, flow[i]));
      }
      return tensors.get(tensor)!;
    };
    const rewritten = tf.model({
      inputs,
      outputs: current.outputs.map(resolve),
      name: current.name,
    });
    if (!current.trainable) rewritten.trainable = false;
    return rewritten;
  };

  try {
    return rewrite(model, '');
  } catch (error) {
    const built = [...done.values()].flat().filter(({ layer }) => layer.built);
    const variables = built.flatMap(({ layer }) =>
      layer instanceof tf.LayersModel ? [] : layer.weights,
    );
    variables.forEach((variable) => variable.dispose());
    throw error;
  }
}
