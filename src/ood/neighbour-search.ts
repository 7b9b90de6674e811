import { visitPairs } from '../math/pairwise.js';
import type { RowSource } from '../math/scatter.js';
import { keepSmallest } from '../math/smallest.js';
import { allOf } from './rows.js';
import { screenedSearch } from './screened-search.js';

/** For each query, the distance to its k-th nearest row. Its work is held for all of them, so give a block. */
export type NeighbourSearch = (queries: Float64Array, k: number) => number[];

/** Up to this width, measuring a distance is as fast as bounding it, and faster where many tie. */
const NARROW = 16;

function fullSearch(source: RowSource): NeighbourSearch {
  const [rows, width] = [allOf(source), source.width];
  return (queries, k) => {
    const nearest = Array.from({ length: queries.length / width }, () =>
      new Float64Array(k).fill(Infinity),
    );
    visitPairs('squaredDistances', queries, rows, width, (i, _, squares, start, count) => {
      for (let at = start; at < start + count; at++) keepSmallest(nearest[i], squares[at]);
    });
    return nearest.map((squares) => Math.sqrt(squares[k - 1]));
  };
}

/** Both ways give the same bits. */
export function neighbourSearch(rows: RowSource): NeighbourSearch {
  return rows.width <= NARROW ? fullSearch(rows) : screenedSearch(rows);
}
