// Runs a score on rows of probabilities, and checks what it gives.
import { describe, UncertaintyError, type FlatArray } from '../core/index.js';
import { BandFinder, EVERY_CLASS, type Band } from './band.js';
import { Ranking } from './ranking.js';
import { BuiltInScore, type AnyScore, type SetScore } from './set-scores.js';

/** Lets in a score that equals the threshold but was summed in another order. */
export const SLACK = 1e-12;

/** With no more classes than this, ranking them all is faster than choosing among them. */
const FEW_CLASSES = 16;

/**
 * One row's scores, in buffers that the next row reuses. Our own scores may be worked out for only a
 * band of its classes. The likelier ones are then summed unsorted, which makes the scores rough.
 */
export class ScoredRow {
  /** How far a rough score can be from the exact one. */
  readonly error: number;
  /** The score, if it is worth running on a band. */
  private readonly banded?: BuiltInScore;
  private readonly finder: BandFinder;
  private readonly row: Float64Array;
  private top = Infinity;
  /** Whether a rough score has come too close to a threshold to tell its side. */
  private doubtful = false;
  /** The classes in or above the band, ascending, and their number. */
  private readonly likely: Int32Array;
  private count = 0;
  /** The band's classes by place: from the most likely down, if the score is `sorted`. */
  private readonly ranking: Ranking;
  /** For each place: its score at u = 0, and what u = 1 adds. */
  private readonly least: Float64Array;
  private readonly spread: Float64Array;
  /** The copy of the probabilities that a user's score is given. */
  private readonly given: Float64Array;
  /** For each class, its place. For each place, the first and the number of those that it shares. */
  private readonly place: Int32Array;
  private readonly first: Int32Array;
  private readonly shared: Int32Array;
  /** The last chance worked out at each first place, and its threshold: a large tie is summed once. */
  private readonly chances: Float64Array;
  private readonly chancesAt: Float64Array;
  private readonly kept: number[] = [];

  /**
   * @param shareTies - Equally likely classes take turns at their places in a sorted score, so that
   *   the last of them is not always the one left out. Those of probability 0 never do.
   */
  constructor(
    private readonly probs: FlatArray,
    private readonly method: AnyScore,
    private readonly shareTies: boolean,
  ) {
    const classes = probs.shape[1];
    const floats = Array.from({ length: 6 }, () => new Float64Array(classes));
    [this.row, this.least, this.spread, this.given, this.chances, this.chancesAt] = floats;
    const integers = Array.from({ length: 4 }, () => new Int32Array(classes));
    [this.likely, this.place, this.first, this.shared] = integers;
    this.ranking = new Ranking(this.row);
    this.finder = new BandFinder(this.row);
    this.banded = method instanceof BuiltInScore && classes > FEW_CLASSES ? method : undefined;
    this.error = this.banded?.roundingError(classes) ?? 0;
  }

  /** Visits each row with all of its classes scored. */
  static forEach(
    probs: FlatArray,
    method: AnyScore,
    shareTies: boolean,
    visit: (row: ScoredRow, index: number) => void,
  ): void {
    const row = new ScoredRow(probs, method, shareTies);
    for (let i = 0; i < probs.shape[0]; i++) {
      row.read(i).scoreBand(EVERY_CLASS);
      visit(row, i);
    }
  }

  read(index: number): this {
    const { row } = this;
    const { data } = this.probs;
    const start = index * row.length;
    if (row.length > FEW_CLASSES) row.set(data.subarray(start, start + row.length));
    else for (let k = 0; k < row.length; k++) row[k] = data[start + k];
    return this;
  }

  /** Scores enough of the row to answer for this class. */
  scoreClass(k: number, exactly: boolean): void {
    const floor = this.row[k];
    const top = exactly && this.error > 0 ? Infinity : floor;
    this.scoreBand(this.banded ? { floor, top } : EVERY_CLASS);
  }

  /**
   * The classes that pass, ascending, just as exact scores would have it.
   *
   * @param passes - Must go by {@link isWithin} or {@link mayBeWithin}, at thresholds from `lowest` to
   *   `highest`. Where those are infinite, every class is scored exactly, and it may ask anything.
   */
  setOf(lowest: number, highest: number, passes: (k: number) => boolean): number[] {
    const { banded, error } = this;
    const band =
      banded && this.finder.find(banded, lowest - 2 * error, highest + SLACK + 2 * error);
    this.scoreBand(band ?? EVERY_CLASS);
    const set = this.filter(passes);
    if (!this.doubtful) return set;
    this.scoreBand(EVERY_CLASS);
    return this.filter(passes);
  }

  /** Whether one class has all of the probability. */
  get saturated(): boolean {
    const { row } = this;
    let possible = 0;
    for (let k = 0; k < row.length && possible < 2; k++) if (row[k] > 0) possible++;
    return possible === 1;
  }

