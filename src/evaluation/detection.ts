// How well scores pick out wrong predictions and unfamiliar inputs.
import { concatenate, sizeOf, type FlatArray, type NumericArray } from '../core/index.js';
import { meanOf } from '../math/index.js';
import { aurc, auroc, averagePrecision } from '../metrics/index.js';
import type { Quantified } from '../quantifiers/index.js';
import type { Judged } from './judged.js';
import type { Detection, ErrorDetection, QuantifierReport } from './results.js';
import { Rows } from './rows.js';
import type { Ranking } from './tally/ranking.js';

/** Of a higher score for a flag of 1. */
export function detection(
  scores: NumericArray,
  flags: NumericArray,
  sampleWeight?: Float64Array,
): Detection {
  const has = (flag: number): boolean =>
    sampleWeight
      ? flags.some((one, i) => one === flag && sampleWeight[i] > 0)
      : flags.includes(flag);
  if (!has(0) || !has(1)) return { auroc: null, averagePrecision: null };
  return {
    auroc: auroc(scores, flags, { sampleWeight }),
    averagePrecision: averagePrecision(scores, flags, { sampleWeight }),
  };
}

/** The same rows in the opposite order: uncertainties for confidences, or the other way round. */
export function negated(ranking: Ranking): Ranking {
  return { ...ranking, scores: ranking.scores.map((score) => -score) };
}

/** @param ranking - Confidences, and where the prediction is right. */
export function errorDetection(ranking: Ranking): ErrorDetection {
  const { scores, flags } = ranking;
  const sampleWeight = ranking.rows.weights;
  const wrong = flags.map((flag) => 1 - flag);
  return {
    ...detection(negated(ranking).scores, wrong, sampleWeight),
    aurc: aurc(scores, flags, { sampleWeight }),
  };
}

/** One score for each input: the mean over its outputs or positions, where it has several. */
export function scorePerInput({ data, shape: [rows] }: FlatArray): NumericArray {
  const width = data.length / rows;
  return width === 1
    ? data
    : new Float64Array(rows).map((_, i) => meanOf(data.subarray(i * width, (i + 1) * width)));
}

export function oodDetection(familiar: FlatArray, unfamiliar: FlatArray): Detection {
  const scores = concatenate(Float64Array, [familiar, unfamiliar].map(scorePerInput));
  return detection(scores, new Uint8Array(scores.length).fill(1, familiar.shape[0]));
}

/** One score's uncertainties, of the judged inputs and of any unfamiliar ones. */
export interface NamedScores {
  name: string;
  familiar: Quantified;
  unfamiliar?: Quantified;
  /** Where `familiar` has only each input's mean: those of its rows, and where its predictions are right. */
  errors?: Ranking;
}

/** Keeps of a result only the mean score of each of so many inputs. */
export function perInput({ scores }: Quantified, inputs: number): Quantified {
  return {
    predictions: new Float64Array(0),
    scores: Float64Array.from(scorePerInput({ data: scores, shape: [inputs] })),
    shape: [inputs],
  };
}

function errorsOf({ predictions, scores, shape }: Quantified, judged: Judged): Ranking | undefined {
  if (!('probs' in judged) || sizeOf(shape) !== shape[0]) return undefined;
  const { labels, indices, weights } = judged;
  const flags = new Uint8Array(labels.length);
  for (let i = 0; i < flags.length; i++)
    flags[i] = Number(labels[i] === predictions[indices ? indices[i] : i]);
  return {
    rows: Rows.even(flags.length, 1, weights),
    scores: indices ? Float64Array.from(indices, (i) => scores[i]) : scores,
    flags,
  };
}

/** The figures of one quantifier. */
export function reportOn(scores: NamedScores, judged: Judged): QuantifierReport {
  const { familiar, unfamiliar, errors = errorsOf(familiar, judged) } = scores;
  return {
    ...(errors && {
      accuracy: errors.rows.mean(errors.flags),
      errors: errorDetection(negated(errors)),
    }),
    ...(unfamiliar && {
      ood: oodDetection(
        { data: familiar.scores, shape: familiar.shape },
        { data: unfamiliar.scores, shape: unfamiliar.shape },
      ),
    }),
  };
}
