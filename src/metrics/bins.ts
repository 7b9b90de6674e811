import { is, type NumericArray } from '../core/index.js';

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
  /** Where rows have weights: each bin's sum of their squares, and of those times the outcomes. */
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
    const squares = (this.squares ??= new Float64Array(2 * this.size));
    squares[2 * bin] += weight * weight;
    squares[2 * bin + 1] += weight * weight * outcome;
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
      const squares = this.squares?.[(2 * at) / 3] ?? count;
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
