export { evaluate, type EvaluateOptions, type EvaluationData } from './evaluate.js';
export type * from './report.js';
