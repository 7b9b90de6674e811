// How well scores pick out wrong predictions and unfamiliar inputs.
import { concatenate, sizeOf, type FlatArray, type NumericArray } from '../core/index.js';
import { meanOf } from '../math/index.js';
import { aurocOf, averagePrecisionOf } from '../metrics/detection.js';
import { tieGroups, type TieGroups } from '../metrics/ranking.js';
import { readScored } from '../metrics/read-scored.js';
import { aurcOf } from '../metrics/selective.js';
import type { Quantified } from '../quantifiers/index.js';
import type { Judged } from './judged.js';
import type { Detection, ErrorDetection, QuantifierReport } from './results.js';
import { Rows } from './rows.js';
import type { Ranking } from './tally/ranking.js';

/** The one sort that all the figures of a score share. */
function groupsOf(
  values: NumericArray,
  labels: NumericArray,
  sampleWeight?: Float64Array,
): TieGroups {
  const { scores, flags, weights } = readScored(values, labels, { sampleWeight });
  return tieGroups(scores, flags, weights);
}

function detectionIn(counts: Pick<TieGroups, 'positives' | 'negatives'>): Detection {
  const occur = (some: Float64Array): boolean => some.some((count) => count > 0);
  return occur(counts.positives) && occur(counts.negatives)
    ? { auroc: aurocOf(counts), averagePrecision: averagePrecisionOf(counts) }
    : { auroc: null, averagePrecision: null };
}

/** Of a higher score for a flag of 1. */
export function detection(
  scores: NumericArray,
  flags: NumericArray,
  sampleWeight?: Float64Array,
): Detection {
  const hasRows = sampleWeight ? sampleWeight.some((weight) => weight > 0) : flags.length > 0;
  if (!hasRows) return { auroc: null, averagePrecision: null };
  return detectionIn(groupsOf(scores, flags, sampleWeight));
}

/** The same rows in the opposite order: uncertainties for confidences, or the other way round. */
export function negated(ranking: Ranking): Ranking {
  return { ...ranking, scores: oppositesOf(ranking.scores) };
}

function oppositesOf(values: Float64Array): Float64Array {
  const all = new Float64Array(values.length);
  for (let i = 0; i < all.length; i++) all[i] = -values[i];
  return all;
}

/** @param ranking - Confidences, and where the prediction is right. */
export function errorDetection(ranking: Ranking): ErrorDetection {
  const groups = groupsOf(ranking.scores, ranking.flags, ranking.rows.weights);
  const aurc = aurcOf(groups);
  // Errors are sought from the least confident up.
  const [positives, negatives] = [groups.negatives.reverse(), groups.positives.reverse()];
  return { ...detectionIn({ positives, negatives }), aurc };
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

/** @param rows - Those of a classifier with one label for each input. */
function errorsOf(
  { predictions, scores, shape }: Quantified,
  judged: Judged,
  rows?: Rows,
): Ranking | undefined {
  if (!rows || !('probs' in judged) || sizeOf(shape) !== shape[0]) return undefined;
  const { labels, indices } = judged;
  const own = (all: NumericArray): Float64Array => Float64Array.from(indices!, (i) => all[i]);
  return {
    rows,
    scores: indices ? own(scores) : scores,
    flags: matches(labels, indices ? own(predictions) : predictions),
  };
}

function matches(labels: Int32Array, predictions: NumericArray): Uint8Array {
  const flags = new Uint8Array(labels.length);
  for (let i = 0; i < flags.length; i++) flags[i] = +(labels[i] === predictions[i]);
  return flags;
}

/** The figures of each quantifier, by name. */
export function reportsOn(
  all: readonly NamedScores[],
  judged: Judged,
): Record<string, QuantifierReport> {
  const rows = 'probs' in judged ? Rows.even(judged.labels.length, 1, judged.weights) : undefined;
  return Object.fromEntries(all.map((scores) => [scores.name, reportOn(scores, judged, rows)]));
}

function reportOn(scores: NamedScores, judged: Judged, rows?: Rows): QuantifierReport {
  const { familiar, unfamiliar, errors = errorsOf(familiar, judged, rows) } = scores;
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
