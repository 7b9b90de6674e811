import type { NumericArray } from '../../core/index.js';
import { Heap } from './heap.js';

/** A column with no more rows than this is searched row by row, which spares wide problems their heaps. */
const FEW = 16;

/** Which rows are in which column, and the cheapest of a full column's rows to move to each other. */
export class Placement {
  readonly columnOf: Int32Array;
  /** What `findMoves` found, by the column moved to: the row, and what its cost would rise by. */
  readonly movers: Int32Array;
  readonly rises: Float64Array;
  private readonly members: number[][];
  private readonly positions: Int32Array;
  /** For a full column, a heap for each column to move to. Rows that have left stay in it until they surface. */
  private readonly heaps: (Heap[] | undefined)[];
  /** How many more rows a column's heaps can take. Below 0 they are out of date. */
  private readonly spare: Int32Array;

  constructor(
    private readonly costs: NumericArray,
    rows: number,
    private readonly capacities: readonly number[],
  ) {
    this.columnOf = new Int32Array(rows).fill(-1);
    this.positions = new Int32Array(rows);
    this.members = capacities.map(() => []);
    this.heaps = capacities.map(() => undefined);
    this.spare = new Int32Array(capacities.length).fill(-1);
    this.movers = new Int32Array(capacities.length);
    this.rises = new Float64Array(capacities.length);
  }

  hasRoom(column: number): boolean {
    return this.members[column].length < this.capacities[column];
  }

  put(row: number, column: number): void {
    const { columnOf, members, positions } = this;
    if (columnOf[row] >= 0) {
      const left = members[columnOf[row]];
      const last = left.pop()!;
      if (last !== row) left[(positions[last] = positions[row])] = last;
    }
    columnOf[row] = column;
    positions[row] = members[column].push(row) - 1;
    if (this.spare[column] >= 0 && --this.spare[column] >= 0) this.enter(row, column);
  }

  findMoves(from: number): void {
    const { costs, columnOf, movers, rises } = this;
    const width = rises.length;
    const rows = this.members[from];
    if (rows.length <= FEW) {
      rises.fill(Infinity);
      for (const row of rows) {
        for (let to = 0; to < width; to++) {
          const rise = costs[row * width + to] - costs[row * width + from];
          if (rise >= rises[to]) continue;
          rises[to] = rise;
          movers[to] = row;
        }
      }
      return;
    }
    if (this.spare[from] < 0) this.rebuild(from);
    const heaps = this.heaps[from]!;
    for (let to = 0; to < width; to++) {
      if (to === from) continue;
      while (columnOf[heaps[to].top] !== from) heaps[to].pop();
      movers[to] = heaps[to].top;
      rises[to] = heaps[to].topKey;
    }
  }

  /** Drops the rows that have left, which bounds the heaps at twice the column. */
  private rebuild(column: number): void {
    const rows = this.members[column];
    const heaps = (this.heaps[column] ??= this.capacities.map(
      (_, to) => new Heap(to === column ? 0 : 2 * rows.length),
    ));
    heaps.forEach((heap) => heap.clear());
    for (const row of rows) this.enter(row, column);
    this.spare[column] = rows.length;
  }

  private enter(row: number, column: number): void {
    const { costs } = this;
    const heaps = this.heaps[column]!;
    const start = row * heaps.length;
    for (let to = 0; to < heaps.length; to++)
      if (to !== column) heaps[to].push(costs[start + to] - costs[start + column], row);
  }
}
