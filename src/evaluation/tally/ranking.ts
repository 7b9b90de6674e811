// Scores with their flags, gathered batch by batch in memory that does not grow with the pixels.
import { concatenate } from '../../core/index.js';
import { sortedByFlag } from '../../metrics/ranking.js';
import { Rows } from '../rows.js';

/** A score and a flag of 0 or 1 for each row. */
export interface Ranking {
  rows: Rows;
  scores: Float64Array;
  flags: Uint8Array;
}

/** The rows of some inputs. */
interface Part {
  lengths: Int32Array;
  scores: Float64Array;
  flags: Uint8Array;
  counts?: Float64Array;
}

/** Up to this many positions are each kept as a row. */
const MOST_EXACT = 2 ** 20;
/** Beyond that, an input's scores of either flag are merged into about this many runs. */
const RUNS = 200;

export class RankingTally {
  private parts: Part[] = [];
  private positions = 0;

  /** @param cellOf - Scores that it tells apart are never merged, which keeps binned figures exact. */
  constructor(private readonly cellOf: (score: number) => number = () => 0) {}

  /** @param lengths - How many of the rows each input has. The tally keeps all three arrays. */
  add(lengths: Int32Array, scores: Float64Array, flags: Uint8Array): void {
    const wasExact = this.positions <= MOST_EXACT;
    this.positions += scores.length;
    const part = { lengths, scores, flags };
    if (this.positions <= MOST_EXACT) this.parts.push(part);
    else if (wasExact) this.parts = [...this.parts, part].map((one) => this.merged(one));
    else this.parts.push(this.merged(part));
  }

  result(inputWeights?: Float64Array): Ranking {
    const all = <Key extends keyof Part>(key: Key): Part[Key][] =>
      this.parts.map((one) => one[key]);
    const counts = this.parts.some((part) => part.counts)
      ? concatenate(
          Float64Array,
          this.parts.map(({ counts, scores }) => counts ?? scores.map(() => 1)),
        )
      : undefined;
    return {
      rows: Rows.ofLengths(concatenate(Int32Array, all('lengths')), inputWeights, counts),
      scores: concatenate(Float64Array, all('scores')),
      flags: concatenate(Uint8Array, all('flags')),
    };
  }

  private merged(part: Part): Part {
    if (part.lengths.every((length) => length <= 2 * RUNS)) return part;
    const [scores, flags, counts]: number[][] = [[], [], []];
    let start = 0;
    const lengths = part.lengths.map((length) => {
      const before = scores.length;
      const own = part.scores.subarray(start, start + length);
      sortedByFlag(own, part.flags.subarray(start, (start += length))).forEach((sorted, flag) =>
        this.forEachRun(sorted, (score, count) => {
          scores.push(score);
          flags.push(flag);
          counts.push(count);
        }),
      );
      return scores.length - before;
    });
    return {
      lengths,
      scores: Float64Array.from(scores),
      flags: Uint8Array.from(flags),
      counts: Float64Array.from(counts),
    };
  }

  /** Equal scores stay in one run, and keep their value exactly where they have it to themselves. */
  private forEachRun(sorted: Float64Array, visit: (mean: number, count: number) => void): void {
    const most = sorted.length / RUNS;
    const endOfTie = (start: number): number => {
      let end = start + 1;
      while (sorted[end] === sorted[start]) end++;
      return end;
    };
    for (let start = 0, end; start < sorted.length; start = end) {
      const [lowest, cell] = [sorted[start], this.cellOf(sorted[start])];
      let excess = 0;
      for (end = endOfTie(start); end < sorted.length && this.cellOf(sorted[end]) === cell;) {
        const next = endOfTie(end);
        if (next - start > most) break;
        excess += (next - end) * (sorted[end] - lowest);
        end = next;
      }
      visit(lowest + excess / (end - start), end - start);
    }
  }
}

export function pickRanking({ rows, scores, flags }: Ranking, inputs: Int32Array): Ranking {
  const { rows: some, take } = rows.pick(inputs);
  return { rows: some, scores: take(scores), flags: take(flags) };
}
