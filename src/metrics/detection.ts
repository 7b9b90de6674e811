import { numberRule, UncertaintyError, type ArrayInput, type LabelsInput } from '../core/index.js';
import { checkMetricOptions, METRIC_RULES, sharedOptions, type MetricOptions } from './options.js';
import { tieGroups, type TieGroups } from './ranking.js';
import { readScored } from './read-scored.js';

/** Counts, or summed weights, of the rows at each distinct score, from the highest down. */
type Counts = Pick<TieGroups, 'positives' | 'negatives'>;

function readCounts(scoresInput: ArrayInput, labels: LabelsInput, options: MetricOptions): Counts {
  const { scores, flags, weights } = readScored(scoresInput, labels, options);
  const counted = weights ? flags.filter((_, i) => weights[i] > 0) : flags;
  if (!counted.includes(1 - counted[0])) {
    throw new UncertaintyError(
      'ONE_CLASS_ONLY',
      `labels holds only ${counted[0]}${weights ? ' where the weight is above 0' : ''}, but detection needs rows of both kinds, 0 and 1.`,
    );
  }
  return tieGroups(scores, flags, weights);
}

export function aurocOf({ positives, negatives }: Counts): number {
  let area = 0;
  let tp = 0;
  let fp = 0;
  for (let at = 0; at < positives.length; at++) {
    const nextTp = tp + positives[at];
    const nextFp = fp + negatives[at];
    area += ((nextFp - fp) * (nextTp + tp)) / 2;
    tp = nextTp;
    fp = nextFp;
  }
  return area / (tp * fp);
}

export function averagePrecisionOf({ positives, negatives }: Counts): number {
  let area = 0;
  let tp = 0;
  let fp = 0;
  for (let at = 0; at < positives.length; at++) {
    const before = tp;
    tp += positives[at];
    fp += negatives[at];
    area += (tp - before) * (tp / (tp + fp));
  }
  return area / tp;
}

/**
 * Area under the ROC curve: the chance that a positive outscores a negative, ties counting half.
 *
 * @param scores - Higher for rows more likely to be positive, shape [N].
 * @param labels - 1 for a positive (a wrong or unfamiliar row), otherwise 0. Both must occur.
 * @example
 * auroc([0.1, 0.4, 0.35, 0.8], [0, 0, 1, 1]); // 0.75
 */
export function auroc(
  scores: ArrayInput,
  labels: LabelsInput,
  options: MetricOptions = {},
): number {
  const checked = sharedOptions('auroc', options, METRIC_RULES);
  return aurocOf(readCounts(scores, labels, checked));
}

/**
 * Area under the precision-recall curve as a step function, `sum (R[i] - R[i-1]) P[i]`.
 *
 * @param scores - Higher for rows more likely to be positive, shape [N].
 * @param labels - 1 for a positive (a wrong or unfamiliar row), otherwise 0. Both must occur.
 * @example
 * averagePrecision([0.1, 0.4, 0.35, 0.8], [0, 0, 1, 1]); // 0.8333...
 */
export function averagePrecision(
  scores: ArrayInput,
  labels: LabelsInput,
  options: MetricOptions = {},
): number {
  const checked = sharedOptions('averagePrecision', options, METRIC_RULES);
  return averagePrecisionOf(readCounts(scores, labels, checked));
}

/** A curve's points, from flagging nothing to flagging all, one for each distinct score. */
function points(
  scores: ArrayInput,
  labels: LabelsInput,
  options: MetricOptions,
): { tp: Float64Array; fp: Float64Array } {
  const { positives, negatives } = readCounts(scores, labels, options);
  const [tp, fp] = [positives, negatives].map((counts) => {
    const sums = new Float64Array(counts.length + 1);
    for (let at = 0; at < counts.length; at++) sums[at + 1] = sums[at] + counts[at];
    return sums;
  });
  return { tp, fp };
}

/** The ROC curve, from (0, 0), with a point for each distinct score. See {@link auroc}. */
export function rocCurve(
  scores: ArrayInput,
  labels: LabelsInput,
  options: MetricOptions = {},
): { falsePositiveRate: Float64Array; truePositiveRate: Float64Array } {
  const { tp, fp } = points(scores, labels, sharedOptions('rocCurve', options, METRIC_RULES));
  return {
    falsePositiveRate: fp.map((count) => count / fp[fp.length - 1]),
    truePositiveRate: tp.map((count) => count / tp[tp.length - 1]),
  };
}

/** The precision-recall curve, from recall 0 and precision 1, with a point for each distinct score. */
export function precisionRecallCurve(
  scores: ArrayInput,
  labels: LabelsInput,
  options: MetricOptions = {},
): { recall: Float64Array; precision: Float64Array } {
  const { tp, fp } = points(
    scores,
    labels,
    sharedOptions('precisionRecallCurve', options, METRIC_RULES),
  );
  return {
    recall: tp.map((count) => count / tp[tp.length - 1]),
    precision: tp.map((count, i) => (i ? count / (count + fp[i]) : 1)),
  };
}

/**
 * The area under {@link precisionRecallCurve} by trapezoids, as TensorFlow's BERT-SNGP tutorial
 * reports it. Ties can inflate it, so prefer {@link averagePrecision}.
 */
export function auprcTrapezoid(
  scores: ArrayInput,
  labels: LabelsInput,
  options: MetricOptions = {},
): number {
  const checked = sharedOptions('auprcTrapezoid', options, METRIC_RULES);
  const { recall, precision } = precisionRecallCurve(scores, labels, checked);
  let area = 0;
  for (let i = 1; i < recall.length; i++)
    area += ((recall[i] - recall[i - 1]) * (precision[i] + precision[i - 1])) / 2;
  return area;
}

export interface FprOptions extends MetricOptions {
  /** The share of positives to catch. Default 0.95. */
  tpr?: number;
}

/**
 * The false positive rate at the first threshold that catches `tpr` of the positives, with no
 * interpolation. Papers that count familiar inputs as the positives report another number.
 */
export function fprAtTpr(
  scores: ArrayInput,
  labels: LabelsInput,
  options: FprOptions = {},
): number {
  checkMetricOptions('fprAtTpr', options, {
    tpr: numberRule('a number above 0 and at most 1', (tpr) => tpr > 0 && tpr <= 1),
    ...METRIC_RULES,
  });
  const { tpr = 0.95, ...shared } = options;
  const { falsePositiveRate, truePositiveRate } = rocCurve(scores, labels, shared);
  // Sums of weights are rounded, and must not fall short of a share that they reach.
  return falsePositiveRate[truePositiveRate.findIndex((rate) => rate >= tpr * (1 - 1e-12))];
}
