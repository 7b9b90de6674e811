export { insertDropout, type InsertDropoutOptions } from './insert-dropout.js';
export type { Predictor, QuantifiedOptions } from './predictor.js';
export type { SampleOptions } from './sampler.js';
export type { Augmentation } from './sources/augmented.js';
export type { ModelFunction } from './sources/function.js';
export { wrap, type Model, type WrapOptions } from './wrap.js';
