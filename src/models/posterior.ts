import * as tf from '@tensorflow/tfjs';
import ndarray, { type NdArray } from 'ndarray';
import { Downloads } from '../backend/index.js';
import { checkOptions, checkRows, UncertaintyError } from '../core/index.js';
import { takeData } from '../layers/base/tensors.js';
import { buildGraph, memberCount } from '../layers/graph/graph.js';
import { BATCH_RULES, batchesOf, type BatchOptions, type ModelInput } from '../inputs/batches.js';
import { inputSpecs } from '../inputs/inputs.js';
import { FINAL_BATCH_SIZE, inputsOf, stepsOf } from '../training/final-pass.js';
import { gaussianProcessesOf } from '../training/fit-covariance.js';
import { joinRows, type Block } from './block.js';

/** What a Gaussian process believes of N inputs. The layer's options decide which parts it has. */
export interface Posterior {
  /** The mean, [N, units], with no mean-field adjustment. */
  logits: NdArray<Float32Array>;
  /** Shape [N], unless `returnCovariance` is false. */
  variance?: Float32Array;
  /** Between every two inputs, [N, N], if `fullCovariance` is set. */
  covariance?: NdArray<Float32Array>;
  /** The random features, [N, D], if `returnFeatures` is set. */
  features?: NdArray<Float32Array>;
}

/**
 * The posterior of a model's Gaussian process, with the noise off. For the variance alone,
 * `predictQuantified` with `'gp_variance'` is enough.
 */
export async function predictPosterior(
  model: tf.LayersModel,
  x: ModelInput,
  options: BatchOptions = {},
): Promise<Posterior> {
  const layers = gaussianProcessesOf(model, 'predictPosterior');
  checkOptions('predictPosterior', options, BATCH_RULES);
  const graph = buildGraph(model);
  const steps = layers.flatMap((layer) => stepsOf(graph, layer));
  if (steps.length > 1 || memberCount(graph.steps) > 1 || steps[0].outputs[0].shape.length > 2) {
    throw new UncertaintyError(
      'INVALID_MODEL',
      "predictPosterior needs a model that applies one Gaussian process once, to one member and one position. Use wrap and 'gp_variance' instead.",
    );
  }
  const [layer] = layers;
  const { fullCovariance, returnFeatures } = layer.options;

  const blocks: Record<string, Block[]> = {};
  const batchSize = options.batchSize ?? FINAL_BATCH_SIZE;
  for await (const { inputs } of batchesOf(x, 'x', inputSpecs(model), { ...options, batchSize })) {
    const wanted = tf.tidy((): Record<string, tf.Tensor> => {
      const { logits, features, whitened } = layer.posterior(inputsOf(graph, steps, inputs)[0]);
      return {
        logits,
        ...(returnFeatures && { features }),
        ...(whitened && { variance: tf.sum(tf.square(whitened), 1) }),
        ...(whitened && fullCovariance && { whitened }),
      };
    });
    const entries = Object.entries(wanted);
    const values = await Downloads.all(entries.map(([, tensor]) => tensor));
    entries.forEach(([name, { shape }], i) =>
      (blocks[name] ??= []).push({ data: values[i], shape }),
    );
  }

  if (!blocks.logits) checkRows('x', 0, 'x', 0);
  const { logits, features, variance, whitened } = Object.fromEntries(
    Object.entries(blocks).map(([name, parts]) => [name, joinRows(parts)]),
  );
  const matrix = ({ data, shape }: Block): NdArray<Float32Array> => ndarray(data, [...shape]);
  return {
    logits: matrix(logits),
    ...(variance && { variance: variance.data }),
    ...(whitened && { covariance: matrix(await gram(whitened)) }),
    ...(features && { features: matrix(features) }),
  };
}

async function gram({ data, shape }: Block): Promise<Block> {
  const product = tf.tidy(() => {
    const rows = tf.tensor(data, [...shape]);
    return tf.matMul(rows, rows, false, true);
  });
  return { data: await takeData(product), shape: product.shape };
}
