import {
  checkOptions,
  is,
  readFlagged,
  SUM_TOLERANCE,
  UncertaintyError,
  type ArrayInput,
  type NumericArray,
} from '../core/index.js';
import { countBelow, quantileOfSorted } from '../math/index.js';
import {
  BIN_RULES,
  Bins,
  DEFAULT_BINS,
  equalWidthBins,
  type Bin,
  type BinOptions,
} from './bins.js';
import { wilsonInterval } from './wilson.js';

export interface ReliabilityOptions extends BinOptions {
  /** Bins of equal width (the default), or between quantiles, as in scikit-learn. */
  strategy?: 'uniform' | 'quantile';
}

/** One entry for each non-empty bin, ascending. */
export interface ReliabilityCurve<Numbers = Float64Array> {
  meanScore: Numbers;
  /** The share of the bin's rows whose label is 1. */
  frequency: Numbers;
  count: Numbers;
  /** A 95% Wilson interval for the frequency, which is wide for a thin bin. */
  lower: Numbers;
  upper: Numbers;
}

function quantileBins(scores: NumericArray, outcomes: NumericArray, size = DEFAULT_BINS): Bins {
  const sorted = scores.toSorted();
  const edges = Array.from({ length: size - 1 }, (_, j) => quantileOfSorted(sorted, j + 1, size));
  const bins = new Bins(size);
  for (let i = 0; i < scores.length; i++)
    bins.add(scores[i], outcomes[i], countBelow(edges, scores[i]));
  return bins;
}

export function curveOf(bins: Bins): ReliabilityCurve {
  const filled = bins.filled();
  const column = (value: (bin: Bin) => number): Float64Array => Float64Array.from(filled, value);
  return {
    meanScore: column((bin) => bin.meanScore),
    frequency: column((bin) => bin.frequency),
    count: column((bin) => bin.count),
    lower: column((bin) => wilsonInterval(bin.frequency, bin.effectiveCount).lower),
    upper: column((bin) => wilsonInterval(bin.frequency, bin.effectiveCount).upper),
  };
}

/**
 * The data of a reliability diagram. For a classifier's top label, pass the confidences and
 * `correct` of {@link topLabel}; for one class, its probabilities and whether it is the label.
 *
 * @param scores - Probabilities, shape [N].
 * @param labels - 0 or 1.
 */
export function reliabilityCurve(
  scores: ArrayInput,
  labels: ArrayInput,
  options: ReliabilityOptions = {},
): ReliabilityCurve {
  checkOptions('reliabilityCurve', options, {
    ...BIN_RULES,
    strategy: is.oneOf('uniform', 'quantile'),
  });
  const { scores: p, flags } = readFlagged(scores, 'scores', labels, 'labels');
  const bad = p.findIndex((score) => score < 0 || score > 1 + SUM_TOLERANCE);
  if (bad >= 0) {
    throw new UncertaintyError(
      'NOT_PROBABILITIES',
      `scores[${bad}] is ${p[bad]}, but a probability is from 0 to 1. If these are logits, apply a sigmoid first.`,
    );
  }
  return curveOf(
    (options.strategy === 'quantile' ? quantileBins : equalWidthBins)(p, flags, options.bins),
  );
}
