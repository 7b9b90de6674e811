/**
 * Everyday use: estimate a model's uncertainty, measure it, and calibrate it.
 *
 * @module tfjs-uncertainty
 */
export {
  backendReport,
  useBackend,
  type BackendOptions,
  type BackendReport,
  type SkippedPackage,
} from './backend/index.js';
export * from './calibration/index.js';
export * from './conformal/index.js';
export * from './evaluation/index.js';
export * from './guard/index.js';
export { loadModel } from './import/load-model.js';
export * from './layers/index.js';
export * from './lipschitz/index.js';
export * from './metrics/index.js';
export * from './models/index.js';
export * from './monitoring/index.js';
export * from './ood/index.js';
export * from './quantifiers/index.js';
export * from './training/index.js';
