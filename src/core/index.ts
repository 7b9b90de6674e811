export * from './array.js';
export * from './errors.js';
export * from './labels.js';
export * from './long-work.js';
export * from './options.js';
export * from './probabilities.js';
export * from './random.js';
export * from './shape.js';
