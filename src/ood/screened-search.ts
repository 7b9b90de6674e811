// The exact distance to the k-th nearest row. Rounded rows bound every distance from both sides, by the
// triangle inequality, and only the rows that those bounds cannot rule out are measured.
import { visitPairs } from '../math/pairwise.js';
import type { RowSource } from '../math/scatter.js';
import { keepSmallest } from '../math/smallest.js';
import { squaredDistance } from '../math/vectors.js';
import { centreOf, roundRows, type RoundedRows } from './rounded-rows.js';
import { rowSource } from './rows.js';

/** Ties, or a large k, bring more rows than this. They are then measured early, to bound the memory. */
const MOST_WAITING = 1024;

interface Bounds {
  row: number;
  floor: number;
  ceiling: number;
}

/** One query's search. */
class Candidates {
  /** The least upper bounds of distances, and the least distances that were measured. */
  private readonly ceilings: Float64Array;
  private readonly nearest: Float64Array;
  /** Rows wait to be measured, since nearer ones that come later rule most of them out. */
  private readonly waiting: Bounds[] = [];

  constructor(
    private readonly k: number,
    private readonly query: { step: number; square: number; slack: number },
    private readonly measure: (row: number) => number,
  ) {
    this.ceilings = new Float64Array(k).fill(Infinity);
    this.nearest = this.ceilings.slice();
  }

  /** The k-th nearest row is no further than this. */
  private get reach(): number {
    return this.ceilings[this.k - 1];
  }

  /** @param products - Those of the query's integers with those of the rows from `first`. */
  screen({ steps, squares, slacks }: RoundedRows, products: Float64Array, first: number): void {
    // Once k copies of the query are found, the thousands more in a table of categories change nothing.
    if (this.nearest[this.k - 1] === 0) return;
    for (let at = 0; at < products.length; at++) {
      const { query, reach } = this;
      let squared = 0;
      let slack = 0;
      // Most rows get no further than this loop, which has no call to slow it.
      for (; at < products.length; at++) {
        squared =
          query.square + squares[first + at] - 2 * query.step * steps[first + at] * products[at];
        slack = query.slack + slacks[first + at];
        if (squared <= (reach + slack) * (reach + slack)) break;
      }
      if (at === products.length) return;
      const distance = Math.sqrt(Math.max(squared, 0));
      this.add({ row: first + at, floor: distance - slack, ceiling: distance + slack });
    }
  }

  private add(bounds: Bounds): void {
    keepSmallest(this.ceilings, bounds.ceiling);
    if (this.waiting.push(bounds) < MOST_WAITING) return;
    for (const { row } of this.takeWaiting()) keepSmallest(this.nearest, this.measure(row));
  }

  /** The distance to the k-th nearest row. One that is surely nearer than that need only be counted. */
  finish(): number {
    const { k, nearest } = this;
    const [waiting, floors] = [this.takeWaiting(), nearest.slice()];
    for (const { floor } of waiting) keepSmallest(floors, floor);
    for (const { row, ceiling } of waiting)
      keepSmallest(nearest, ceiling < floors[k - 1] ? 0 : this.measure(row));
    return nearest[k - 1];
  }

  private takeWaiting(): Bounds[] {
    return this.waiting.splice(0).filter(({ floor }) => floor <= this.reach);
  }
}

export function screenedSearch(rows: RowSource): (queries: Float64Array, k: number) => number[] {
  const { width } = rows;
  const centre = centreOf(rows);
  const rounded = roundRows(rows, centre);
  return (queries, k) => {
    const shape = [queries.length / width, width];
    const { words, wordsInRow, steps, squares, slacks } = roundRows(
      rowSource({ data: queries, shape }, false),
      centre,
    );
    const searches = Array.from(steps, (step, i) => {
      const measure = (row: number): number =>
        Math.sqrt(squaredDistance(queries, i * width, rows.at(row), 0, width));
      return new Candidates(k, { step, square: squares[i], slack: slacks[i] }, measure);
    });
    visitPairs('integerDots', words, rounded.words, wordsInRow, (i, first, products, at, count) =>
      searches[i].screen(rounded, products.subarray(at, at + count), first),
    );
    return searches.map((search) => search.finish());
  };
}
