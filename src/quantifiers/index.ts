/**
 * Pure functions from a model's outputs to predictions and scores. Loads no tfjs.
 *
 * @module quantifiers
 */
export { UncertaintyError } from '../core/index.js';
export type { ArrayInput, ErrorCode, FlatArray, NestedArray, NumericArray } from '../core/index.js';
export {
  DeepGini,
  MaxSoftmax,
  PredictionConfidenceScore,
  PredictionConfidenceScore as PCS,
  SoftmaxEntropy,
} from './point.js';
export type * from './quantifier.js';
export { quantify } from './quantify.js';
export { QuantifierRegistry } from './registry.js';
export { MeanSoftmax, MutualInformation, PredictiveEntropy, VariationRatio } from './sampled.js';
export { StandardDeviation, StandardDeviation as StdDev } from './standard-deviation.js';
