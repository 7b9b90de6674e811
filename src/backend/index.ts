export { adamUpdate } from './adam.js';
export { Downloads, type Deferred } from './downloads.js';
export { keyedNoise, type NoiseLaw } from './noise.js';
export type { SkippedPackage } from './native/load.js';
export { backendReport, type BackendReport } from './report.js';
export { useBackend, type BackendOptions } from './use-backend.js';
