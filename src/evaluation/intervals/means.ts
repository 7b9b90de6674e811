// Intervals of a mean over positions, and of a share of them.
import { effectiveSize, type NumericArray } from '../../core/index.js';
import { meanOf, studentQuantile } from '../../math/index.js';
import type { Interval } from '../../metrics/index.js';
import { sortNumbers } from '../../metrics/sorting.js';
import { wilsonInterval, Z_95 } from '../../metrics/wilson.js';
import type { Rows } from '../rows.js';
import { spanning, within, type Resamples, type Unseen } from './resamples.js';

/** Rare rows that the sample may have missed, such as mistakes. */
export interface RareRows {
  /** The value of one, chosen by a number from 0 to 1. */
  value(choice: number): number;
  /** The share of an unseen input's positions that they take. */
  extent: number;
}

/** How many of the largest values show the scale of a tail. */
const TAIL = 4;

/**
 * A value beyond the largest of the sorted ones, by an exponential draw on the scale of their upper
 * tail. It lies far out where they are skewed, and close by where they are not.
 */
function beyondLargest(sorted: NumericArray, reach: number): (choice: number) => number {
  const top = sorted.subarray(-Math.min(sorted.length, TAIL + 1));
  const excess = meanOf(top.subarray(1)) - top[0];
  return (choice) => top[top.length - 1] - reach * excess * Math.log(1 - choice);
}

/**
 * The bootstrap interval of a mean, stretched by what one more input could add: one beyond either
 * extreme, or one with `rare` rows.
 *
 * @param totals - Each input's sum over its positions.
 * @param reach - Above 1 where the upper tail may be heavier than the values show.
 */
export function meanInterval(
  resamples: Resamples,
  totals: Float64Array,
  { rare = [], reach = 1 }: { rare?: readonly RareRows[]; reach?: number } = {},
): Interval {
  const mean = resamples.rows.meanOfTotals(totals);
  const means = resamples.means(totals);
  const byInput = resamples.rows.ownMeans(totals);
  const high = beyondLargest(sortNumbers(byInput), reach);
  const lowest = byInput.subarray(0, TAIL + 1);
  const low = beyondLargest(lowest.map((value) => -value).reverse(), 1);
  // Weights often grow with the values, so an input beyond the extremes may be a heavy one.
  const heavy = resamples.unseenAmong(Math.min(resamples.inputs, resamples.rows.heavyInputs));
  const stretched = (rows: RareRows, unseen: readonly Unseen[]): Interval =>
    resamples.interval(
      mean,
      unseen.map(
        ({ share, choice }, r) => means[r] + share * rows.extent * (rows.value(choice) - means[r]),
      ),
    );
  return spanning(
    ...rare.map((rows) => stretched(rows, resamples.unseen)),
    stretched({ value: high, extent: 1 }, heavy),
    stretched({ value: (choice) => -low(choice), extent: 1 }, heavy),
  );
}

/**
 * How far the flags of one input go together: 1 where each input is all of one kind, and about
 * `1 / positions` where they are independent. With flags of one kind only, the worst is assumed.
 */
export function dependenceOf(flags: NumericArray, rows: Rows): number {
  const totals = rows.totals(flags);
  const share = rows.meanOfTotals(totals);
  if (share === 0 || share === 1) return 1;
  const { sizes } = rows;
  const squares = totals.map((total, i) => sizes[i] && sizes[i] * (total / sizes[i] - share) ** 2);
  return rows.meanOfTotals(squares) / (share * (1 - share));
}

/** The t interval of `sum(sums) / sum(counts)`, with each input as one cluster of positions. */
export function clusteredInterval(sums: NumericArray, counts: NumericArray): Interval {
  const inputs = sums.length;
  const value = meanOf(sums) / meanOf(counts);
  const squares = Float64Array.from(sums, (sum, i) => (sum - value * counts[i]) ** 2);
  const error = Math.sqrt(meanOf(squares) / (inputs - 1)) / meanOf(counts);
  const half = studentQuantile(0.975, inputs - 1) * error;
  return { lower: value - half, upper: value + half };
}

/** For each input that has positions of some kind, how many, and how many of those have a flag. */
export interface Clusters {
  sums: Float64Array;
  counts: Float64Array;
  weights?: Float64Array;
  /** The weight of a heavy one among all inputs. */
  heavyWeight: number;
}

