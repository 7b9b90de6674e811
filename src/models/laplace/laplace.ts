import * as tf from '@tensorflow/tfjs';
import type { Model } from '../model.js';
import {
  checkOptions,
  checkRows,
  damaged,
  is,
  restore,
  store,
  UncertaintyError,
  withoutUnset,
  type Stored,
} from '../../core/index.js';
import { alias, takeData } from '../../layers/base/tensors.js';
import { covarianceRoot, curvature } from '../../layers/gp/laplace-covariance.js';
import {
  BATCH_RULES,
  batchesOf,
  type BatchOptions,
  type ModelInput,
} from '../../training/data/batches.js';
import { scoped } from '../sources/scoped.js';
import { lastLayerOf, type LastLayerOptions } from './last-layer.js';

export interface LaplaceSettings extends LastLayerOptions {
  /** Of the weights' normal prior. Lower gives more uncertainty. Default 1. */
  priorPrecision?: number;
  /** For regression, the standard deviation of the targets' noise. Default 1. */
  noiseStddev?: number;
}

const RULES = {
  features: is.string,
  output: is.either(is.string, is.index),
  outputs: is.oneOf('probabilities', 'logits', 'regression'),
  priorPrecision: is.positive,
  noiseStddev: is.positive,
};
const KIND = 'last-layer-laplace';

/** A body that we cannot see into may be large, yet each batch costs a download of the precision. */
export const LAPLACE_BATCH_SIZE = 64;

/** The curvature of each row's loss: `p (1 - p)` of the most likely class, which bounds the others'. */
function rowWeights(mean: tf.Tensor, { outputs, noiseStddev = 1 }: LaplaceSettings): tf.Tensor {
  if (outputs === 'regression') return tf.fill([mean.shape[0]], noiseStddev ** -2);
  const top = tf.max(mean.shape[1] === 1 ? tf.sigmoid(mean) : tf.softmax(mean), 1);
  return tf.mul(top, tf.sub(1, top));
}

/**
 * A normal posterior over the last layer of a trained model (Kristiadi et al. 2020), from one pass
 * over its training inputs and no training. With φ the layer's input and a 1 for the bias, the
 * variance is `φ^T (τ I + sum w φ φ^T)^-1 φ`. That is exact for regression and two classes; more
 * classes share one variance, that of the difference between two logits.
 *
 * @example
 * const laplace = await LastLayerLaplace.fit(network, trainX);
 * await wrap(network, { laplace }).predictQuantified(x, { quantifier: 'gp_variance' });
 */
export class LastLayerLaplace {
  private cachedRoot?: Float32Array;

  private constructor(
    readonly options: Readonly<LaplaceSettings>,
    /** Without the prior. */
    private readonly precision: Float64Array,
  ) {}

  /** @param x - The training inputs. It needs no labels. */
  static async fit<X extends tf.Tensor | tf.Tensor[] = tf.Tensor>(
    model: Model<X>,
    x: ModelInput,
    options: LaplaceSettings & BatchOptions = {},
  ): Promise<LastLayerLaplace> {
    checkOptions('LastLayerLaplace.fit', options, { ...RULES, ...BATCH_RULES });
    const {
      features,
      output,
      outputs,
      priorPrecision,
      noiseStddev,
      batchSize = LAPLACE_BATCH_SIZE,
    } = options;
    const settings = withoutUnset({ features, output, outputs, priorPrecision, noiseStddev });
    const last = lastLayerOf(model, settings);
    let total: Float64Array | undefined;
    for await (const { inputs } of batchesOf(x, 'x', last.inputs, { ...options, batchSize })) {
      const batch = await scoped(
        () => last.start(inputs.map(alias)),
        (result) => {
          const { features, mean } = last.finish(result);
          return curvature(features, mean, 'gaussian', rowWeights(mean, settings));
        },
      );
      const values = await takeData(batch);
      total ??= new Float64Array(values.length);
      for (let i = 0; i < values.length; i++) total[i] += values[i];
    }
    if (!total) checkRows('x', 0, 'x', 0);
    if (!total!.every(Number.isFinite)) {
      throw new UncertaintyError(
        'NON_FINITE_VALUE',
        "LastLayerLaplace: the features or outputs are not finite. If the model gives logits, say so with outputs: 'logits'.",
      );
    }
    return new LastLayerLaplace(settings, total!);
  }

  /** The same posterior under another prior, with no new pass. Choose it by validation NLL. */
  withPrior(priorPrecision: number): LastLayerLaplace {
    checkOptions(
      'withPrior',
      { priorPrecision },
      { priorPrecision: is.required(is.positive) },
      'argument',
    );
    return new LastLayerLaplace({ ...this.options, priorPrecision }, this.precision);
  }

  /** The variance of each row of features, [B, 1]. Call inside `tf.tidy`. @internal */
  variance(features: tf.Tensor): tf.Tensor {
    const { priorPrecision = 1 } = this.options;
    const size = Math.sqrt(this.precision.length);
    if (features.shape[1] !== size) {
      throw new UncertaintyError(
        'SHAPE_MISMATCH',
        `The model has ${features.shape[1]! - 1} features, but the Laplace posterior was fitted on ${size - 1}.`,
      );
    }
    const root = (this.cachedRoot ??= covarianceRoot(this.precision, size, priorPrecision));
    if (!root) {
      throw new UncertaintyError(
        'NOT_POSITIVE_DEFINITE',
        `The Laplace posterior cannot be factored with priorPrecision ${priorPrecision}. Use a larger one.`,
      );
    }
    return tf.div(
      tf.sum(tf.square(tf.matMul(features, tf.tensor2d(root, [size, size]))), 1, true),
      priorPrecision,
    );
  }

  toJSON(): Stored {
    return store(KIND, { options: { ...this.options }, precision: [...this.precision] });
  }

  static fromJSON(json: unknown): LastLayerLaplace {
    const { options, precision } = restore<{ options: LaplaceSettings; precision: number[] }>(
      json,
      KIND,
      { options: is.object, precision: is.listOf(is.number) },
    );
    checkOptions(`The stored ${KIND}`, options, RULES);
    if (!is.count.accepts(Math.sqrt(precision.length)))
      throw damaged(KIND, 'its precision is not square');
    return new LastLayerLaplace({ ...options }, Float64Array.from(precision));
  }
}
