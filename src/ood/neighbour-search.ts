// The exact distance to the k-th nearest row. Rounded rows bound every distance from both sides, by the
// triangle inequality, and only the rows that those bounds cannot rule out are measured.
import { addPairs } from '../math/pairwise.js';
import { keepSmallest } from '../math/smallest.js';
import { squaredDistance } from '../math/vectors.js';
import { centreOf, roundRows, type RoundedRows } from './rounded-rows.js';

const ROW_BLOCK = 512;

/** So many rows may wait to be measured. Only ties make them more. */
const MOST_WAITING = 2048;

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
    private readonly measure: (row: number) => number,
  ) {
    this.ceilings = new Float64Array(k).fill(Infinity);
    this.nearest = this.ceilings.slice();
  }

  /** The k-th nearest row is no further than this. */
  get reach(): number {
    return this.ceilings[this.k - 1];
  }

  add(bounds: Bounds): void {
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

export class NeighbourSearch {
  private readonly centre: Float64Array;
  private readonly rounded: RoundedRows;

  constructor(
    readonly rows: Float64Array,
    readonly width: number,
  ) {
    this.centre = centreOf(rows, width);
    this.rounded = roundRows(rows, this.centre);
  }

  /** For each query, the distance to its k-th nearest row. Its work is held for all of them, so give a block. */
  distances(queries: Float64Array, k: number): number[] {
    const { rows, width } = this;
    const { words, wordsInRow, steps } = this.rounded;
    const asked = roundRows(queries, this.centre);
    const searches = Array.from(
      asked.steps,
      (_, i) =>
        new Candidates(k, (row) =>
          Math.sqrt(squaredDistance(queries, i * width, rows, row * width, width)),
        ),
    );
    const products = new Float64Array(searches.length * Math.min(ROW_BLOCK, steps.length));
    for (let first = 0; first < steps.length; first += ROW_BLOCK) {
      const count = Math.min(ROW_BLOCK, steps.length - first);
      const block = words.subarray(first * wordsInRow, (first + count) * wordsInRow);
      addPairs(products.fill(0), 'integerDots', asked.words, block, wordsInRow);
      searches.forEach((search, i) =>
        this.screen(search, asked, i, products.subarray(i * count, (i + 1) * count), first),
      );
    }
    return searches.map((search) => search.finish());
  }

  /** @param products - Those of query i with the rows from `first`. */
  private screen(
    search: Candidates,
    asked: RoundedRows,
    i: number,
    products: Float64Array,
    first: number,
  ): void {
    const { steps, squares, slacks } = this.rounded;
    const step = asked.steps[i];
    const square = asked.squares[i];
    const ownSlack = asked.slacks[i];
    for (let at = 0, row = first, reach = search.reach; at < products.length; at++, row++) {
      const squared = square + squares[row] - 2 * step * steps[row] * products[at];
      const slack = ownSlack + slacks[row];
      if (squared > (reach + slack) * (reach + slack)) continue;
      const distance = Math.sqrt(Math.max(squared, 0));
      search.add({ row, floor: distance - slack, ceiling: distance + slack });
      reach = search.reach;
    }
  }
}
