// Saved predictions, and what they come to, whatever their task.
import type { ArrayInput, LabelOptions, LabelsInput, PredictionKind } from '../../core/index.js';
import type { QuantifierChoice } from '../../quantifiers/index.js';
import type { NamedScores } from '../detection.js';
import type { Judged } from '../judged.js';
import type { Scores } from '../verdict/unfamiliar.js';
import type { WeighingData } from '../weighing.js';

/** A model's outputs, already computed, with the truth. */
export interface PredictionData<Truth extends LabelsInput = ArrayInput> extends WeighingData {
  /**
   * [N, K], samples [N, S, K], or [N] for class 1. With a label at each position, [N, ..., K] or
   * [N, S, ..., K]. With `multiLabel`, [N, L] or [N, S, L]. For regression, means or samples [N, S, ...].
   */
  predictions: ArrayInput;
  /** Class indices, one-hot rows or targets; names, with `classNames`; or with `multiLabel`, a 0 or 1 for each label. */
  y: Truth;
  /** A regressor's standard deviations, in the shape of its means. */
  std?: ArrayInput;
  /** Predictions, in the same form, for inputs from outside the training distribution. */
  ood?: ArrayInput;
  /** The standard deviations that belong to `ood`. */
  oodStd?: ArrayInput;
}

export interface ReadOptions extends LabelOptions {
  outputs?: PredictionKind;
  quantifiers?: readonly QuantifierChoice[];
  bins?: number;
}

export interface Saved {
  judged: Judged;
  /** How many inputs were given, where some of them are not judged. */
  inputs?: number;
  scores: NamedScores[];
  /** The standard scores of unfamiliar inputs that the predictions allow, with the plainest last. */
  standard: Scores[];
  oodExamples?: number;
  warnings?: string[];
}
