// Where a LayersModel's logits and features are.
import type * as tf from '@tensorflow/tfjs';
import {
  describe,
  sizeOf,
  UncertaintyError,
  type OutputKind,
  type Task,
} from '../../core/index.js';
import { memberCount, stepsFor, type Graph, type Slot } from '../../layers/graph/graph.js';
import { beforeReshaping, logitsOf, squashOf } from '../../layers/graph/head.js';
import { layersNamed } from '../../layers/graph/tree.js';
import type { Block } from '../block.js';
import { headsOf } from '../convert/rewrite.js';
import { isBinary } from '../outputs.js';
import { joinFeatures, joinLogits, noLogitsFor, shapeFeatures } from './internals.js';
import type { SourceOptions } from './maker.js';
import type { Internal, Source } from './source.js';

/** The inputs of the last layers with a kernel, or the output of the layer that is named. */
export function featureSlots(
  model: tf.LayersModel,
  graph: Graph,
  output: Slot,
  name?: string,
): Slot[] {
  if (name === undefined) {
    // A layer that prepares its input is two steps, of which the first has the features.
    const steps = headsOf(output).map((step) => (step.prepared ? step.inputs[0].step! : step));
    return [...new Set(steps.map(({ inputs }) => inputs[0]))];
  }
  const named = layersNamed([model], [name], 'features');
  return graph.steps
    .filter(({ layer }) => named.has(layer))
    .slice(-1)
    .map(({ outputs }) => outputs[0]);
}

/** What the last softmax or sigmoid is given, if that squashes along the output's classes. */
function squashedFrom(output: Slot, multiLabel: boolean): Slot | undefined {
  const squashed = beforeReshaping(output);
  const fits =
    squashOf(squashed) === 'sigmoid'
      ? multiLabel || isBinary(output.shape)
      : squashed.shape.at(-1) === output.shape.at(-1);
  return fits ? logitsOf(squashed) : undefined;
}

export function innerSlots(
  model: tf.LayersModel,
  graph: Graph,
  output: Slot,
  kind: OutputKind,
  { features: name, multiLabel = false }: SourceOptions,
): { slots: Record<Internal, Slot[]>; lacks: Source['lacks'] } {
  if (typeof name === 'number') {
    throw new UncertaintyError(
      'INVALID_OPTION',
      `wrap: features is ${describe(name)}, but for a LayersModel it must be the name of a layer.`,
      { option: 'features' },
    );
  }
  const logits = kind === 'logits' ? output : squashedFrom(output, multiLabel);
  const features = featureSlots(model, graph, output, name);
  return {
    slots: { logits: logits ? [logits] : [], features },
    lacks: {
      logits:
        noLogitsFor(kind) ??
        (logits
          ? undefined
          : `it ends in ${multiLabel ? 'no sigmoid' : 'no softmax over its classes, and no sigmoid of shape [N, ..., 1]'}. ` +
            "Build a model that stops before the squashing, and wrap that one with outputs: 'logits'."),
      features: features.length
        ? undefined
        : "it has no layer with a kernel. Name the layer that gives them, as wrap's features.",
    },
  };
}

/** One block for each member, or only one where the members have not parted by this slot. */
function byMember(slot: Slot, { data, shape: [rows, ...rest] }: Block, inputs: number): Block[] {
  const size = inputs * sizeOf(rest);
  const members = memberCount(stepsFor([slot])) > 1 ? rows / inputs : 1;
  return Array.from({ length: members }, (_, m) => ({
    data: data.subarray(m * size, (m + 1) * size),
    shape: [inputs, ...rest],
  }));
}

/**
 * The logits or features of the prediction `point`.
 *
 * @param values - Those of the slots in one pass, whose rows are member-major.
 */
export function joinMembers(
  name: Internal,
  slots: readonly Slot[],
  values: ReadonlyMap<Slot, Block>,
  point: Block,
  task: Task,
): Block {
  const parts = slots.flatMap((slot) => byMember(slot, values.get(slot)!, point.shape[0]));
  if (name === 'features')
    return joinFeatures(parts.map((part) => shapeFeatures(part, point, task)));
  // A sigmoid's one logit has become two probabilities.
  const columns = parts[0].data.length === point.data.length ? point.shape.at(-1)! : 1;
  return joinLogits(parts.map(({ data }) => ({ data, shape: point.shape.with(-1, columns) })));
}
