import * as tf from '@tensorflow/tfjs';
import type { Model } from '../model.js';
import type { ModelFunction } from '../sources/function.js';
import {
  checkOptions,
  damaged,
  is,
  restore,
  rule,
  store,
  UncertaintyError,
  withoutUnset,
  type Rule,
  type Stored,
} from '../../core/index.js';
import { covarianceRoot } from '../../layers/gp/laplace-covariance.js';
import { BATCH_RULES, batchesOf, type BatchOptions, type InputOf } from '../../inputs/batches.js';
import { matricesFor, sumCurvature, type Curvature } from './curvature.js';
import { lastLayerOf, type LastLayerOptions, type LastLayerValues } from './last-layer.js';

export interface LaplaceSettings extends LastLayerOptions {
  /** Of the weights' normal prior. Lower gives more uncertainty. Default 1. */
  priorPrecision?: number;
  /** For regression, the deviation of the targets' noise, such as a held-out RMSE. Default 1, with a warning. */
  noiseStddev?: number;
}

const RULES = {
  features: is.string,
  output: is.either(is.string, is.index),
  outputs: is.oneOf('probabilities', 'logits', 'regression'),
  multiLabel: is.boolean,
  priorPrecision: is.positive,
  noiseStddev: is.positive,
};
const KIND = 'last-layer-laplace';

const orAbsent = ({ expected, accepts }: Rule): Rule =>
  rule(expected, (value) => value === undefined || accepts(value));

/** A prior is contradicted by weights this many of its deviations from 0. */
const IMPLAUSIBLE_DEVIATIONS = 3;

/** A body that we cannot see into may be large, yet each batch costs a download of the precision. */
export const LAPLACE_BATCH_SIZE = 64;

/**
 * A normal posterior over the last layer of a trained model (Kristiadi et al. 2020), from one pass
 * over its training inputs and no training. With φ the layer's input and a 1 for the bias, the
 * variance is `φ^T (τ I + sum w φ φ^T)^-1 φ`. Of a softmax it is that of the difference between two
 * logits, with τ / 2 for τ. That is exact for regression, sigmoids and two classes; more classes share
 * one variance, which is a lower bound.
 *
 * @example
 * const laplace = await LastLayerLaplace.fit(network, trainX);
 * await wrap(network, { laplace }).predictQuantified(x, { quantifier: 'predictive_entropy' });
 */
export class LastLayerLaplace {
  private cachedRoots?: Float32Array[];

  private constructor(
    readonly options: Readonly<LaplaceSettings>,
    private readonly curvature: Curvature,
  ) {}

  /**
   * @param x - The training inputs. It needs no labels.
   * @param options - `items` is as in `wrap`, which needs it too.
   */
  static async fit<X extends tf.Tensor | readonly unknown[] = tf.Tensor>(
    model: Model<X> | ModelFunction<X, object>,
    x: InputOf<unknown>,
    options: LaplaceSettings & BatchOptions & { items?: boolean } = {},
  ): Promise<LastLayerLaplace> {
    checkOptions('LastLayerLaplace.fit', options, { ...RULES, ...BATCH_RULES, items: is.boolean });
    const {
      features,
      output,
      outputs,
      priorPrecision,
      noiseStddev,
      batchSize = LAPLACE_BATCH_SIZE,
    } = options;
    const multiLabel = options.multiLabel || undefined;
    const settings = withoutUnset({
      features,
      output,
      outputs,
      multiLabel,
      priorPrecision,
      noiseStddev,
    });
    const last = lastLayerOf(model, settings);
    const items = last.items && options.items ? 'always' : last.items;
    const batches = batchesOf(x, 'x', last.inputs, { ...options, batchSize, items });
    return new LastLayerLaplace(settings, await sumCurvature(last, batches, noiseStddev));
  }

