export {
  insertDropout,
  type GraphDropoutOptions,
  type InsertDropoutOptions,
} from './convert/insert-dropout.js';
export * from './convert/to-batch-ensemble.js';
export * from './convert/to-mimo.js';
export * from './convert/to-sngp.js';
export * from './posterior.js';
export type { Predictor, QuantifiedOptions } from './predictor.js';
export type { SampleOptions } from './sampler.js';
export type { Augmentation } from './sources/augmented.js';
export type { ModelFunction } from './sources/function.js';
export type { Model } from './model.js';
export type { ItemOf } from '../inputs/items.js';
export type { Wrappable } from './sources/maker.js';
export { wrap, type AnyModel, type WrapOptions } from './wrap.js';
export {
  LastLayerLaplace,
  type LaplaceFitOptions,
  type LaplaceSettings,
} from './laplace/laplace.js';
export type { LastLayerOptions } from './laplace/last-layer.js';
export { multiViewModel, selectViews, type MultiViewOptions } from './views/multi-view-model.js';
export * from './views/predict-views.js';
export type { LoadModel } from './stored.js';
export * from './density/density-model.js';
export * from './density/features.js';
