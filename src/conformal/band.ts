// Finds, without a sort, the few classes of a row that a threshold falls among. One pass adds up the
// probability in each sixteenth of an octave, which bounds the scores of the classes there.
import type { BuiltInScore } from './set-scores.js';

/** Probabilities from `floor` to `top`, both included. */
export interface Band {
  floor: number;
  top: number;
}

export const EVERY_CLASS: Band = { floor: 0, top: Infinity };

/** The exponent and first four bits of the fraction of 1 + 1/16, which no probability reaches. */
const LEADING_BITS = 0x3ff1;
const BUCKETS = 512;

/** Bucket `b` is from edge `b + 1` to below edge `b`. The last takes all that is smaller still. */
const EDGES = /* @__PURE__ */ Float64Array.from({ length: BUCKETS + 1 }, (_, b) => {
  const bits = new DataView(new ArrayBuffer(8));
  if (b < BUCKETS) bits.setUint16(0, LEADING_BITS - b);
  return bits.getFloat64(0);
});

export class BandFinder {
  private readonly masses = new Float64Array(BUCKETS);
  private readonly counts = new Int32Array(BUCKETS);
  /** The leading bits of each probability are the last of its four. */
  private readonly quarters: Uint16Array;

  /** @param row - Checked probabilities, which the caller rewrites for each row. */
  constructor(private readonly row: Float64Array) {
    this.quarters = new Uint16Array(row.buffer);
  }

  /** At every draw, the classes above the band score within `lowest`, and those below it over `highest`. */
  find(score: BuiltInScore, lowest: number, highest: number): Band {
    const { masses, counts } = this;
    this.tally();
    const band = { floor: Infinity, top: Infinity };
    for (let b = 0, above = 0, place = 0; b < BUCKETS; b++) {
      if (counts[b] === 0) continue;
      if (score.at(EDGES[b], above, place) > highest) break;
      above += masses[b];
      place += counts[b];
      band.floor = EDGES[b + 1];
      if (score.at(band.floor, above, place - 1) <= lowest) band.top = band.floor;
    }
    return band;
  }

  private tally(): void {
    const { row, quarters, masses, counts } = this;
    masses.fill(0);
    counts.fill(0);
    for (let k = 0; k < row.length; k++) {
      // The first mask drops the sign of -0, and the second takes a minimum without a branch.
      const beyond = LEADING_BITS - BUCKETS - (quarters[4 * k + 3] & 0x7fff);
      const b = BUCKETS - 1 + (beyond & (beyond >> 31));
      masses[b] += row[k];
      counts[b]++;
    }
  }
}
