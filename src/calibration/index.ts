/**
 * Calibrators: small maps, fitted on held-out rows, from a classifier's outputs to probabilities
 * that match frequencies, and from a regressor's deviations to ones that match its errors. Loads no tfjs.
 *
 * @module calibration
 */
export { UncertaintyError } from '../core/index.js';
export type {
  ArrayInput,
  ErrorCode,
  FlatArray,
  LabelOptions,
  LabelsInput,
  Stored,
  WeightOptions,
} from '../core/index.js';
export type { ArrayResult } from '../core/result.js';
export type {
  Calibrator,
  CalibratorInput,
  CalibratorLike,
  CalibratorOptions,
  HeldOutOptions,
  RowMap,
} from './calibrator.js';
export { densityAdjust } from './density-adjust.js';
export { IsotonicCalibration } from './isotonic.js';
export { labelShiftEm, type LabelShift, type LabelShiftOptions } from './label-shift.js';
export { PlattScaling } from './platt.js';
export { PriorCorrection, type PriorCorrectionOptions } from './prior-correction.js';
export type { ScoreOptions } from './scores.js';
export type { Prior } from './shares.js';
export { StdScaling, type MeanAndStd, type StdScalingOptions } from './std-scaling.js';
export { TemperatureScaling } from './temperature.js';
export { VectorScaling, type VectorScalingOptions } from './vector.js';
export { VennAbers } from './venn-abers.js';
