/**
 * What needs Node: files.
 *
 * @module node
 */
export { readImages, type ReadImagesOptions } from './datasets/images/read-images.js';
export { loadDataset, type DatasetName } from './datasets/load-dataset.js';
export type { DatasetOptions } from './datasets/options.js';
export { loadModel } from './load-model.js';
export * from './read/index.js';
export { saveModel } from './save-model.js';
