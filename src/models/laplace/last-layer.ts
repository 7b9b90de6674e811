import * as tf from '@tensorflow/tfjs';
import type { AnyFunction, Model } from '../model.js';
import {
  advice,
  checkProbabilities,
  describe,
  formatShape,
  option,
  sameShape,
  seedKey,
  sizeOf,
  UncertaintyError,
  type FlatArray,
  type Message,
} from '../../core/index.js';
import { alias } from '../../layers/base/tensors.js';
import {
  buildGraph,
  checkLayersModel,
  memberCount,
  type Graph,
  type Slot,
} from '../../layers/graph/graph.js';
import { logitsOf, readingOf, squashOf } from '../../layers/graph/head.js';
import { feed, runGraph } from '../../layers/graph/run.js';
import type { Batch } from '../../inputs/batches.js';
import { inputSpecs, outputNames } from '../../inputs/inputs.js';
import type { ItemUse } from '../../inputs/items.js';
import { isTensor, type InputSpec } from '../../inputs/rows.js';
import { logitsFromProbabilities } from '../../training/losses.js';
import { scoped } from '../../inputs/scoped.js';
import { unclearHead } from '../graphs/head.js';
import { nodeNamed } from '../graphs/nodes.js';
import { GraphReader, type GraphValues } from '../graphs/reader.js';
import { checkLabelKind } from '../multi-label.js';
import { checkKind, checkLabels, pickOutput, squashFor } from '../outputs.js';
import { readFeaturesAndOutput } from '../sources/function-results.js';
import { callWith } from '../sources/function.js';
import { forAnyRows } from '../sources/fixed-batch.js';
import { featureSlots } from '../sources/inner-slots.js';
import { strayNoiseOf } from '../stray-noise.js';

/** Where a model's last layer is, and what it gives. */
export interface LastLayerOptions {
  /**
   * The layer or graph node whose output is the last layer's input. Default: the input of the last
   * layer with a kernel. A function instead returns `[features, output]` or `{ features, output }`.
   */
  features?: string;
  /** Which of several outputs to use, as in `wrap`. */
  output?: string | number;
  /** Default `'probabilities'`. */
  outputs?: 'probabilities' | 'logits' | 'regression';
  /** Each unit is a yes-or-no label of its own, as in `wrap`, and gets its own variance. */
  multiLabel?: boolean;
}

/** What a last layer's units are: a softmax's classes, labels with a sigmoid each, or plain values. */
export type Units = 'classes' | 'labels' | 'values';

export type LastLayerValues = {
  /** The axes at which the layer is applied, if any. Each tensor has a row for each position. */
  positions: number[];
  /** With a 1 appended for the bias. */
  features: tf.Tensor;
  /** The logits or values, [B, units]. */
  mean: tf.Tensor;
  units: Units;
  /** The output as the model gave it, where only its values can show that it is what `units` says. */
  probabilities?: tf.Tensor;
};

/** Runs any kind of model up to its last layer's input, and to its output. */
export interface LastLayer {
  inputs?: readonly InputSpec[];
  items?: ItemUse;
  strayNoise?: string;
  /** Whether `mean` is the model's own, and not recovered from probabilities up to a shift. */
  exact: boolean;
  /** Runs the model with the noise off. It may give a promise. */
  start(this: void, inputs: tf.Tensor[], items?: readonly unknown[]): unknown;
  /** Gives new tensors. Call inside `tf.tidy`. */
  finish(this: void, result: unknown, batch: Batch): LastLayerValues;
}

/** How a model is run, and what its structure shows of its output. */
type Parts = Pick<LastLayer, 'inputs' | 'strayNoise' | 'start'> & {
  logits?: boolean;
  sigmoid?: boolean;
};

const refuse = (fault: Message): UncertaintyError =>
  new UncertaintyError('INVALID_MODEL', ['LastLayerLaplace: ', fault]);

/** The input of the last layer with a kernel, or the output of the layer that is named. */
export function lastLayerInput(
  model: tf.LayersModel,
  graph: Graph,
  output: Slot,
  name: string | undefined,
  owner: string,
): Slot {
  const candidates = featureSlots(model, graph, output, name);
  if (candidates.length === 1 && memberCount(graph.steps) <= 1) return candidates[0];
  throw new UncertaintyError(
    'INVALID_MODEL',
    `${owner}: the model must be a single network whose output comes from one last layer. Name its input with features.`,
  );
}

/** Some of a model's values, with its noise off. */
export function runWithNoiseOff(graph: Graph, slots: Slot[], inputs: tf.Tensor[]): tf.Tensor[] {
  const layout = { first: 0, count: inputs[0].shape[0], samples: [0] };
  return runGraph(slots, feed(graph.inputs, inputs), {
    phase: 'predict',
    key: seedKey(0),
    layout,
  }).map(({ tensor }) => tensor);
}

