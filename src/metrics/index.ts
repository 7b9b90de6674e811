/**
 * Pure functions from predictions and labels to figures. Loads no tfjs.
 *
 * @module metrics
 */
export { UncertaintyError } from '../core/index.js';
export type { ArrayInput, ErrorCode } from '../core/index.js';
export { accuracy } from './accuracy.js';
export { brier } from './brier.js';
export { auroc, averagePrecision } from './detection.js';
export { ece, type BinOptions } from './ece.js';
export { nll, type NllOptions } from './nll.js';
export { gaussianNll, mixtureNll, rmse } from './regression.js';
export { aurc } from './selective.js';
