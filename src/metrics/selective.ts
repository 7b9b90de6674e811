// Rows are accepted one at a time, the most confident first. Each step is as wide as its row's weight.
import {
  checkOptions,
  is,
  readFlagged,
  type ArrayInput,
  type WeightOptions,
} from '../core/index.js';
import { sharedOptions, WEIGHT_RULES } from './options.js';
import { tieGroups, type TieGroups } from './ranking.js';
import { weightsOf } from './weights.js';

/** Entry i is about the i + 1 most confident rows. */
interface Steps {
  /** The count, or the weight, of their errors. */
  errors: Float64Array;
  /** The weight of them all, where rows have weights. */
  accepted?: Float64Array;
}

function stepsOf(confidences: ArrayInput, correct: ArrayInput, options: WeightOptions): Steps {
  const { scores, flags } = readFlagged(confidences, 'confidences', correct, 'correct');
  const weights = weightsOf(options, scores.length, 'confidences');
  return stepsThrough(tieGroups(scores, flags, weights));
}

/** Tied rows share their errors and their weights evenly. */
function stepsThrough({ positives: right, negatives: wrong, rows }: TieGroups): Steps {
  let steps = 0;
  for (let at = 0; at < right.length; at++) steps += rows ? rows[at] : right[at] + wrong[at];
  const errors = new Float64Array(steps);
  const accepted = rows && new Float64Array(steps);
  for (let at = 0, step = 0, wrongBefore = 0, allBefore = 0; at < right.length; at++) {
    const all = right[at] + wrong[at];
    const tied = rows ? rows[at] : all;
    for (let j = 1; j <= tied; j++, step++) {
      errors[step] = wrongBefore + (j * wrong[at]) / tied;
      if (accepted) accepted[step] = allBefore + (j * all) / tied;
    }
    wrongBefore += wrong[at];
    allBefore += all;
  }
  return { errors, accepted };
}

/** The count, or the weight, of the first so many rows. */
function sizeOf({ accepted }: Steps, rows: number): number {
  return accepted && rows ? accepted[rows - 1] : rows;
}

function meanRisk(steps: Steps): number {
  let area = 0;
  let before = 0;
  for (let i = 0; i < steps.errors.length; i++) {
    const size = sizeOf(steps, i + 1);
    area += ((size - before) * steps.errors[i]) / size;
    before = size;
  }
  return area / before;
}

/** @param groups - Of confidences, flagged where the prediction is right. */
export function aurcOf({ positives: right, negatives: wrong, rows }: TieGroups): number {
  // It takes the steps of `stepsThrough`, without holding them.
  let area = 0;
  let before = 0;
  for (let at = 0, wrongBefore = 0, allBefore = 0; at < right.length; at++) {
    const all = right[at] + wrong[at];
    const tied = rows ? rows[at] : all;
    for (let j = 1; j <= tied; j++) {
      const size = allBefore + (rows ? (j * all) / tied : j);
      area += ((size - before) * (wrongBefore + (j * wrong[at]) / tied)) / size;
      before = size;
    }
    wrongBefore += wrong[at];
    allBefore += all;
  }
  return area / before;
}

/**
 * Area under the risk-coverage curve: the mean, for i from 1 to N, of the error rate among the i
 * most confident rows. Lower is better. With weights, the rates and their mean are both weighted.
 *
 * @param confidences - Any real numbers, higher for surer, shape [N].
 * @param correct - 1 where the prediction was right, otherwise 0.
 * @example
 * aurc([0.9, 0.6], [1, 0]); // 0.25
 */
export function aurc(
  confidences: ArrayInput,
  correct: ArrayInput,
  options: WeightOptions = {},
): number {
  const checked = sharedOptions('aurc', options, WEIGHT_RULES);
  return meanRisk(stepsOf(confidences, correct, checked));
}

/** The error rate among the i most confident rows, against their share, for i from 1 to N. */
export function riskCoverage(
  confidences: ArrayInput,
  correct: ArrayInput,
  options: WeightOptions = {},
): { coverage: Float64Array; risk: Float64Array } {
  const checked = sharedOptions('riskCoverage', options, WEIGHT_RULES);
  const steps = stepsOf(confidences, correct, checked);
  const total = sizeOf(steps, steps.errors.length);
  return {
    coverage: steps.errors.map((_, i) => sizeOf(steps, i + 1) / total),
    risk: steps.errors.map((wrong, i) => wrong / sizeOf(steps, i + 1)),
  };
}

/** Excess {@link aurc}: how far it is above that of a ranking with every right row first. */
export function eAurc(
  confidences: ArrayInput,
  correct: ArrayInput,
  options: WeightOptions = {},
): number {
  const checked = sharedOptions('eAurc', options, WEIGHT_RULES);
  const steps = stepsOf(confidences, correct, checked);
  const { errors, accepted } = steps;
  const right = sizeOf(steps, errors.length) - errors[errors.length - 1];
  const fewest = errors.map((_, i) => Math.max(0, sizeOf(steps, i + 1) - right));
  return meanRisk(steps) - meanRisk({ errors: fewest, accepted });
}

/**
 * Area under the generalised risk-coverage curve (Traub et al. 2024): accepted errors as a share of
 * all rows, by trapezoids from coverage 0. Unlike {@link aurc}, the first few rows do not rule it.
 */
export function augrc(
  confidences: ArrayInput,
  correct: ArrayInput,
  options: WeightOptions = {},
): number {
  const checked = sharedOptions('augrc', options, WEIGHT_RULES);
  const steps = stepsOf(confidences, correct, checked);
  const { errors } = steps;
  let area = 0;
  for (let i = 0; i < errors.length; i++)
    area += ((sizeOf(steps, i + 1) - sizeOf(steps, i)) * (errors[i] + (i && errors[i - 1]))) / 2;
  return area / sizeOf(steps, errors.length) ** 2;
}

export interface OracleOptions extends WeightOptions {
  /** The share of rows, or of their weight, that goes to the oracle: the least confident. */
  fraction: number;
}

/** The accuracy when the least confident rows go, whole, to someone who is always right. */
export function oracleCollaborativeAccuracy(
  confidences: ArrayInput,
  correct: ArrayInput,
  options: OracleOptions,
): number {
  checkOptions('oracleCollaborativeAccuracy', options, {
    fraction: is.required(is.share),
    ...WEIGHT_RULES,
  });
  const steps = stepsOf(confidences, correct, options);
  const total = sizeOf(steps, steps.errors.length);
  // The allowance keeps 100 * 0.29 from rounding down to 28.
  const deferred = total * options.fraction + 1e-9;
  let kept = steps.errors.length;
  while (kept > 0 && total - sizeOf(steps, kept - 1) <= deferred) kept--;
  return 1 - (kept ? steps.errors[kept - 1] : 0) / total;
}
