import * as tf from '@tensorflow/tfjs';
import { seedKey, UncertaintyError } from '../core/index.js';
import { alias, tileRows } from '../layers/base/tensors.js';
import { stepsFor, type Graph, type Step } from '../layers/graph/graph.js';
import { feed, runWithMembers } from '../layers/graph/run.js';
import type { FinalPass } from '../layers/index.js';
import type { Examples } from './examples.js';

/** A covariance costs one large download for each batch, so its batches should not be small. */
export const FINAL_BATCH_SIZE = 256;

/** The steps that apply a layer. One that is hidden inside a wrapper has none, which is an error. */
export function stepsOf({ steps }: Graph, layer: tf.layers.Layer): Step[] {
  const own = steps.filter((step) => step.layer === layer);
  if (own.length) return own;
  throw new UncertaintyError(
    'UNSUPPORTED_LAYER',
    `The layer '${layer.name}' needs to see its inputs, which a layer around it hides. Put it in the model directly.`,
  );
}

/** The first input of each step for one batch, with the noise off. Call inside `tf.tidy`. */
export function inputsOf(
  graph: Graph,
  steps: readonly Step[],
  inputs: readonly tf.Tensor[],
): tf.Tensor[] {
  const layout = { first: 0, count: inputs[0].shape[0], samples: [0] };
  const slots = steps.map((step) => step.inputs[0]);
  return runWithMembers(slots, feed(graph.inputs, inputs), {
    phase: 'predict',
    key: seedKey(0),
    layout,
  });
}

/**
 * How much each row of a batch counts for a step: its weight, times the share of its labels that
 * are not ignored. Of several outputs that follow from the step, the best labelled one decides.
 */
export function rowWeights(
  graph: Graph,
  step: Step,
  { targets, weights, indices }: Examples,
): tf.Tensor {
  const own = targets.filter((_, i) => stepsFor([graph.outputs[i]]).includes(step));
  const weightOf = (row: number): number =>
    (weights?.values[row] ?? 1) * Math.max(...own.map(({ counted }) => counted?.[row] ?? 1));
  return tf.tensor1d(Float32Array.from(indices, weightOf));
}

/** Shows each layer's pass the inputs that it gets for one batch. Both functions run inside `tf.tidy`. */
export async function showBatch(
  graph: Graph,
  passes: ReadonlyMap<tf.layers.Layer, FinalPass>,
  take: () => tf.Tensor[],
  weigh?: (step: Step) => tf.Tensor,
): Promise<void> {
  const steps = [...passes.keys()].flatMap((layer) => stepsOf(graph, layer));
  const shown = tf.tidy(() => {
    const inputs = take();
    return inputsOf(graph, steps, inputs).map((h, i) => {
      const weights = weigh?.(steps[i]) ?? tf.ones([inputs[0].shape[0]]);
      // After an ensemble's layers an example has a row for each member, and must still count once.
      const copies = h.shape[0] / weights.size;
      return [alias(h), tf.div(tileRows(weights, copies), copies)];
    });
  });
  try {
    for (const [i, [h, weights]] of shown.entries())
      await passes.get(steps[i].layer)!.add(h, weights);
  } finally {
    tf.dispose(shown);
  }
}