/** Leaves out the inputs that have none, or no weight. */
export function clustersOf(sums: Float64Array, counts: Float64Array, rows: Rows): Clusters {
  const counted = (all: Float64Array): Float64Array =>
    all.filter((_, i) => counts[i] > 0 && rows.masses[i] > 0);
  const { inputWeights } = rows;
  return {
    sums: counted(sums),
    counts: counted(counts),
    weights: inputWeights && counted(inputWeights),
    heavyWeight: rows.heavyWeight,
  };
}

function weighted({ sums, counts, weights }: Clusters): [Float64Array, Float64Array] {
  const times = (all: Float64Array): Float64Array =>
    weights ? all.map((value, i) => value * weights[i]) : all;
  return [times(sums), times(counts)];
}

export function shareOf(clusters: Clusters): number {
  const [sums, counts] = weighted(clusters);
  return meanOf(sums) / meanOf(counts);
}

/**
 * Wilson's interval of the share, at the number of independent rows that would make it as uncertain
 * as the clustered interval says (Korn and Graubard 1998).
 */
export function effectiveWilson(clusters: Clusters): Interval {
  const { weights, heavyWeight } = clusters;
  const [sums, counts] = weighted(clusters);
  const share = shareOf(clusters);
  if (sums.length === 1 || share === 0 || share === 1) {
    const worth = weights && (meanOf(weights) * weights.length) / heavyWeight;
    return wilsonInterval(share, worth ? Math.min(worth, effectiveSize(weights)) : sums.length);
  }
  const half = clusteredInterval(sums, counts).upper - share;
  // The positions are worth no more than if they were independent.
  const squares = weights ? counts.map((count, i) => count * weights[i]) : counts;
  const most = (meanOf(counts) * counts.length * meanOf(counts)) / meanOf(squares);
  return wilsonInterval(share, Math.min(most, share * (1 - share) * (Z_95 / half) ** 2));
}

/** Inputs with no skew seldom take a resampled end this much further than the t interval's. */
const CLEARLY_FURTHER = 1.4;

/**
 * Wilson's interval for one flag to an input, and else the clustered one. That alone shrinks to a
 * point when no input errs, and is too short when a few inputs hold most of the errors, so an end
 * gives way to the resampled one where that lies clearly further out.
 */
export function shareInterval(resamples: Resamples, flags: NumericArray): Interval {
  const { inputs, rows } = resamples;
  const { areEven, areSingle } = rows;
  const totals = rows.totals(flags);
  const share = rows.meanOfTotals(totals);
  const wilson = wilsonInterval(share, inputs);
  if (areEven && (areSingle || share === 0 || share === 1)) return wilson;
  const clusters = clustersOf(totals, rows.sizes, rows);
  if (share === 0 || share === 1) return spanning(wilson, effectiveWilson(clusters));
  const extent = dependenceOf(flags, rows);
  const rare = [0, 1].map((flag) => ({ value: () => flag, extent }));
  const clustered = areSingle
    ? effectiveWilson(clusters)
    : clusteredInterval(...weighted(clusters));
  const resampled = meanInterval(resamples, totals, { rare });
  const end = (side: keyof Interval): number =>
    Math.abs(resampled[side] - share) > CLEARLY_FURTHER * Math.abs(clustered[side] - share)
      ? resampled[side]
      : clustered[side];
  // Equal inputs that are each all of one kind vary the most, so no interval need be wider.
  const widest = areEven ? wilson : { lower: 0, upper: 1 };
  return within(widest.lower, widest.upper, { lower: end('lower'), upper: end('upper') });
}

/** One of the figures behind a mean over classes or labels. */
export interface Term {
  value: number;
  draws: readonly number[];
  /** The number of equal inputs that it rests on. */
  inputs: number;
}

/**
 * The interval of a mean of figures from 0 to 1, of which some may rest on very few inputs. Each has an
 * unseen input at 0 or at 1. Those are taken as independent, so they add up by their squares.
 */
export function macroInterval(resamples: Resamples, terms: readonly Term[]): Interval {
  const average = (of: (term: Term, t: number) => number): number =>
    meanOf(Float64Array.from(terms, of));
  const value = average((term) => term.value);
  const unseen = terms.map(({ inputs }) => resamples.unseenAmong(inputs));
  const towards = (end: 0 | 1): Interval =>
    resamples.interval(
      value,
      resamples.unseen.map((_, r) => {
        const square = average((term, t) => (unseen[t][r].share * (end - term.value)) ** 2);
        return average(({ draws }) => draws[r]) + (end ? 1 : -1) * Math.sqrt(square / terms.length);
      }),
    );
  return within(0, 1, spanning(towards(0), towards(1)));
}
