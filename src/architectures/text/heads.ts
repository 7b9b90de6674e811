// What sits on a text's vector, and the logits that it gives.
import * as tf from '@tensorflow/tfjs';
import { concatenate, seeds, withoutUnset, type FlatArray } from '../../core/index.js';
import { randomFeatureGaussianProcess } from '../../layers/index.js';
import { AddAndNormalize } from '../../layers/transformer/index.js';
import { meanOverSamples } from '../../models/block.js';
import { predictPosterior, wrap } from '../../models/index.js';
import type { TextMethod, TextFitOptions } from './options.js';

export interface HeadOutputs {
  logits: FlatArray;
  /** Of a Gaussian process, for each text. */
  variance?: Float32Array;
}

export function buildHead(
  width: number,
  units: number,
  { method = 'sngp', gaussianProcess = {} }: TextFitOptions,
  seed?: number,
): tf.LayersModel {
  const nextSeed = seeds(seed);
  const dense = (more: { units: number; activation?: 'relu' }): tf.layers.Layer =>
    tf.layers.dense({
      ...more,
      kernelInitializer: tf.initializers.glorotUniform({ seed: nextSeed() }),
    });
  // Normalised vectors lie on one sphere, whichever the encoder, so one length scale suits them all.
  const normalize = new AddAndNormalize({ inputShape: [width], epsilon: 1e-12, trainable: false });
  const layers =
    method === 'sngp'
      ? [
          randomFeatureGaussianProcess({
            numInducing: 2048,
            kernelScale: width,
            scaleRandomFeatures: false,
            ...withoutUnset(gaussianProcess),
            units,
            seed: nextSeed(),
          }),
        ]
      : [
          dense({ units: width, activation: 'relu' }),
          tf.layers.dropout({ rate: 0.2 }),
          dense({ units }),
        ];
  return tf.sequential({ layers: [normalize, ...layers] });
}

const SAMPLES = 32;

export async function runHeads(
  method: TextMethod,
  heads: readonly tf.LayersModel[],
  x: FlatArray,
  signal?: AbortSignal,
): Promise<HeadOutputs> {
  if (method === 'sngp') return predictPosterior(heads[0], x, { signal });
  if (method === 'deterministic')
    return { logits: await wrap(heads[0], { outputs: 'regression' }).predict(x, { signal }) };

  const { sampler } = wrap(method === 'ensemble' ? heads : heads[0], {
    outputs: 'logits',
    seed: 0,
  });
  const means: Float32Array[] = [];
  // A row's noise follows its position, so each text is sampled as the first: it then has one answer in any company.
  const [rows, width] = x.shape;
  const step = method === 'dropout' ? 1 : rows;
  for (let first = 0; first < rows; first += step) {
    const some = {
      data: x.data.subarray(first * width, (first + step) * width),
      shape: [step, width],
    };
    for await (const { sampled } of sampler.responses(
      some,
      'x',
      { sampled: true },
      { samples: SAMPLES, signal },
    ))
      means.push(meanOverSamples(sampled!).data);
  }
  const data = concatenate(Float64Array, means).map((p) => Math.log(Math.max(p, 1e-45)));
  return { logits: { data, shape: [rows, data.length / rows] } };
}
