export type { ReadOptions } from './data-file.js';
export type {
  Predictions,
  ReadPredictionsOptions,
  ReadTopPredictionsOptions,
  TopPredictions,
} from './predictions.js';
export { readArray, type ReadArrayOptions } from './read-array.js';
export { readPredictions } from './read-predictions.js';
