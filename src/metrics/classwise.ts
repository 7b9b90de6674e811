// Calibration of every class's probability, and not only of the top one.
import {
  checkOptions,
  readClassified,
  type ArrayInput,
  type Classified,
  type NumericArray,
} from '../core/index.js';
import { brier } from './brier.js';
import { BIN_RULES, Bins, DEFAULT_BINS, gapOf, type BinOptions } from './bins.js';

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

function classBins(
  name: string,
  probs: ArrayInput,
  labels: ArrayInput,
  options: BinOptions,
): Bins[] {
  checkOptions(name, options, BIN_RULES);
  const classified = readClassified(probs, labels);
  const bins = Array.from(
    { length: classified.classes },
    () => new Bins(options.bins ?? DEFAULT_BINS),
  );
  binByClass(classified, bins);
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
  labels: ArrayInput,
  options: BinOptions = {},
): number {
  return meanClassGap(classBins('classwiseEce', probs, labels, options));
}

/** Murphy's parts of the Brier score, in bins of equal width. */
export function brierDecomposition(
  probs: ArrayInput,
  labels: ArrayInput,
  options: BinOptions = {},
): BrierDecomposition {
  let [reliability, resolution, uncertainty] = [0, 0, 0];
  for (const bins of classBins('brierDecomposition', probs, labels, options)) {
    const overall = bins.average(({ frequency }) => frequency);
    reliability += bins.average((bin) => gapOf(bin) ** 2);
    resolution += bins.average(({ frequency }) => (frequency - overall) ** 2);
    uncertainty += overall * (1 - overall);
  }
  return {
    reliability,
    resolution,
    uncertainty,
    residual: brier(probs, labels) - reliability + resolution - uncertainty,
  };
}
