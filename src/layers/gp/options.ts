import { is, numberRule } from '../../core/index.js';
import type { LayerOptions, OwnRules } from '../base/configured-layer.js';
import type { DenseOptions } from '../base/stock-backed.js';
import type { TargetScaleSettings } from '../base/target-scale.js';

/** The options of a Gaussian process, apart from its number of outputs. */
export interface GaussianProcessSettings {
  /** The number D of random features. Default 1024. */
  numInducing?: number;
  /** Applies layer normalisation to the input. Default false. */
  normalizeInput?: boolean;
  /** `'linear'` makes the scaled input itself the features. Default `'gaussian'`. */
  kernelType?: 'gaussian' | 'linear';
  /**
   * The squared length scale: the input is divided by its root. Default 1. `'auto'` takes it from
   * the spread of the first training batch.
   */
  kernelScale?: number | 'auto';
  kernelScaleTrainable?: boolean;
  /** `'cos'` (the default), or any tfjs activation. */
  featureActivation?: 'cos' | DenseOptions['activation'];
  /** Multiplies the features by sqrt(2 / D). Default true. */
  scaleRandomFeatures?: boolean;
  /** Orthogonal blocks (the default) approximate the kernel better than `'normal'` draws. */
  featureInit?: 'orthogonal' | 'normal';
  /** Default 1. */
  featureStddev?: number;
  /** Gives each orthogonal column a random length, as a normal one has. Default true. */
  randomNorm?: boolean;
  /** Default 0. */
  outputBias?: number;
  outputBiasTrainable?: boolean;
  /** Adds this times the output kernel's squared length to the loss. Default 0. */
  l2?: number;
  /** How rows are weighted in the precision. The last two need one unit. Default `'gaussian'`. */
  likelihood?: 'gaussian' | 'binaryLogistic' | 'poisson';
  /** -1 (the default) sums over the data exactly. Between 0 and 1 it keeps a moving mean. */
  covMomentum?: number;
  /** The prior precision. Default 1. */
  ridge?: number;
  /** False keeps no precision, and so gives no variance. Default true. */
  returnCovariance?: boolean;
  /** Makes `predictPosterior` give the covariance between rows too. Default false. */
  fullCovariance?: boolean;
  /** Makes `predictPosterior` give the random features too. Default false. */
  returnFeatures?: boolean;
  /** λ in `logits / sqrt(1 + λ variance)`; below 0 turns it off. Default π/8. */
  meanFieldFactor?: number;
  /** The default number of samples. Default 50. */
  numSamples?: number;
  /** Multiplies the variance of samples. Default 1. */
  varianceScale?: number;
}

export interface GaussianProcessOptions
  extends LayerOptions, GaussianProcessSettings, TargetScaleSettings {
  units: number;
  /** Default `'logits'`; with the Poisson likelihood it is `'regression'`, of the log rate. */
  outputs?: 'logits' | 'regression';
  /** Each unit is the logit of a yes-or-no label of its own, which `fit` then trains as such. */
  multiLabel?: boolean;
}

export const SETTINGS_RULES: OwnRules<GaussianProcessSettings> = {
  numInducing: is.count,
  normalizeInput: is.boolean,
  kernelType: is.oneOf('gaussian', 'linear'),
  kernelScale: is.either(is.positive, is.oneOf('auto')),
  kernelScaleTrainable: is.boolean,
  featureActivation: is.string,
  scaleRandomFeatures: is.boolean,
  featureInit: is.oneOf('orthogonal', 'normal'),
  featureStddev: is.positive,
  randomNorm: is.boolean,
  outputBias: is.number,
  outputBiasTrainable: is.boolean,
  l2: is.nonNegative,
  likelihood: is.oneOf('gaussian', 'binaryLogistic', 'poisson'),
  covMomentum: numberRule('-1, or above 0 and below 1', (m) => m === -1 || (m > 0 && m < 1)),
  ridge: is.positive,
  returnCovariance: is.boolean,
  fullCovariance: is.boolean,
  returnFeatures: is.boolean,
  meanFieldFactor: is.number,
  numSamples: is.count,
  varianceScale: is.nonNegative,
};

export const GP_DEFAULTS = {
  numInducing: 1024,
  normalizeInput: false,
  kernelType: 'gaussian',
  kernelScale: 1,
  kernelScaleTrainable: false,
  featureActivation: 'cos',
  scaleRandomFeatures: true,
  featureInit: 'orthogonal',
  featureStddev: 1,
  randomNorm: true,
  outputBias: 0,
  outputBiasTrainable: false,
  l2: 0,
  likelihood: 'gaussian',
  covMomentum: -1,
  ridge: 1,
  returnCovariance: true,
  fullCovariance: false,
  returnFeatures: false,
  meanFieldFactor: Math.PI / 8,
  numSamples: 50,
  varianceScale: 1,
} as const satisfies Required<GaussianProcessSettings>;
