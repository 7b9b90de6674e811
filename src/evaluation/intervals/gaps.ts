// The interval of a calibration error: a sum of absolute gaps. Noise alone makes every gap's size
// positive, so the plain bootstrap never reaches the 0 of a calibrated model.
import { meanOf } from '../../math/index.js';
import type { Interval } from '../../metrics/index.js';
import { spanning, within, type Resamples } from './resamples.js';

/** A gap of this many standard errors is taken to have the sign that it shows. */
const CLEAR = 3;

/**
 * @param gaps - Signed, and scaled so that their sizes add up to the error.
 * @param draws - The same in each resample.
 * @param reach - How much the error would change if all rows were like an unseen one.
 */
export function gapsInterval(
  resamples: Resamples,
  gaps: Float64Array,
  draws: readonly Float64Array[],
  reach: number,
): Interval {
  const total = (values: Float64Array): number => meanOf(values) * values.length;
  const [error, net] = [total(gaps.map(Math.abs)), total(gaps)];
  const clear = Array.from(gaps, (gap, b) => {
    const variance = meanOf(Float64Array.from(draws, (draw) => (draw[b] - gap) ** 2));
    return Math.abs(gap) > CLEAR * Math.sqrt(variance);
  });
  const ends = (value: number, side: number, measure: (draw: Float64Array) => number): Interval =>
    resamples.interval(
      value,
      draws.map((draw, r) => measure(draw) + side * reach * resamples.unseen[r].share),
    );

  // The positions of one input can move all gaps together, whatever signs those happen to show.
  const together = resamples.rows.areSingle ? [] : [1, -1];
  // Noise does not lower the error on average, so the upper end needs only its spread.
  const { upper } = spanning(
    ends(error, 1, (draw) => total(draw.map((gap, b) => Math.sign(gaps[b]) * gap))),
    ...together.map((sign) => ends(error, 1, (draw) => error + sign * (total(draw) - net))),
  );
  // An unclear gap may be all noise, so the size of its noise is taken off.
  const byGap = ends(error, -1, (draw) =>
    total(
      draw.map((gap, b) =>
        clear[b] ? Math.sign(gaps[b]) * gap : Math.abs(gaps[b]) - Math.abs(gap - gaps[b]),
      ),
    ),
  );
  // The net gap is never above the error, and is the sharper bound where the gaps lean one way.
  const byNet = ends(Math.abs(net), -1, (draw) => Math.sign(net) * total(draw));
  return within(0, 1, { lower: Math.min(error, Math.max(byGap.lower, byNet.lower)), upper });
}
