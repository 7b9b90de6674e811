import * as tf from '@tensorflow/tfjs';
import type { Model } from '../model.js';
import type { ModelFunction } from '../sources/function.js';
import {
  checkOptions,
  damaged,
  is,
  LABEL_RULES,
  restore,
  rule,
  store,
  UncertaintyError,
  withoutUnset,
  type LabelsInput,
  type Rule,
  type Stored,
} from '../../core/index.js';
import { covarianceRoot } from '../../layers/gp/laplace-covariance.js';
import { BATCH_RULES, batchesOf, type BatchOptions, type InputOf } from '../../inputs/batches.js';
import { readTruth } from './counted.js';
import { checkNoises, matricesFor, sumCurvature, type Curvature } from './curvature.js';
import { lastLayerOf, type LastLayerOptions, type LastLayerValues } from './last-layer.js';

export interface LaplaceSettings extends LastLayerOptions {
  /** Of the weights' normal prior. Lower gives more uncertainty. Default 1. */
  priorPrecision?: number;
  /** For regression, the deviation of the targets' noise, such as a held-out RMSE. Default 1, with a warning. */
  noiseStddev?: number;
}

/** The options of {@link LastLayerLaplace.fit}. */
export interface LaplaceFitOptions extends Omit<LaplaceSettings, 'noiseStddev'>, BatchOptions {
  /** The labels of `x`, which only `ignoreLabel` needs. */
  y?: LabelsInput;
  /** What has this label in `y`, such as padding or a void pixel, does not count. */
  ignoreLabel?: number;
  /** For a `y` that holds names. */
  classNames?: readonly string[];
  /**
   * For regression, the deviation of the targets' noise, such as a held-out RMSE: one number, or one
   * for each output. Default 1, with a warning.
   */
  noiseStddev?: number | ArrayLike<number>;
  /** As in `wrap`, which needs it too. */
  items?: boolean;
}

const RULES = {
  features: is.string,
  output: is.either(is.string, is.index),
  outputs: is.oneOf('probabilities', 'logits', 'regression'),
  multiLabel: is.boolean,
  priorPrecision: is.positive,
  noiseStddev: is.positive,
};
const isNoiseList = rule(
  'a list of positive numbers',
  (value) =>
    (Array.isArray(value) || ArrayBuffer.isView(value)) &&
    is.someOf(is.positive).accepts(Array.from(value as ArrayLike<unknown>)),
);
const STORED_RULES = { ...RULES, noiseStddev: is.either(is.positive, isNoiseList) };
const KIND = 'last-layer-laplace';

const orAbsent = ({ expected, accepts }: Rule): Rule =>
  rule(expected, (value) => value === undefined || accepts(value));

type GivenSettings = Pick<LaplaceFitOptions, keyof LaplaceSettings>;

