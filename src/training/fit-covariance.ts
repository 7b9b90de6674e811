import type * as tf from '@tensorflow/tfjs';
import { checkOptions, checkRows, is, UncertaintyError } from '../core/index.js';
import { buildGraph, checkLayersModel } from '../layers/graph/graph.js';
import { layersWithin } from '../layers/graph/tree.js';
import '../layers/index.js'; // so that a bundle with this in it can load any saved model
import { RandomFeatureGaussianProcess } from '../layers/index.js';
import { BATCH_RULES, batchesOf, type BatchOptions, type ModelInput } from '../inputs/batches.js';
import { inputSpecs } from '../inputs/inputs.js';
import { FINAL_BATCH_SIZE, showBatch } from './final-pass.js';

export interface FitCovarianceOptions extends BatchOptions {
  /** False adds the rows to those already counted, for data that comes in parts. Default true. */
  reset?: boolean;
}

/** The Gaussian processes in a model, of which there must be one at least. */
export function gaussianProcessesOf(
  model: tf.LayersModel,
  owner: string,
): RandomFeatureGaussianProcess[] {
  checkLayersModel(model, owner);
  const found = layersWithin(model).filter(
    (layer) => layer instanceof RandomFeatureGaussianProcess,
  );
  if (found.length) return found;
  throw new UncertaintyError(
    'INVALID_MODEL',
    `${owner}: the model has no Gaussian process. Convert it with toSNGP, or end it in randomFeatureGaussianProcess.`,
  );
}

/**
 * Fits the covariance of a model's Gaussian process in one exact pass, with the weights frozen and
 * the noise off. `fit` does this itself; call it after any other training. If it fails, the
 * covariance is as it was.
 *
 * @param x - The training inputs. It needs no labels.
 */
export async function fitCovariance(
  model: tf.LayersModel,
  x: ModelInput,
  options: FitCovarianceOptions = {},
): Promise<void> {
  const layers = gaussianProcessesOf(model, 'fitCovariance');
  checkOptions('fitCovariance', options, { ...BATCH_RULES, reset: is.boolean });
  const { reset = true, batchSize = FINAL_BATCH_SIZE } = options;
  const graph = buildGraph(model);
  const passes = new Map(layers.map((layer) => [layer, layer.startCovariance(reset)]));
  let rows = 0;
  for await (const { inputs } of batchesOf(x, 'x', inputSpecs(model), { ...options, batchSize })) {
    await showBatch(graph, passes, () => inputs);
    rows += inputs[0].shape[0];
  }
  checkRows('x', rows, 'x', rows);
  passes.forEach((pass) => pass.finish());
}
