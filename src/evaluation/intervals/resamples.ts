// The Bayesian bootstrap (Rubin 1981) behind an evaluation's intervals. Every input gets a random
// weight, which all of its positions share, so no resample lacks the few mistakes that there are.
import { Random, seedKey } from '../../core/index.js';
import { quantileOfSorted, studentQuantile } from '../../math/index.js';
import type { Interval } from '../../metrics/index.js';
import { Z_95 } from '../../metrics/wilson.js';
import type { Rows } from '../rows.js';

/** More inputs are dealt at random into this many groups, which are as independent as they are. */
const MOST_GROUPS = 1000;

/**
 * The mean weight of an unseen input, where a seen one has 1. Its 97.5% point is then 3, so that an
 * interval allows for a kind of row that N inputs miss one time in 20: a share of 3 / N.
 */
const UNSEEN_WEIGHT = 0.8;

/** What else the rows might have held: one more input, with this share of a resample's weight. */
export interface Unseen {
  share: number;
  /** Uniform from 0 to 1, to choose what it is like. */
  choice: number;
}

/** What is random in the resamples. Every figure of the same inputs shares it. */
interface Draws {
  groups: number;
  groupOf: Int32Array;
  /** For each resample, the weight of each group. */
  weights: Float64Array[];
  /** For each resample, that of the unseen input, and its choice. */
  unseen: { weight: number; choice: number }[];
}

function draw(inputs: number, count: number, seed: number): Draws {
  const random = new Random(seedKey(seed));
  const groups = Math.min(inputs, MOST_GROUPS);
  const groupOf = random.permutation(inputs).map((place) => place % groups);
  const weights = Array.from({ length: count }, () => {
    const own = new Float64Array(groups);
    for (let g = 0; g < groups; g++) own[g] = -Math.log(1 - random.uniform());
    return own;
  });
  // Evenly spaced quantiles of its weight, since a few random draws would decide a whole end.
  const unseen = weights.map((_, r) => ({
    weight: -UNSEEN_WEIGHT * Math.log((r + 0.5) / count),
    choice: random.uniform(),
  }));
  return { groups, groupOf, weights, unseen };
}

/** Lists the groups whose amount is not 0, with those amounts, and gives their number. */
function gather(all: Float64Array, groups: Int32Array, amounts: Float64Array): number {
  let count = 0;
  for (let g = 0; g < all.length; g++) {
    groups[count] = g;
    amounts[count] = all[g];
    count += +(all[g] !== 0);
  }
  return count;
}

/** Sets one slot of each resample's sums, from the groups that have an amount in it. */
function weigh(
  groups: Int32Array,
  amounts: Float64Array,
  weights: readonly Float64Array[],
  sums: readonly Float64Array[],
  slot: number,
): void {
  // Two at a time, since each addition to one sum waits for the last.
  for (let r = 0; r < weights.length; r += 2) {
    const next = Math.min(r + 1, weights.length - 1);
    const one = weights[r];
    const other = weights[next];
    let sum = 0;
    let nextSum = 0;
    for (let j = 0; j < groups.length; j++) {
      sum += one[groups[j]] * amounts[j];
      nextSum += other[groups[j]] * amounts[j];
    }
    sums[r][slot] = sum;
    sums[next][slot] = nextSum;
  }
}

export class Resamples {
  readonly unseen: readonly Unseen[];
  /** The number of equal inputs that these are worth. */
  readonly inputs: number;
  /** Of each resample, the weight of all rows. */
  private readonly totals: number[];

  private constructor(
    readonly rows: Rows,
    private readonly draws: Draws,
  ) {
    this.inputs = rows.effectiveInputs;
    this.totals = this.weighted(rows.masses);
    this.unseen = this.unseenAmong(this.inputs);
  }

  static draw(rows: Rows, count: number, seed: number): Resamples {
    return new Resamples(rows, draw(rows.inputs, count, seed));
  }

  /** The same resamples for other rows of the same inputs. */
  over(rows: Rows): Resamples {
    return new Resamples(rows, this.draws);
  }