/** Takes a list of noises out of the settings, whose own `noiseStddev` is one number. */
function splitNoises(given: GivenSettings): { settings: LaplaceSettings; noises?: number[] } {
  const { noiseStddev, ...others } = given;
  if (typeof noiseStddev !== 'object')
    return { settings: withoutUnset({ ...others, noiseStddev }) };
  if (others.outputs === 'regression')
    return { settings: withoutUnset(others), noises: Array.from(noiseStddev) };
  throw new UncertaintyError(
    'INVALID_OPTION',
    "LastLayerLaplace: noiseStddev is for outputs: 'regression'. Give that too, or leave it out.",
    { option: 'noiseStddev' },
  );
}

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
    /** The deviation of each output's noise, where it was given as a list. */
    readonly noiseStddevs?: readonly number[],
  ) {}

  /** @param x - The training inputs. It needs no labels. */
  static async fit<X extends tf.Tensor | readonly unknown[] = tf.Tensor>(
    model: Model<X> | ModelFunction<X, object>,
    x: InputOf<unknown>,
    options: LaplaceFitOptions = {},
  ): Promise<LastLayerLaplace> {
    checkOptions('LastLayerLaplace.fit', options, {
      ...STORED_RULES,
      ...BATCH_RULES,
      ...LABEL_RULES,
      y: is.anything,
      items: is.boolean,
    });
    const { features, output, outputs, priorPrecision, noiseStddev, batchSize } = options;
    const multiLabel = options.multiLabel || undefined;
    const { settings, noises } = splitNoises({
      features,
      output,
      outputs,
      multiLabel,
      priorPrecision,
      noiseStddev,
    });
    const last = lastLayerOf(model, settings);
    const truth = readTruth(x, options);
    const batches = batchesOf(x, 'x', last.inputs, {
      ...options,
      batchSize: batchSize ?? LAPLACE_BATCH_SIZE,
      items: last.items && options.items ? 'always' : last.items,
    });
    const pass = {
      noiseStddev: noises ?? settings.noiseStddev,
      truth,
      keepsBatches: batchSize !== undefined,
    };
    return new LastLayerLaplace(settings, await sumCurvature(last, batches, pass), noises);
  }

  /** What speaks against its variances. A regression's depend on the scale of its targets. */
  get warnings(): string[] {
    const { outputs, noiseStddev, priorPrecision = 1 } = this.options;
    const { weightScale = 0 } = this.curvature;
    if (outputs !== 'regression') return [];
    const warnings: string[] = [];
    if (noiseStddev === undefined && !this.noiseStddevs) {
      warnings.push(
        "The Laplace posterior takes the targets' noise to be 1, and its variance is right only if " +
          "that is so. Fit it with noiseStddev, the model's RMSE on held-out rows, or a list with that of each output.",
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
    return new LastLayerLaplace(
      { ...this.options, priorPrecision },
      this.curvature,
      this.noiseStddevs,
    );
  }

  /** The variance of each row: a column for each label or noise, or else one. Call inside `tf.tidy`. @internal */
  variance(values: LastLayerValues): tf.Tensor {
    const { features, mean, units } = values;
    checkNoises(values, this.noiseStddevs);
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
      tf.tidy(() =>
        tf.sum(tf.square(tf.matMul(features, tf.tensor2d(root, [size, size]))), 1, true),
      ),
    );
    return tf.div(tf.concat(squares, 1), this.prior);
  }

  /** The difference of two classes' weights has twice the prior variance of either. */
  private get prior(): number {
    return (this.options.priorPrecision ?? 1) / (this.curvature.softmax ? 2 : 1);
  }

  private roots(size: number): Float32Array[] {
    const { precision, labels = 1 } = this.curvature;
    const noises = this.noiseStddevs;
    return (this.cachedRoots ??= Array.from({ length: noises?.length ?? labels }, (_, unit) => {
      const own = noises
        ? precision.map((value) => value / noises[unit] ** 2)
        : precision.subarray(unit * size ** 2, (unit + 1) * size ** 2);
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
      options: {
        ...this.options,
        ...(this.noiseStddevs && { noiseStddev: [...this.noiseStddevs] }),
      },
      ...withoutUnset(rest),
      precision: [...precision],
    });
  }

  static fromJSON(json: unknown): LastLayerLaplace {
    const { options, precision, ...rest } = restore<
      Omit<Curvature, 'precision'> & { options: GivenSettings; precision: number[] }
    >(json, KIND, {
      options: is.object,
      precision: is.listOf(is.number),
      labels: orAbsent(is.count),
      softmax: orAbsent(is.boolean),
      weightScale: orAbsent(is.number),
    });
    checkOptions(`The stored ${KIND}`, options, STORED_RULES);
    if (!is.count.accepts(Math.sqrt(precision.length / (rest.labels ?? 1))))
      throw damaged(KIND, 'its precision is not square');
    const { settings, noises } = splitNoises(options);
    return new LastLayerLaplace(
      settings,
      { ...rest, precision: Float64Array.from(precision) },
      noises,
    );
  }
}
