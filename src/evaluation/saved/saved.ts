// What saved predictions come to, whatever their task.
import type { LabelOptions, PredictionKind } from '../../core/index.js';
import type { QuantifierChoice } from '../../quantifiers/index.js';
import type { NamedScores } from '../detection.js';
import type { Judged } from '../judged.js';
import type { Scores } from '../verdict/unfamiliar.js';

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