  /** One more input beside so many. */
  unseenAmong(inputs: number): Unseen[] {
    return this.draws.unseen.map(({ weight, choice }) => ({
      share: weight / (weight + inputs),
      choice,
    }));
  }

  /** For each resample, the mean over all positions. @param totals - Each input's sum over its own. */
  means(totals: Float64Array): number[] {
    const { inputWeights } = this.rows;
    const sums = this.weighted(inputWeights ? totals.map((t, i) => t * inputWeights[i]) : totals);
    return sums.map((sum, r) => sum / this.totals[r]);
  }

  /**
   * For each resample, the weighted sum of the values in each slot. All positions weigh 1 together.
   *
   * @param slots - The slot of each row, from 0 to `size - 1`.
   * @param values - One for each row. Default: 1, which gives each slot's share.
   */
  sums(size: number, slots: ArrayLike<number>, values?: ArrayLike<number>): Float64Array[] {
    const { groups, weights } = this.draws;
    const table = this.byGroup(size, slots, values);
    const sums = weights.map(() => new Float64Array(size));
    const [filled, amounts] = [new Int32Array(groups), new Float64Array(groups)];
    for (let slot = 0; slot < size; slot++) {
      const count = gather(table.subarray(slot * groups, (slot + 1) * groups), filled, amounts);
      if (count > 0) weigh(filled.subarray(0, count), amounts, weights, sums, slot);
    }
    return sums.map((own, r) => own.map((sum) => sum / this.totals[r]));
  }

  /** The sum of each slot in each group, [size, groups]. */
  private byGroup(
    size: number,
    slots: ArrayLike<number>,
    values?: ArrayLike<number>,
  ): Float64Array {
    const { groups, groupOf } = this.draws;
    const { inputs, starts, weights } = this.rows;
    const table = new Float64Array(groups * size);
    for (let i = 0; i < inputs; i++) {
      for (let at = starts[i]; at < starts[i + 1]; at++)
        table[slots[at] * groups + groupOf[i]] +=
          (values ? values[at] : 1) * (weights ? weights[at] : 1);
    }
    return table;
  }

  /** For each resample, the weighted sum of one amount for each input. */
  private weighted(amounts: Float64Array): number[] {
    const { groups, groupOf, weights } = this.draws;
    const byGroup = new Float64Array(groups);
    for (let i = 0; i < amounts.length; i++) byGroup[groupOf[i]] += amounts[i];
    return weights.map((own) => {
      let sum = 0;
      for (let g = 0; g < groups; g++) sum += own[g] * byGroup[g];
      return sum;
    });
  }

  /** The central 95% of a figure's resampled values, widened as Student's t is for few inputs. */
  interval(value: number, draws: readonly number[]): Interval {
    const sorted = Float64Array.from(draws).sort();
    // The j-th smallest of R draws has a share j / (R + 1) below it, on average.
    const tail = Math.max(0, (0.025 * (sorted.length + 1) - 1) / Math.max(1, sorted.length - 1));
    const [lower, upper] = [tail, 1 - tail].map((share) => quantileOfSorted(sorted, share));
    return {
      lower: value + this.widening * Math.min(0, lower - value),
      upper: value + this.widening * Math.max(0, upper - value),
    };
  }

  private cachedWidening?: number;

  private get widening(): number {
    const freedom = Math.max(1, Math.floor(Math.min(this.draws.groups, this.inputs)) - 1);
    return (this.cachedWidening ??=
      (studentQuantile(0.975, freedom) / Z_95) * Math.sqrt((freedom + 2) / freedom));
  }
}

/** The least interval that holds them all. */
export function spanning(...intervals: Interval[]): Interval {
  return {
    lower: Math.min(...intervals.map(({ lower }) => lower)),
    upper: Math.max(...intervals.map(({ upper }) => upper)),
  };
}

export function within(least: number, most: number, { lower, upper }: Interval): Interval {
  return { lower: Math.max(least, lower), upper: Math.min(most, upper) };
}
