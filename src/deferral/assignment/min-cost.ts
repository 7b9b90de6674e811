import type { NumericArray } from '../../core/index.js';
import { Placement } from './placement.js';

/**
 * The cheapest column for each row under capacities that suffice, by successive shortest paths.
 * Each new row takes the cheapest chain of moves that ends in a column with room, so the rows so far
 * are always placed optimally. The search is Dijkstra's over the columns, not the rows, and a price
 * on each full column keeps its edges from being negative.
 */
export function minCost(
  costs: NumericArray,
  rows: number,
  capacities: readonly number[],
): Int32Array {
  const width = capacities.length;
  const placement = new Placement(costs, rows, capacities);
  const { movers, rises, columnOf } = placement;
  const open = Int32Array.from(capacities.keys()).filter((column) => capacities[column] > 0);
  const [prices, distances] = [new Float64Array(width), new Float64Array(width)];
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
  return columnOf;
}
