import * as tf from '@tensorflow/tfjs';
import { describe, UncertaintyError } from '../../core/index.js';
import { stockTraits } from '../sampling/stock.js';
import type { AnyTraits } from '../sampling/traits.js';
import { layersWithin } from './tree.js';

type Layer = tf.layers.Layer;

/** A place for one tensor: an input of the model, or an output of a step. */
export interface Slot {
  readonly shape: tf.Shape;
  readonly step?: Step;
}

/** A layer with traits, which is a step's own layer or lies somewhere inside it. */
export interface Part {
  readonly layer: Layer;
  readonly traits: AnyTraits;
  /** The object whose `call` the traits replace: for a subclass, the stock call that it extends. */
  readonly host: Layer;
}

/** One application of a layer. A shared layer has several. */
export interface Step {
  /** The position in the graph, after every step that this one depends on. */
  readonly index: number;
  readonly layer: Layer;
  /** The dotted path of the nested models around the layer, ending in a dot, or else empty. */
  readonly scope: string;
  readonly inputs: readonly Slot[];
  readonly inputTypes: readonly tf.DataType[];
  readonly outputs: readonly Slot[];
  readonly parts: readonly Part[];
  /** Runs the layer in another way than by applying it. */
  readonly run?: (apply: () => tf.Tensor[], inputs: tf.Tensor[]) => tf.Tensor[];
}

/** A model as a flat list of steps, with its nested models opened up. */
export interface Graph {
  readonly inputs: readonly Slot[];
  readonly outputs: readonly Slot[];
  readonly steps: readonly Step[];
}

/** Throws unless `model` is a LayersModel with at least one layer. */
export function checkLayersModel(model: unknown, owner: string): asserts model is tf.LayersModel {
  if (model instanceof tf.LayersModel && model.outputs.length > 0) return;
  const found = model instanceof tf.LayersModel ? 'empty' : describe(model);
  throw new UncertaintyError(
    'INVALID_MODEL',
    `${owner}: model is ${found}, but it must be a tf.LayersModel with at least one layer, ` +
      'as tf.sequential, tf.model and tf.loadLayersModel give.',
  );
}

export function partsOf(root: Layer): Part[] {
  return layersWithin(root).flatMap((layer) => {
    const { uncertainty } = layer as { uncertainty?: AnyTraits };
    if (uncertainty) return [{ layer, traits: uncertainty, host: layer }];
    const stock = stockTraits(layer);
    return stock ? [{ layer, traits: stock.traits, host: stock.prototype }] : [];
  });
}

/** The tensors that one application of a layer takes and gives. */
export function nodeOf(tensor: tf.SymbolicTensor): {
  inputTensors: tf.SymbolicTensor[];
  outputTensors: tf.SymbolicTensor[];
} {
  return tensor.sourceLayer.inboundNodes[tensor.nodeIndex];
}

/** Makes a step together with its output slots. */
export function makeStep(fields: Omit<Step, 'outputs'>, shapes: readonly tf.Shape[]): Step {
  const outputs: Slot[] = [];
  const step = { ...fields, outputs };
  outputs.push(...shapes.map((shape) => ({ shape, step })));
  return step;
}

export function buildGraph(model: tf.LayersModel): Graph {
  const steps: Step[] = [];

  const open = (current: tf.LayersModel, given: readonly Slot[], scope: string): Slot[] => {
    const slots = new Map(current.inputs.map((tensor, i) => [tensor, given[i]]));
    const resolve = (tensor: tf.SymbolicTensor): Slot => {
      if (!slots.has(tensor)) {
        const layer = tensor.sourceLayer;
        const { inputTensors, outputTensors } = nodeOf(tensor);
        const inputs = inputTensors.map(resolve);
        const outputs =
          layer instanceof tf.LayersModel
            ? open(layer, inputs, `${scope}${layer.name}.`)
            : add(layer, scope, inputs, tensor);
        outputTensors.forEach((output, i) => slots.set(output, outputs[i]));
      }
      return slots.get(tensor)!;
    };
    return current.outputs.map(resolve);
  };

  const add = (
    layer: Layer,
    scope: string,
    inputs: Slot[],
    output: tf.SymbolicTensor,
  ): readonly Slot[] => {
    if (layer.stateful) {
      throw new UncertaintyError(
        'UNSUPPORTED_LAYER',
        `The layer '${scope}${layer.name}' is stateful, so a row's output would depend on the ` +
          'batches before it. Build it with stateful: false, and pass whole sequences.',
      );
    }
    const { inputTensors, outputTensors } = nodeOf(output);
    const inputTypes = inputTensors.map(({ dtype }) => dtype);
    const step = makeStep(
      { index: steps.length, layer, scope, inputs, inputTypes, parts: partsOf(layer) },
      outputTensors.map(({ shape }) => shape),
    );
    steps.push(step);
    return step.outputs;
  };

  const inputs = model.inputs.map(({ shape }) => ({ shape }));
  return { inputs, outputs: open(model, inputs, ''), steps };
}

/** The steps that lead to `targets` from the slots already `known`, in running order. */
export function stepsFor(targets: readonly Slot[], known?: { has(slot: Slot): boolean }): Step[] {
  const slots = new Set(targets);
  const steps = new Set<Step>();
  for (const slot of slots) {
    if (!slot.step || known?.has(slot)) continue;
    steps.add(slot.step);
    slot.step.inputs.forEach((input) => slots.add(input));
  }
  return [...steps].sort((a, b) => a.index - b.index);
}

/**
 * Cuts the graph before the steps that `varies` picks. Gives the last slots on the way to `targets`
 * that depend on none of them: all up to there is the same for every sample.
 */
export function cutBefore(targets: readonly Slot[], varies: (step: Step) => boolean): Slot[] {
  const after = new Set<Step | undefined>();
  const read = [...targets];
  for (const step of stepsFor(targets)) {
    if (!varies(step) && !step.inputs.some((input) => after.has(input.step))) continue;
    after.add(step);
    read.push(...step.inputs);
  }
  return [...new Set(read)].filter((slot) => !after.has(slot.step));
}
