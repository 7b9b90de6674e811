import {
  checkOptions,
  is,
  type LabelOptions,
  type LabelsInput,
  type PredictionKind,
} from '../core/index.js';
import type { QuantifierChoice } from '../quantifiers/index.js';
import { isChoice } from '../quantifiers/registry.js';
import { assessSaved, ASSESS_RULES } from './assess.js';
import { readPredictionData } from './prediction-data.js';
import type { PredictionData } from './saved/saved.js';
import type { Evaluation, MetricsByTask, TopLabelEvaluation } from './results.js';
import type { TopLabelData } from './saved/top-labels.js';
import type { SummaryOptions } from './summary/options.js';
import type { FindingsOptions } from './verdict/findings.js';

export interface EvaluatePredictionsOptions extends SummaryOptions, FindingsOptions, LabelOptions {
  /** Default `'probabilities'`, or `'regression'` where `std` is given. */
  outputs?: PredictionKind;
  /**
   * For a classifier. Default: every registered one that the predictions allow, and for logits
   * `'energy'` and `'max_logit'`.
   */
  quantifiers?: readonly QuantifierChoice[];
}

/**
 * The figures that a top label and its confidence allow.
 *
 * @example
 * evaluatePredictions({ predictions: ['cat', 'dog'], confidence: [0.9, 0.6], y: ['cat', 'cat'] });
 */
export function evaluatePredictions(
  data: TopLabelData,
  options?: EvaluatePredictionsOptions,
): TopLabelEvaluation;
/**
 * What `evaluate` gives, from predictions that were computed already, by any framework.
 *
 * @typeParam Task - Only for the result's type.
 * @example
 * evaluatePredictions({ predictions: logits, y: labels }, { outputs: 'logits' }).metrics.ece;
 */
export function evaluatePredictions<Task extends keyof MetricsByTask = 'classification'>(
  data: PredictionData<LabelsInput>,
  options?: EvaluatePredictionsOptions,
): Evaluation<Task>;
export function evaluatePredictions(
  data: PredictionData<LabelsInput> | TopLabelData,
  options: EvaluatePredictionsOptions = {},
): object {
  checkOptions('evaluatePredictions', options, {
    ...ASSESS_RULES,
    outputs: is.oneOf('probabilities', 'logits', 'regression'),
    quantifiers: is.listOf(isChoice),
  });
  return assessSaved(readPredictionData(data, options), options);
}