  probability(k: number): number {
    return this.row[k];
  }

  isTied(k: number): boolean {
    return this.shared[this.place[k]] > 1;
  }

  /** One draw gives both the turn of tied classes and the share of the spread that counts. */
  score(k: number, u = 1): number {
    const own = this.place[k];
    const shared = this.shared[own];
    if (shared === 1) return this.least[own] + u * this.spread[own];
    const first = this.first[own];
    const turn = Math.min(Math.floor(u * shared), shared - 1);
    const place = first + ((own - first + turn) % shared);
    return this.least[place] + (u * shared - turn) * this.spread[place];
  }

  isWithin(k: number, u: number, threshold: number): boolean {
    const score = this.score(k, u);
    this.watch(score, threshold);
    return score <= threshold + SLACK;
  }

  /** Whether it is at some draws. */
  mayBeWithin(k: number, threshold: number): boolean {
    this.watch(this.least[this.first[this.place[k]]], threshold);
    return this.chance(k, threshold) > 0;
  }

  /** The share of draws at which the class's score is within the threshold. */
  chance(k: number, threshold: number): number {
    const { least, spread, chances, chancesAt } = this;
    const first = this.first[this.place[k]];
    const shared = this.shared[first];
    const limit = threshold + SLACK;
    if (shared > 1 && chancesAt[first] === threshold) return chances[first];
    let sum = 0;
    for (let place = first; place < first + shared; place++) {
      if (least[place] + spread[place] <= limit) sum++;
      else if (least[place] < limit) sum += (limit - least[place]) / spread[place];
    }
    chancesAt[first] = threshold;
    return (chances[first] = sum / shared);
  }

  private watch(score: number, threshold: number): void {
    if (Math.abs(threshold + SLACK - score) < this.error) this.doubtful = true;
  }

  private filter(passes: (k: number) => boolean): number[] {
    const { row, top, likely, count, kept } = this;
    let size = 0;
    for (let at = 0; at < count; at++) {
      const k = likely[at];
      if (row[k] > top || passes(k)) kept[size++] = k;
    }
    return kept.slice(0, size);
  }

  private scoreBand({ floor, top }: Band): void {
    const { row, likely, method, ranking, least, spread } = this;
    const { order, p } = ranking;
    let count = 0;
    let size = 0;
    let above = 0;
    // Comparisons are added up, since the processor could predict no branch but that for the band.
    for (let k = 0; k < row.length; k++) {
      const own = row[k];
      const reaches = +(own >= floor);
      const exceeds = +(own > top);
      likely[count] = k;
      count += reaches;
      above += own * exceeds;
      if (reaches === exceeds) continue;
      order[size] = k;
      p[size++] = own;
    }
    this.count = count;
    this.top = top;
    this.doubtful = false;

    if (method.sorted) ranking.sort(size);
    if (method instanceof BuiltInScore) {
      for (let place = 0; place < size; place++) {
        least[place] = method.at(p[place], above, count - size + place);
        above += p[place];
        if (method.spread) spread[place] = p[place];
      }
    } else {
      this.run('score', least, -Infinity, Infinity);
      if (method.spread) this.run('spread', spread, 0, Number.MAX_VALUE);
    }
    this.findPlaces(size);
  }

  private run(part: 'score' | 'spread', into: Float64Array, lowest: number, highest: number): void {
    const { method, given } = this;
    const { p, order } = this.ranking;
    given.set(p);
    const values = (method as SetScore)[part]!(given);
    if (values?.length !== into.length) {
      const found = ArrayBuffer.isView(values) ? `${values.length} values` : describe(values);
      throw new UncertaintyError(
        'SHAPE_MISMATCH',
        `The score '${method.name}': ${part} gave ${found}, but it must give one number for each of the row's ${into.length} classes.`,
      );
    }
    for (let place = 0; place < into.length; place++) {
      const value = values[place];
      if (typeof value !== 'number' || !(value >= lowest && value <= highest)) {
        throw new UncertaintyError(
          'NON_FINITE_VALUE',
          `The score '${method.name}': ${part} gave ${describe(value)} for class ${order[place]}, whose probability is ${p[place]}, ` +
            `but it must give ${part === 'score' ? 'a number' : 'a finite number of at least 0'}.`,
        );
      }
      into[place] = value;
    }
  }

  private findPlaces(size: number): void {
    const { place, first, shared } = this;
    const { p, order } = this.ranking;
    const shares = this.shareTies && this.method.sorted;
    for (let start = 0, end = 1; start < size; start = end++) {
      while (end < size && p[end] === p[start] && shares && p[start] > 0) end++;
      this.chancesAt[start] = NaN;
      for (let at = start; at < end; at++) {
        place[order[at]] = at;
        first[at] = start;
        shared[at] = end - start;
      }
    }
  }
}
