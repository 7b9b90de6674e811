/**
 * What needs Node: files, and worker processes.
 *
 * @module node
 */
export { UncertaintyError, type ErrorCode } from '../core/index.js';
export { readImages, type ReadImagesOptions } from './datasets/images/read-images.js';
export type {
  BenchmarkMetrics,
  BenchmarkResults,
  BenchmarkRun,
  MethodResult,
} from '../evaluation/benchmark/results.js';
export type { MethodName, TrialSettings } from '../evaluation/benchmark/settings.js';
export { benchmark } from './benchmark/benchmark.js';
export type {
  BenchmarkOptions,
  BenchmarkProgress,
  DatasetChoice,
  MethodChoice,
  ModelChoice,
} from './benchmark/options.js';
export { loadDataset, type DatasetName } from './datasets/load-dataset.js';
export type { DatasetOptions } from './datasets/options.js';
export { readInjection } from './datasets/read-injection.js';
export { readWav, type Sound } from './datasets/read-wav.js';
export * from './deferral/read-study.js';
export * from './ensemble/lazy-ensemble.js';
export type { EnsembleWrapOptions } from './ensemble/lazy-source.js';
export type {
  CreateOptions,
  EnsembleFitOptions,
  LazyEnsembleOptions,
  MemberOptions,
} from './ensemble/options.js';
export type { MemberContext, TaskModule } from './ensemble/task.js';
export * from './fitted-folder.js';
export { loadModel } from './load-model.js';
export * from './read/index.js';
export { saveModel } from './save-model.js';
export * from './text/load-bert.js';
