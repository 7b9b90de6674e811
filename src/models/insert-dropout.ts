import * as tf from '@tensorflow/tfjs';
import { checkOptions, is, UncertaintyError } from '../core/index.js';
import { buildGraph, checkLayersModel, type Slot, type Step } from '../layers/graph/graph.js';
import { keep, rewriteModel } from './rewrite.js';

export interface InsertDropoutOptions {
  /** The share of the head's inputs to drop. Default 0.2. */
  rate?: number;
}

/** The last layers with weights on the way to a slot. */
export function headsOf({ step }: Slot): Step[] {
  if (!step) return [];
  return step.layer.weights.length ? [step] : step.inputs.flatMap(headsOf);
}

/**
 * A copy of the model with dropout before its head, the last layer with weights before each
 * output. Its predictions are unchanged, and it can be sampled at the cost of the head alone.
 * A network that never trained with dropout gives rough estimates, so fine-tune it if you can.
 *
 * @returns A new model with its own weights. Dispose it when done.
 * @example
 * const model = wrap(insertDropout(network, { rate: 0.2 }));
 */
export function insertDropout(
  model: tf.LayersModel,
  options: InsertDropoutOptions = {},
): tf.LayersModel {
  checkLayersModel(model, 'insertDropout');
  checkOptions('insertDropout', options, { rate: is.fraction });
  const { rate = 0.2 } = options;
  const heads = buildGraph(model).outputs.flatMap(headsOf);
  if (heads.length === 0 || heads.some(({ inputs }) => inputs.length > 1)) {
    throw new UncertaintyError(
      'INVALID_MODEL',
      'insertDropout needs a model whose last layer with weights has one input. ' +
        'Place tf.layers.dropout by hand instead.',
    );
  }
  return rewriteModel(model, (layer) => {
    if (!heads.some((head) => head.layer === layer)) return [keep(layer)];
    return [
      { layer: tf.layers.dropout({ rate, name: `${layer.name}_inserted_dropout` }) },
      keep(layer),
    ];
  });
}
