export { evaluate, type EvaluateOptions, type EvaluationData } from './evaluate.js';
export type * from './report.js';
export type { PredictionData, PredictionKind } from './prediction-data.js';
export * from './predictions.js';
export type { Shift, ShiftOptions } from './shift-plan.js';
export type { SummaryOptions } from './summary.js';
