/**
 * Everyday use: estimate a model's uncertainty, and measure it.
 *
 * @module tfjs-uncertainty
 */
export { useBackend } from './backend/index.js';
export * from './evaluation/index.js';
export * from './layers/index.js';
export * from './metrics/index.js';
export * from './models/index.js';
export * from './quantifiers/index.js';
export * from './training/index.js';
