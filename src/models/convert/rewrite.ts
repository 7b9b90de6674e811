import * as tf from '@tensorflow/tfjs';
import { messageOf, sameShape, UncertaintyError } from '../../core/index.js';
import { cloneLayer, copyWeights, weightsByAge } from '../../layers/base/copy.js';
import { nodeOf, type Slot, type Step } from '../../layers/graph/graph.js';

type Layer = tf.layers.Layer;
type Flow = tf.SymbolicTensor[];

/** A layer to put in the new model. */
export interface Replacement {
  layer: Layer;
  /** Gives further inputs for it. */
  alsoTakes?: () => Flow;
  /** Called once it has its weights. */
  onBuilt?: () => void;
}

export interface Rewrite {
  /** Gives the layers that take one layer's place, in order. It is asked once for a shared layer. */
  replace(layer: Layer, path: string): Replacement[];
  /** Puts layers after the new model's inputs. Those with weights go through `place`. */
  start?(inputs: Flow, place: (replacement: Replacement, inputs: Flow) => Flow): Flow;
  /** Puts layers before one of its outputs. */
  end?(output: tf.SymbolicTensor, inputs: Flow): tf.SymbolicTensor;
  /** Of the new model. Default: the old one's. */
  name?: string;
  /** Opens up nested models, so that a tensor can reach into them. */
  flatten?: boolean;
}

/** The last layers with a kernel on the way to a slot. */
export function headsOf({ step }: Slot): Step[] {
  if (!step) return [];
  return step.layer.weights.some(({ shape }) => shape.length > 1)
    ? [step]
    : step.inputs.flatMap(headsOf);
}

/** A layer's configuration without its input shape, which the new model's input layer has. */
export const NO_INPUT_SHAPE = { batchInputShape: undefined as never };

/** The replacement that changes nothing: a copy with the same weights. */
export function keep(layer: Layer, changes: { name?: string } = {}): Replacement {
  const copy = cloneLayer(layer, { ...changes, ...NO_INPUT_SHAPE });
  copy.setFastWeightInitDuringBuild(true);
  return { layer: copy, onBuilt: () => copyWeights(layer, copy) };
}

/** {@link keep}, for a layer whose input may have changed. If its weights then do, it starts anew. */
export function keepIfItFits(layer: Layer, config: tf.serialization.ConfigDict): Replacement {
  const copy = cloneLayer(layer, { ...config, ...NO_INPUT_SHAPE });
  const onBuilt = (): void => {
    const before = weightsByAge(layer);
    if (weightsByAge(copy).every(({ shape }, i) => sameShape(shape, before[i].shape)))
      copyWeights(layer, copy);
  };
  return { layer: copy, onBuilt };
}

export function applyTo(layer: Layer, inputs: Flow): Flow {
  return [layer.apply(inputs.length === 1 ? inputs[0] : inputs) as tf.SymbolicTensor | Flow].flat();
}

/**
 * Builds a new model of the same structure, nested models and shared layers included, with each
 * layer replaced. It shares no weight with the original, and leaks none if it fails.
 *
 * @param owner - The function that was called, for messages.
 */
export function rewriteModel(
  model: tf.LayersModel,
  owner: string,
  rewrite: Rewrite,
): tf.LayersModel {
  const done = new Map<Layer, Replacement[]>();
  const placed = new Set<Layer>();

  const naming = <T>(what: string, build: () => T): T => {
    try {
      return build();
    } catch (cause) {
      if (cause instanceof UncertaintyError) throw cause;
      throw new UncertaintyError(
        'UNSUPPORTED_LAYER',
        `${owner} cannot convert ${what}: ${messageOf(cause)}`,
        { cause },
      );
    }
  };

  const place = (replacement: Replacement, inputs: Flow): Flow => {
    const { layer } = replacement;
    const given = [...inputs, ...(replacement.alsoTakes?.() ?? [])];
    const outputs = naming(`the layer '${layer.name}'`, () => applyTo(layer, given));
    if (!placed.has(layer)) replacement.onBuilt?.();
    placed.add(layer);
    return outputs;
  };

  const convert = (layer: Layer, path: string, inputs: Flow): Flow => {
    if (layer instanceof tf.LayersModel && rewrite.flatten) return walk(layer, inputs, `${path}.`);
    if (!done.has(layer)) {
      done.set(
        layer,
        layer instanceof tf.LayersModel
          ? [{ layer: rebuild(layer, `${path}.`) }]
          : rewrite.replace(layer, path),
      );
    }
    return done.get(layer)!.reduce((flow, replacement) => place(replacement, flow), inputs);
  };

  const walk = (current: tf.LayersModel, inputs: Flow, scope: string): Flow => {
    const tensors = new Map(current.inputs.map((tensor, i) => [tensor, inputs[i]]));
    const resolve = (tensor: tf.SymbolicTensor): tf.SymbolicTensor => {
      if (!tensors.has(tensor)) {
        const { inputTensors, outputTensors } = nodeOf(tensor);
        const outputs = convert(
          tensor.sourceLayer,
          scope + tensor.sourceLayer.name,
          inputTensors.map(resolve),
        );
        outputTensors.forEach((output, i) => tensors.set(output, outputs[i]));
      }
      return tensors.get(tensor)!;
    };
    return current.outputs.map(resolve);
  };

  const rebuild = (
    current: tf.LayersModel,
    scope: string,
    ends: Partial<Rewrite> = {},
  ): tf.LayersModel => {
    const inputs = current.inputs.map(({ shape, dtype, sourceLayer }) =>
      tf.input({ batchShape: shape, dtype, name: sourceLayer.name }),
    );
    const outputs = walk(current, ends.start?.(inputs, place) ?? inputs, scope).map(
      (output) => ends.end?.(output, inputs) ?? output,
    );
    const rebuilt = naming(`the model '${current.name}'`, () =>
      tf.model({ inputs, outputs, name: ends.name ?? current.name }),
    );
    if (!current.trainable) rebuilt.trainable = false;
    return rebuilt;
  };

  try {
    return rebuild(model, '', rewrite);
  } catch (error) {
    const layers = [...placed, ...[...done.values()].flat().map(({ layer }) => layer)];
    const built = new Set(layers.flatMap((layer) => (layer.built ? layer.weights : [])));
    for (const weight of built) weight.dispose();
    throw error;
  }
}
