export * from './accumulators/classification.js';
export * from './accumulators/regression.js';
