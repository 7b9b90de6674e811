/**
 * What needs Node: files.
 *
 * @module node
 */
export { loadModel } from './load-model.js';
export * from './read/index.js';
export { saveModel } from './save-model.js';