function fromLayers(
  model: tf.LayersModel,
  options: Required<Pick<LastLayerOptions, 'outputs'>> & LastLayerOptions,
): Parts {
  checkLayersModel(model, 'LastLayerLaplace');
  const graph = buildGraph(model);
  const output = graph.outputs[pickOutput(outputNames(model), options.output)];
  checkKind(options.outputs, output);
  if (options.multiLabel) checkLabels(options.outputs, squashFor(output));
  const own = output.head?.outputs;
  if (own === 'gaussian' || own === 'evidence') {
    throw refuse(
      `the model's head gives '${own}', and so has an uncertainty of its own. Wrap it without laplace.`,
    );
  }
  if (options.outputs === 'probabilities' && readingOf(output) === 'plain') {
    throw refuse(
      advice`the model ends in no softmax or sigmoid. Say what it gives, with ${option('outputs', 'logits')} or 'regression'.`,
    );
  }
  const features = lastLayerInput(model, graph, output, options.features, 'LastLayerLaplace');
  const logits = options.outputs === 'probabilities' ? logitsOf(output) : undefined;
  return {
    inputs: inputSpecs(model),
    logits: logits !== undefined,
    sigmoid: squashOf(output) === 'sigmoid' || output.head?.loss === 'binaryCrossentropy',
    start: (inputs) => runWithNoiseOff(graph, [features, logits ?? output], inputs),
  };
}

function fromGraph(model: tf.GraphModel, options: LastLayerOptions): Parts {
  const { features, outputs = 'probabilities' } = options;
  if (features !== undefined && !nodeNamed(model, features))
    throw refuse(
      advice`${option('features')} is ${describe(features)}, but the graph has no such node.`,
    );
  const graph = new GraphReader(model, options);
  if (options.multiLabel) checkLabels(outputs, graph.squash);
  if (!graph.has('features')) {
    throw refuse([
      `the model has no features: ${unclearHead(graph.head.candidates)}`,
      advice` Name the node that holds them with ${option('features')}.`,
    ]);
  }
  const logits = outputs === 'probabilities' && graph.has('logits');
  const start = (inputs: tf.Tensor[]): Promise<tf.Tensor[]> =>
    scoped(
      () => graph.read(inputs, logits ? ['features', 'logits'] : ['features']),
      (result) => {
        const { features, output, logits = output } = result as GraphValues;
        // A layer that gives one row from many positions is a dense layer on all of them.
        const isDense = sizeOf(output.shape.slice(1, -1)) === 1;
        return [isDense ? tf.reshape(features!, [output.shape[0], -1]) : features!, logits].map(
          alias,
        );
      },
    );
  const { inputs, strayNoise, squash } = graph;
  return { inputs, strayNoise, logits, sigmoid: squash === 'sigmoid', start };
}

/** Throws unless the `probabilities` of a batch that starts at row `first` are those of classes. */
export function checkClasses(
  { data, shape: [rows, classes] }: FlatArray,
  positions: readonly number[],
  first: number,
): void {
  checkProbabilities(
    { data, shape: [rows / sizeOf(positions), ...positions, classes] },
    "the model's output",
    advice`If the model gives logits, fit LastLayerLaplace with ${option('outputs', 'logits')}.`,
    first,
    true,
  );
}

export function lastLayerOf(
  model: Model<never> | AnyFunction,
  options: LastLayerOptions,
): LastLayer {
  const { outputs = 'probabilities', multiLabel } = options;
  if (multiLabel) checkLabelKind(outputs);
  const parts: Parts =
    typeof model === 'function'
      ? {
          start: (inputs, items) => callWith(model, inputs, undefined, items),
          strayNoise: strayNoiseOf(model),
        }
      : model instanceof tf.GraphModel
        ? fromGraph(model, options)
        : fromLayers(model, { ...options, outputs });

  function finish(result: unknown, batch: Batch): LastLayerValues {
    const isPair = Array.isArray(result) && result.length === 2 && result.every(isTensor);
    const [h, y] = isPair ? result : readFeaturesAndOutput(result, options, batch);
    // An embedding may come as [N, 1, 1, d].
    const flat = (x: tf.Tensor): boolean =>
      x.shape[0] === h.shape[0] && x.shape.slice(1, -1).every((length) => length === 1);
    // As in wrap, [N, L, 1] is a yes-or-no label at each of L positions.
    const column = y.rank === 3 && y.shape[2] === 1 && y.shape[0] === h.shape[0];
    const isOneRow = flat(h) && (flat(y) || column);
    if (!isOneRow && !sameShape(h.shape.slice(0, -1), y.shape.slice(0, -1))) {
      throw refuse(
        `the features have shape ${formatShape(h.shape)} and the output ${formatShape(y.shape)}, but both must have one row for each input, or for each of the same positions.`,
      );
    }
    const positions = isOneRow ? [] : y.shape.slice(1, -1);
    const [features, given] = [h, y].map((x) =>
      tf.reshape(tf.cast(x, 'float32'), [h.shape[0] * sizeOf(positions), -1]),
    );
    const labels = multiLabel || column || parts.sigmoid || given.shape[1] === 1;
    const squashed = outputs === 'probabilities' && !parts.logits;
    return {
      positions,
      features: tf.pad(
        features,
        [
          [0, 0],
          [0, 1],
        ],
        1,
      ),
      mean: squashed ? logitsFromProbabilities(given, labels ? 'binary' : 'classes') : given,
      units: outputs === 'regression' ? 'values' : labels ? 'labels' : 'classes',
      probabilities: squashed && !labels ? given : undefined,
    };
  }
  const { inputs, strayNoise } = parts;
  const start = forAnyRows(model, inputs, parts.start);
  const exact = outputs !== 'probabilities' || Boolean(parts.logits);
  const items = typeof model === 'function' ? 'unless numeric' : undefined;
  return { inputs, items, strayNoise, exact, start, finish };
}
