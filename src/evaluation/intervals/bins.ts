// The intervals of binned probabilities: of their calibration error, and of each bin's frequency.
import { equalWidthBins, type Bins } from '../../metrics/bins.js';
import type { Interval, ReliabilityCurve } from '../../metrics/index.js';
import { curveOf } from '../../metrics/reliability.js';
import type { Ranking } from '../tally/ranking.js';
import { gapsInterval } from './gaps.js';
import { clustersOf, effectiveWilson } from './means.js';
import type { Resamples } from './resamples.js';

export function binsOf({ rows, scores, flags }: Ranking, size?: number): Bins {
  return equalWidthBins(scores, flags, size, rows.weights);
}

/** @param extent - The share of an unseen input's positions that can go wrong together. */
export function eceInterval(
  resamples: Resamples,
  ranking: Ranking,
  bins: Bins,
  extent: number,
): Interval {
  const { rows, scores, flags } = ranking;
  const residuals = new Float64Array(flags.length);
  const slots = new Int32Array(flags.length);
  for (let at = 0; at < flags.length; at++) {
    residuals[at] = flags[at] - scores[at];
    slots[at] = bins.binOf(scores[at]);
  }
  const totals = rows.totals(residuals);
  // An unseen input may lie twice as far from the rest as any that was seen.
  const net = rows.meanOfTotals(totals);
  let reach = extent;
  const means = rows.ownMeans(totals);
  for (let i = 0; i < means.length; i++)
    reach = Math.max(reach, Math.min(1, 2 * Math.abs(means[i] - net)));
  const gaps = new Float64Array(bins.size).map(
    (_, bin) => (bins.totals[3 * bin + 2] - bins.totals[3 * bin + 1]) / rows.mass,
  );
  return gapsInterval(resamples, gaps, resamples.sums(bins.size, slots, residuals), reach);
}

/** Each bin's interval counts the inputs that have positions in it. Its count is of positions, unweighted. */
export function reliabilityOf({ rows, scores, flags }: Ranking, bins: Bins): ReliabilityCurve {
  const curve = curveOf(bins);
  if (rows.arePlain) return curve;
  const inBin = new Uint8Array(flags.length);
  const clusters = Array.from({ length: bins.size }, (_, bin) => {
    for (let at = 0; at < inBin.length; at++) inBin[at] = Number(bins.binOf(scores[at]) === bin);
    const counts = rows.totals(inBin);
    for (let at = 0; at < inBin.length; at++) inBin[at] &= flags[at];
    return clustersOf(rows.totals(inBin), counts, rows);
  }).filter(({ counts }) => counts.length);
  const count = Float64Array.from(clusters, ({ counts }) => counts.reduce((sum, n) => sum + n));
  if (rows.areSingle) return { ...curve, count };
  const intervals = clusters.map(effectiveWilson);
  return {
    ...curve,
    count,
    lower: Float64Array.from(intervals, ({ lower }) => lower),
    upper: Float64Array.from(intervals, ({ upper }) => upper),
  };
}
