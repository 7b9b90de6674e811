export * from './convert/insert-dropout.js';
export * from './convert/to-batch-ensemble.js';
export * from './convert/to-mimo.js';
export * from './convert/to-sngp.js';
export * from './posterior.js';
export type { Predictor, QuantifiedOptions } from './predictor.js';
export type { SampleOptions } from './sampler.js';
export type { Augmentation } from './sources/augmented.js';
export type { ModelFunction } from './sources/function.js';
export type { Model } from './model.js';
export { wrap, type WrapOptions } from './wrap.js';
export { LastLayerLaplace, type LaplaceSettings } from './laplace/laplace.js';
export type { LastLayerOptions } from './laplace/last-layer.js';
export {
  lipschitzBound,
  type LayerBound,
  type LipschitzBound,
  type LipschitzOptions,
} from './lipschitz/bound.js';
export {
  convSingularValue,
  type SingularValueBound,
  type SingularValueOptions,
} from './lipschitz/convolution.js';
export type { ConvolutionSettings } from './lipschitz/geometry.js';
export * from './lipschitz/operator-norm.js';
export { applyNorm, type ApplyNormOptions } from './norm/apply-norm.js';
export { registerNormLayer } from './norm/wrappers.js';
export * from './norm/remove-norm.js';
export { multiViewModel, selectViews, type MultiViewOptions } from './views/multi-view-model.js';
export * from './views/predict-views.js';
export type { LoadModel } from './stored.js';
export * from './density/density-model.js';
export * from './density/features.js';
