// Calibration errors of the top label. A binary classifier is judged by its top label too, and not
// by P(class 1).
import { UncertaintyError, type ArrayInput, type LabelsInput } from '../core/index.js';
import { BIN_RULES, Bins, DEFAULT_BINS, gapOf, type BinOptions } from './bins.js';
import { equalMassBins } from './equal-mass.js';
import { checkMetricOptions, METRIC_RULES, type MetricOptions } from './options.js';
import { readLabelled } from './read-labelled.js';
import { readTopLabels, topLabelsInRuns } from './top-label.js';

/** Few enough for a run to stay in the processor's cache. */
const RUN_ROWS = 2048;

function ofEqualWidth(
  name: string,
  probs: ArrayInput,
  labels: LabelsInput,
  options: BinOptions & MetricOptions,
): Bins {
  checkMetricOptions(name, options, { ...BIN_RULES, ...METRIC_RULES });
  const labelled = readLabelled(probs, labels, options, { checked: false });
  const bins = new Bins(options.bins ?? DEFAULT_BINS);
  let first = 0;
  for (const { confidences, correct } of topLabelsInRuns(labelled, RUN_ROWS)) {
    bins.addAll(confidences, correct, labelled.weights?.subarray(first, first + RUN_ROWS));
    first += RUN_ROWS;
  }
  return bins;
}

function ofEqualMass(
  name: string,
  probs: ArrayInput,
  labels: LabelsInput,
  options: BinOptions & MetricOptions,
): ReturnType<typeof equalMassBins> & { hasPositions: boolean } {
  checkMetricOptions(name, options, { ...BIN_RULES, ...METRIC_RULES });
  const { confidences, correct, weights, starts } = readTopLabels(probs, labels, options);
  return { ...equalMassBins(confidences, correct, options.bins, weights), hasPositions: !!starts };
}

/**
 * Expected calibration error of the top label: the gap between accuracy and mean confidence in
 * bins of equal width, weighted by their size. Bins are closed on the left, and the last includes 1.
 * A binary classifier is judged by its top label too, not by P(class 1).
 *
 * @param probs - Probabilities, shape [N, K] or [N, ...positions, K], or P(class 1), shape [N].
 * @param labels - Class indices or names, shape [N] or [N, ...positions], or one-hot rows.
 * @example
 * ece([[0.75, 0.25], [0.75, 0.25]], [0, 1]); // 0.25
 */
export function ece(
  probs: ArrayInput,
  labels: LabelsInput,
  options: BinOptions & MetricOptions = {},
): number {
  return ofEqualWidth('ece', probs, labels, options).meanGap;
}

/** Maximum calibration error: the largest gap among the bins of {@link ece}, however few rows it has. */
export function mce(
  probs: ArrayInput,
  labels: LabelsInput,
  options: BinOptions & MetricOptions = {},
): number {
  return ofEqualWidth('mce', probs, labels, options).largestGap;
}

/** {@link ece} in bins of equal mass. Rows of equal confidence share their outcomes. */
export function adaptiveEce(
  probs: ArrayInput,
  labels: LabelsInput,
  options: BinOptions & MetricOptions = {},
): number {
  return ofEqualMass('adaptiveEce', probs, labels, options).bins.meanGap;
}

/**
 * The root mean squared gap in bins of equal mass, less what sampling noise alone would give
 * (Kumar et al. 2019). Unlike {@link ece}, it is near 0 for a calibrated model with few rows.
 */
export function debiasedEce(
  probs: ArrayInput,
  labels: LabelsInput,
  options: BinOptions & MetricOptions = {},
): number {
  const { bins, variances, hasPositions } = ofEqualMass('debiasedEce', probs, labels, options);
  if (hasPositions) {
    throw new UncertaintyError(
      'SHAPE_MISMATCH',
      'debiasedEce takes one label for each input, since it removes the noise of independent rows, and the positions of an input err together. Use ece, or evaluatePredictions for an interval.',
    );
  }
  const squared = bins.average((bin, index) => {
    const { count, frequency } = bin;
    // Without ties or weights this is count - 1. For a part of one row it is 0, up to rounding.
    const freedom = count ** 2 / variances[index] - 1;
    return freedom > 1e-9 ? gapOf(bin) ** 2 - (frequency * (1 - frequency)) / freedom : 0;
  });
  // The root would turn a rounding error into 1e-8.
  return squared > Number.EPSILON ? Math.sqrt(squared) : 0;
}
