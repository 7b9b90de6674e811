import { is, type NumericArray } from '../core/index.js';
import { forEachTieGroup } from './ranking.js';

export interface BinOptions {
  /** The number of bins. Default 15. */
  bins?: number;
}

export const DEFAULT_BINS = 15;
export const BIN_RULES = { bins: is.count };

/** One non-empty bin. */
export interface Bin {
  /** Its rows, or the sum of their weights. */
  count: number;
  /** The number of equal rows that are worth as much. Without weights it is `count`. */
  effectiveCount: number;
  meanScore: number;
  /** The mean outcome. */
  frequency: number;
}

/**
 * Totals of scores and of their outcomes, bin by bin. Totals of separate rows add up.
 * Either all rows have weights, or none.
 */
export class Bins {
  /** A count, a sum of scores and a sum of outcomes for each bin. */
  readonly totals: Float64Array;
  /** Each bin's sum of squared weights, where rows have weights. */
  squares?: Float64Array;

  constructor(readonly size: number) {
    this.totals = new Float64Array(3 * size);
  }

  /** Bins of equal width are closed on the left, and the last includes 1. */
  binOf(score: number): number {
    return Math.min(this.size - 1, (score * this.size) | 0);
  }

  add(score: number, outcome: number, bin = this.binOf(score)): void {
    this.totals[3 * bin]++;
    this.totals[3 * bin + 1] += score;
    this.totals[3 * bin + 2] += outcome;
  }

  addWeighted(score: number, outcome: number, weight: number, bin = this.binOf(score)): void {
    this.totals[3 * bin] += weight;
    this.totals[3 * bin + 1] += weight * score;
    this.totals[3 * bin + 2] += weight * outcome;
    (this.squares ??= new Float64Array(this.size))[bin] += weight * weight;
  }

  addAll(scores: NumericArray, outcomes: NumericArray, weights?: NumericArray): this {
    if (weights) weights.forEach((weight, i) => this.addWeighted(scores[i], outcomes[i], weight));
    else for (let i = 0; i < scores.length; i++) this.add(scores[i], outcomes[i]);
    return this;
  }

  /** The non-empty bins, ascending. */
  filled(): Bin[] {
    const bins: Bin[] = [];
    for (let at = 0; at < this.totals.length; at += 3) {
      const [count, scores, outcomes] = this.totals.subarray(at, at + 3);
      if (count === 0) continue;
      // The square of a minute weight can be 0, and such a bin counts as one row.
      const squares = this.squares?.[at / 3] ?? count;
      const effectiveCount = squares ? count * (count / squares) : 1;
      bins.push({ count, effectiveCount, meanScore: scores / count, frequency: outcomes / count });
    }
    return bins;
  }

  /** The mean of `value` over the bins, weighted by their counts. */
  average(value: (bin: Bin, index: number) => number): number {
    let [total, rows] = [0, 0];
    for (const [index, bin] of this.filled().entries()) {
      total += bin.count * value(bin, index);
      rows += bin.count;
    }
    return total / rows;
  }

  get meanGap(): number {
    return this.average(gapOf);
  }

  get largestGap(): number {
    return this.filled().reduce((largest, bin) => Math.max(largest, gapOf(bin)), 0);
  }
}

export function gapOf({ frequency, meanScore }: Bin): number {
  return Math.abs(frequency - meanScore);
}

export function equalWidthBins(
  scores: NumericArray,
  outcomes: NumericArray,
  size = DEFAULT_BINS,
  weights?: NumericArray,
): Bins {
  return new Bins(size).addAll(scores, outcomes, weights);
}

/**
 * Runs of equal length in ascending order, the first few one longer. Tied rows share their outcomes.
 *
 * @returns The bins, and for each filled one the variance of its sum of outcomes, in that of one
 * outcome. That is its count, unless it shares a tie with other bins, whose rows then steady it.
 */
export function equalMassBins(
  scores: NumericArray,
  outcomes: NumericArray,
  size = DEFAULT_BINS,
): { bins: Bins; variances: Float64Array } {
  const bins = new Bins(size);
  const variances = new Float64Array(size);
  const length = Math.floor(scores.length / size);
  const longer = scores.length % size;
  const inLonger = longer * (length + 1);
  let rank = scores.length;
  forEachTieGroup(scores, outcomes, ({ score, positives, negatives }) => {
    const tied = positives + negatives;
    for (let left = tied, last = -1, before = 0; left > 0; left--) {
      rank--;
      const bin =
        rank < inLonger
          ? Math.floor(rank / (length + 1))
          : longer + Math.floor((rank - inLonger) / length);
      bins.add(score, positives / tied, bin);
      // The m rows of a tie in one bin add m^2 / tied in all.
      before = bin === last ? before + 1 : 0;
      variances[(last = bin)] += (2 * before + 1) / tied;
    }
  });
  return { bins, variances };
}
