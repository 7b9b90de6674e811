import { is, type ArrayInput, type LabelsInput } from '../core/index.js';
import { countBelow } from '../math/index.js';
import { BIN_RULES, Bins, DEFAULT_BINS, type Bin, type BinOptions } from './bins.js';
import { quantileEdges } from './equal-mass.js';
import { checkMetricOptions, METRIC_RULES, type MetricOptions } from './options.js';
import { readScored, type Scored } from './read-scored.js';
import { wilsonInterval } from './wilson.js';

export interface ReliabilityOptions extends BinOptions, MetricOptions {
  /** Bins of equal width (the default), or between quantiles, as in scikit-learn. */
  strategy?: 'uniform' | 'quantile';
}

/** One entry for each non-empty bin, ascending. */
export interface ReliabilityCurve<Numbers = Float64Array> {
  meanScore: Numbers;
  /** The share of the bin's rows whose label is 1. */
  frequency: Numbers;
  /** The bin's rows. With weights, its share of the weight times the number of rows. */
  count: Numbers;
  /** A 95% Wilson interval for the frequency, which is wide for a thin bin, uneven weights or few inputs. */
  lower: Numbers;
  upper: Numbers;
}

/**
 * Adds rows to bins. The positions that an input has in one bin are added as one heavy row, since
 * they may all err together.
 */
export function addByInput(
  bins: Bins,
  { scores, flags, weights, starts }: Pick<Scored, 'scores' | 'flags' | 'weights' | 'starts'>,
  binOf?: (score: number) => number,
): Bins {
  if (!starts && !binOf) return bins.addAll(scores, flags, weights);
  if (!starts) {
    for (let i = 0; i < scores.length; i++) {
      if (weights) bins.addWeighted(scores[i], flags[i], weights[i], binOf!(scores[i]));
      else bins.add(scores[i], flags[i], binOf!(scores[i]));
    }
    return bins;
  }
  const own = new Bins(bins.size);
  for (let input = 0; input + 1 < starts.length; input++) {
    own.totals.fill(0);
    for (let i = starts[input]; i < starts[input + 1]; i++)
      own.add(scores[i], flags[i], binOf?.(scores[i]));
    for (let bin = 0; bin < bins.size; bin++) {
      const [count, sum, outcomes] = own.totals.subarray(3 * bin, 3 * bin + 3);
      if (count)
        bins.addWeighted(
          sum / count,
          outcomes / count,
          count * (weights?.[starts[input]] ?? 1),
          bin,
        );
    }
  }
  return bins;
}

/**
 * For each filled bin, the number of equal rows whose frequency would be as certain.
 *
 * The effective size is that where weights have nothing to do with outcomes. After undersampling they
 * do, and a frequency f then has the variance f (1 - f) ((1 - f) a + f b) / count, where a and b are
 * the typical weights, sum w^2 / sum w, of the outcomes 1 and 0. The smaller size is taken.
 */
function intervalSizes(bins: Bins): number[] {
  const { totals, squares, size } = bins;
  const filled = bins.filled();
  if (!squares) return filled.map(({ count }) => count);
  const own = Array.from({ length: size }, (_, bin) => {
    const [count, ones, all, ofOnes] = [
      totals[3 * bin],
      totals[3 * bin + 2],
      squares[2 * bin],
      squares[2 * bin + 1],
    ];
    return { count, sums: [count - ones, ones], squared: [all - ofOnes, ofOnes] };
  }).filter(({ count }) => count > 0);
  const typical = (some: typeof own, outcome: number): number =>
    some.reduce((total, { squared }) => total + squared[outcome], 0) /
    some.reduce((total, { sums }) => total + sums[outcome], 0);
  const overall = [0, 1].map((outcome) => typical(own, outcome) || 0);
  return filled.map(({ count, frequency, effectiveCount }, i) => {
    // A bin that lacks an outcome may have missed it because such rows are few and heavy.
    const [b, a] = [0, 1].map((outcome) =>
      own[i].sums[outcome] > 1e-9 * count ? typical([own[i]], outcome) : overall[outcome],
    );
    return Math.min(effectiveCount, count / ((1 - frequency) * a + frequency * b));
  });
}

export function curveOf(bins: Bins): ReliabilityCurve {
  const filled = bins.filled();
  const column = (value: (bin: Bin) => number): Float64Array => Float64Array.from(filled, value);
  const intervals = intervalSizes(bins).map((size, i) => wilsonInterval(filled[i].frequency, size));
  return {
    meanScore: column((bin) => bin.meanScore),
    frequency: column((bin) => bin.frequency),
    count: column((bin) => bin.count),
    lower: Float64Array.from(intervals, ({ lower }) => lower),
    upper: Float64Array.from(intervals, ({ upper }) => upper),
  };
}

export const RELIABILITY_RULES = {
  ...BIN_RULES,
  strategy: is.oneOf('uniform', 'quantile'),
  ...METRIC_RULES,
};

/** The curve of rows that have been read. */
export function curveOfRows(
  scored: Scored,
  { bins: size = DEFAULT_BINS, strategy }: ReliabilityOptions,
): ReliabilityCurve {
  if (strategy !== 'quantile') return curveOf(addByInput(new Bins(size), scored));
  const edges = quantileEdges(scored.scores, size, scored.weights);
  return curveOf(addByInput(new Bins(size), scored, (score) => countBelow(edges, score)));
}

/**
 * The data of a reliability diagram. For a classifier's top label, pass the confidences and
 * `correct` of {@link topLabel}; for one class, its probabilities and whether it is the label.
 *
 * @param scores - Probabilities, shape [N], or [N, ...positions, 1]. Positions that are given as rows
 * count as independent, which makes the intervals too narrow.
 * @param labels - 0 or 1.
 */
export function reliabilityCurve(
  scores: ArrayInput,
  labels: LabelsInput,
  options: ReliabilityOptions = {},
): ReliabilityCurve {
  checkMetricOptions('reliabilityCurve', options, RELIABILITY_RULES);
  return curveOfRows(readScored(scores, labels, options, { probabilities: true }), options);
}
