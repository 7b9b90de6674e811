// Calibration of every class's probability, and not only of the top one.
import type { ArrayInput, Classified, LabelsInput, NumericArray } from '../core/index.js';
import { BIN_RULES, Bins, DEFAULT_BINS, gapOf, type BinOptions } from './bins.js';
import { rowBriers } from './brier.js';
import { checkMetricOptions, METRIC_RULES, type MetricOptions } from './options.js';
import { readLabelled, type Labelled } from './read-labelled.js';
import { weightedMean } from './weights.js';

/** `brier = reliability - resolution + uncertainty + residual`, each summed over the classes. */
export interface BrierDecomposition {
  /** How far the probabilities are from the frequencies. Lower is better. */
  reliability: number;
  /** How far the bins' frequencies are from the overall one. Higher is better. */
  resolution: number;
  /** The score of always predicting the overall frequencies. */
  uncertainty: number;
  /** What binning leaves unexplained, of either sign. */
  residual: number;
}

/** Adds each class's probabilities, against whether it is the label, to that class's bins. */
export function binByClass(
  { p, y, rows, classes }: Classified,
  bins: readonly Bins[],
  weights?: NumericArray,
): void {
  for (let i = 0; i < rows; i++) {
    if (weights) {
      for (let k = 0; k < classes; k++)
        bins[k].addWeighted(p[i * classes + k], Number(y[i] === k), weights[i]);
    } else for (let k = 0; k < classes; k++) bins[k].add(p[i * classes + k], Number(y[i] === k));
  }
}

function classBins(labelled: Labelled, { bins: size = DEFAULT_BINS }: BinOptions): Bins[] {
  const bins = Array.from({ length: labelled.classes }, () => new Bins(size));
  binByClass(labelled, bins, labelled.weights);
  return bins;
}

export function meanClassGap(bins: readonly Bins[]): number {
  return bins.reduce((total, { meanGap }) => total + meanGap, 0) / bins.length;
}

/**
 * The mean over classes of the calibration error of that class's probability, over all rows.
 * With two classes it is the error of P(class 1), apart from scores on a bin's edge.
 */
export function classwiseEce(
  probs: ArrayInput,
  labels: LabelsInput,
  options: BinOptions & MetricOptions = {},
): number {
  checkMetricOptions('classwiseEce', options, { ...BIN_RULES, ...METRIC_RULES });
  return meanClassGap(classBins(readLabelled(probs, labels, options), options));
}

/** Murphy's parts of the Brier score, in bins of equal width. */
export function brierDecomposition(
  probs: ArrayInput,
  labels: LabelsInput,
  options: BinOptions & MetricOptions = {},
): BrierDecomposition {
  checkMetricOptions('brierDecomposition', options, { ...BIN_RULES, ...METRIC_RULES });
  const labelled = readLabelled(probs, labels, options);
  const brier = weightedMean(rowBriers(labelled), labelled.weights);
  let [reliability, resolution, uncertainty] = [0, 0, 0];
  for (const bins of classBins(labelled, options)) {
    const overall = bins.average(({ frequency }) => frequency);
    reliability += bins.average((bin) => gapOf(bin) ** 2);
    resolution += bins.average(({ frequency }) => (frequency - overall) ** 2);
    uncertainty += overall * (1 - overall);
  }
  return {
    reliability,
    resolution,
    uncertainty,
    residual: brier - reliability + resolution - uncertainty,
  };
}
