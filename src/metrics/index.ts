/**
 * Pure functions from predictions and labels to figures. Loads no tfjs.
 *
 * @module metrics
 */
export { UncertaintyError } from '../core/index.js';
export type { ArrayInput, ErrorCode, LabelsInput, Stored, WeightOptions } from '../core/index.js';
export * from './accumulator.js';
export { accuracy } from './accuracy.js';
export type { BinOptions } from './bins.js';
export { bootstrap, type BootstrapOptions, type Estimate, type Interval } from './bootstrap.js';
export { brier } from './brier.js';
export { brierDecomposition, classwiseEce, type BrierDecomposition } from './classwise.js';
export {
  auprcTrapezoid,
  auroc,
  averagePrecision,
  fprAtTpr,
  precisionRecallCurve,
  rocCurve,
  type FprOptions,
} from './detection.js';
export * from './diversity.js';
export * from './ece.js';
export * from './intervals.js';
export { labelIssues, type LabelIssues } from './label-issues.js';
export { nll, type NllOptions } from './nll.js';
export type { MetricOptions } from './options.js';
export * from './regression.js';
export { reliabilityCurve, type ReliabilityCurve, type ReliabilityOptions } from './reliability.js';
export {
  augrc,
  aurc,
  eAurc,
  oracleCollaborativeAccuracy,
  riskCoverage,
  type OracleOptions,
} from './selective.js';
export { smoothEce } from './smooth-ece.js';
export { topLabel, type TopLabel } from './top-label.js';
