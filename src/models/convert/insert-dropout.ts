import * as tf from '@tensorflow/tfjs';
import { checkOptions, is, UncertaintyError } from '../../core/index.js';
import { buildGraph, checkLayersModel } from '../../layers/graph/graph.js';
import { layersWithin } from '../../layers/graph/tree.js';
import { isStock } from '../../layers/sampling/stock.js';
import { headsOf, keep, rewriteModel } from './rewrite.js';

export interface InsertDropoutOptions {
  /** The share of the head's inputs to drop. Default 0.2. */
  rate?: number;
}

/**
 * A copy of the model with dropout before its head, the last layer with a kernel before each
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
  if (
    heads.length === 0 ||
    heads.some(({ inputs, layer }) => inputs.length > 1 || isStock(layer, 'Embedding'))
  ) {
    throw new UncertaintyError(
      'INVALID_MODEL',
      'insertDropout needs a model whose last layer with a kernel has one input, and is no Embedding. ' +
        'Place tf.layers.dropout by hand instead.',
    );
  }
  // A loaded model may already hold the name that tfjs would choose next.
  const taken = new Set(layersWithin(model).map(({ name }) => name));
  const unused = (name: string): string => (taken.has(name) ? unused(`${name}_`) : name);
  return rewriteModel(model, 'insertDropout', {
    replace(layer) {
      if (!heads.some((head) => layersWithin(layer).includes(head.layer))) return [keep(layer)];
      return [
        { layer: tf.layers.dropout({ rate, name: unused(`${layer.name}_dropout`) }) },
        keep(layer),
      ];
    },
  });
}
