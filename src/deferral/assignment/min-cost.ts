import { copyRows, uniformAt, type NumericArray } from '../../core/index.js';
import { Placement } from './placement.js';
import { sumOf } from './problem.js';

interface Solution {
  columnOf: Int32Array;
  prices: Float64Array;
}

/**
 * Successive shortest paths. Each new row takes the cheapest chain of moves that ends in a column with
 * room, so the rows so far are always placed optimally. The search is Dijkstra's over the columns, not
 * the rows, and a price on each column keeps its edges from being negative.
 *
 * @param prices - To start from. Unless the rows fill every column, they must be 0.
 */
function insertAll(
  costs: NumericArray,
  rows: number,
  capacities: readonly number[],
  prices: Float64Array = new Float64Array(capacities.length),
): Solution {
  const width = capacities.length;
  const placement = new Placement(costs, rows, capacities);
  const { movers, rises, columnOf } = placement;
  const open = Int32Array.from(capacities.keys()).filter((column) => capacities[column] > 0);
  const distances = new Float64Array(width);
  /** The row that enters each column on the best chain to it. */
  const entering = new Int32Array(width);
  /** The last row whose search has finished with each column. */
  const settled = new Int32Array(width).fill(-1);

  /** A tie goes to a column with room, which ends the search, and then to the lowest. */
  function nearest(row: number): number {
    let best = -1;
    for (const column of open) {
      if (settled[column] === row) continue;
      if (
        best < 0 ||
        distances[column] < distances[best] ||
        (distances[column] === distances[best] &&
          placement.hasRoom(column) &&
          !placement.hasRoom(best))
      )
        best = column;
    }
    return best;
  }

  for (let row = 0; row < rows; row++) {
    for (const column of open) {
      distances[column] = costs[row * width + column] + prices[column];
      entering[column] = row;
    }
    let end = nearest(row);
    for (; !placement.hasRoom(end); end = nearest(row)) {
      settled[end] = row;
      placement.findMoves(end);
      for (const column of open) {
        if (settled[column] === row) continue;
        const distance = distances[end] + rises[column] + prices[column] - prices[end];
        if (distance >= distances[column]) continue;
        distances[column] = distance;
        entering[column] = movers[column];
      }
    }
    for (const column of open)
      if (settled[column] === row) prices[column] += distances[end] - distances[column];
    while (end >= 0) {
      const vacated = columnOf[entering[end]];
      placement.put(entering[end], end);
      end = vacated;
    }
  }
  return { columnOf, prices };
}

/** A problem with this many rows for each column first solves one row in `SAMPLING`. */
const [LARGE, SAMPLING] = [200, 8];

/** A sample's prices are nearly the whole's, and from those only the last few rows need chains of moves. */
function solve(costs: NumericArray, rows: number, limits: readonly number[]): Solution {
  const width = limits.length;
  const capacities = limits.map((limit) => Math.min(limit, rows));
  const places = sumOf(capacities);
  if (rows < LARGE * width || places > 2 * rows) return insertAll(costs, rows, capacities);

  const count = Math.floor(rows / SAMPLING);
  const sampled = new Int32Array(count).map((_, i) =>
    Math.floor((i + uniformAt(0, 1, i)) * SAMPLING),
  );
  const sample = copyRows({ data: costs, shape: [rows, width] }, sampled).data;
  const { prices } = solve(
    sample,
    count,
    capacities.map((room) => Math.ceil((room * count) / rows)),
  );
  const dearest = Math.max(...prices);
  // Rows that cost nothing anywhere take up the spare places.
  const padded = new Float64Array(places * width);
  padded.set(costs);
  const columnOf = insertAll(padded, places, capacities, prices).columnOf.slice(0, rows);

  // A huge penalty that only the sample had to pay would have drowned the digits that matter.
  const largest = columnOf.reduce(
    (most, column, row) => Math.max(most, Math.abs(costs[row * width + column])),
    0,
  );
  return dearest > 1000 * largest ? insertAll(costs, rows, capacities) : { columnOf, prices };
}

/** The cheapest column for each row, under capacities that suffice. */
export function minCost(
  costs: NumericArray,
  rows: number,
  capacities: readonly number[],
): Int32Array {
  return solve(costs, rows, capacities).columnOf;
}