  /** What speaks against its variances. A regression's depend on the scale of its targets. */
  get warnings(): string[] {
    const { outputs, noiseStddev, priorPrecision = 1 } = this.options;
    const { weightScale = 0 } = this.curvature;
    if (outputs !== 'regression') return [];
    const warnings: string[] = [];
    if (noiseStddev === undefined) {
      warnings.push(
        "The Laplace posterior takes the targets' noise to be 1, and its variance is right only if " +
          "that is so. Fit it with noiseStddev, the model's RMSE on held-out rows.",
      );
    }
    if (weightScale * Math.sqrt(priorPrecision) > IMPLAUSIBLE_DEVIATIONS) {
      const suited = Number((weightScale ** -2).toPrecision(1));
      warnings.push(
        `The Laplace posterior's priorPrecision of ${priorPrecision} rules out weights as large as ` +
          `the model's own, so its variance is too small. Use withPrior(${suited}), or less.`,
      );
    }
    return warnings;
  }

  /** The same posterior under another prior, with no new pass. Choose it by validation NLL. */
  withPrior(priorPrecision: number): LastLayerLaplace {
    checkOptions(
      'withPrior',
      { priorPrecision },
      { priorPrecision: is.required(is.positive) },
      'argument',
    );
    return new LastLayerLaplace({ ...this.options, priorPrecision }, this.curvature);
  }

  /** The variance of each row: [B, L] for labels, else [B, 1]. Call inside `tf.tidy`. @internal */
  variance({ features, mean, units }: LastLayerValues): tf.Tensor {
    const { precision, labels = 1 } = this.curvature;
    const size = Math.sqrt(precision.length / labels);
    if (features.shape[1] !== size) {
      throw new UncertaintyError(
        'SHAPE_MISMATCH',
        `The model has ${features.shape[1]! - 1} features, but the Laplace posterior was fitted on ${size - 1}.`,
      );
    }
    if (matricesFor(units, mean) !== labels) {
      throw new UncertaintyError(
        'SHAPE_MISMATCH',
        `The model has ${mean.shape[1]} ${units}, but the Laplace posterior was ` +
          `${labels > 1 ? `fitted on ${labels} labels` : 'not fitted for each label'}. Fit it again` +
          (units === 'labels' ? ', with multiLabel: true.' : '.'),
      );
    }
    const squares = this.roots(size).map((root) =>
      tf.sum(tf.square(tf.matMul(features, tf.tensor2d(root, [size, size]))), 1, true),
    );
    return tf.div(tf.concat(squares, 1), this.prior);
  }

  /** The difference of two classes' weights has twice the prior variance of either. */
  private get prior(): number {
    return (this.options.priorPrecision ?? 1) / (this.curvature.softmax ? 2 : 1);
  }

  private roots(size: number): Float32Array[] {
    const { precision, labels = 1 } = this.curvature;
    return (this.cachedRoots ??= Array.from({ length: labels }, (_, label) => {
      const own = precision.subarray(label * size ** 2, (label + 1) * size ** 2);
      const root = covarianceRoot(own, size, this.prior);
      if (root) return root;
      throw new UncertaintyError(
        'NOT_POSITIVE_DEFINITE',
        `The Laplace posterior cannot be factored with priorPrecision ${this.options.priorPrecision ?? 1}. Use a larger one.`,
        { option: 'priorPrecision' },
      );
    }));
  }

  toJSON(): Stored {
    const { precision, ...rest } = this.curvature;
    return store(KIND, {
      options: { ...this.options },
      ...withoutUnset(rest),
      precision: [...precision],
    });
  }

  static fromJSON(json: unknown): LastLayerLaplace {
    const { options, precision, ...rest } = restore<
      Omit<Curvature, 'precision'> & { options: LaplaceSettings; precision: number[] }
    >(json, KIND, {
      options: is.object,
      precision: is.listOf(is.number),
      labels: orAbsent(is.count),
      softmax: orAbsent(is.boolean),
      weightScale: orAbsent(is.number),
    });
    checkOptions(`The stored ${KIND}`, options, RULES);
    if (!is.count.accepts(Math.sqrt(precision.length / (rest.labels ?? 1))))
      throw damaged(KIND, 'its precision is not square');
    return new LastLayerLaplace(
      { ...options },
      { ...rest, precision: Float64Array.from(precision) },
    );
  }
}
