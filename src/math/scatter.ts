// Sums of `r r^T` over many rows, in bounded memory.
import { addPairs } from './pairwise.js';

/** Rows that are made one at a time, so that they are never all held. */
export interface RowSource {
  count: number;
  width: number;
  /** An array that the caller may overwrite, and must be done with before it asks for the next. */
  at: (row: number) => Float64Array;
}

/** Enough to repay the adding up of blocks. A power of two would make columns compete for the cache. */
const BLOCK_ROWS = 376;

/** Blocks of `depth` rows, transposed, so that each sum over a block's rows is one dot product. */
export function* columnBlocks(
  { count, width, at }: RowSource,
  most = BLOCK_ROWS,
): Generator<{ columns: Float64Array; depth: number }> {
  const columns = new Float64Array(width * Math.min(most, count));
  for (let first = 0; first < count; first += most) {
    const depth = Math.min(most, count - first);
    for (let i = 0; i < depth; i++) setColumn(columns, i, depth, at(first + i));
    yield { columns: columns.subarray(0, width * depth), depth };
  }
}

function setColumn(
  matrix: Float64Array,
  column: number,
  width: number,
  values: Float64Array,
): void {
  for (let j = 0; j < values.length; j++) matrix[j * width + column] = values[j];
}

/** Adds one of {@link columnBlocks} to the lower half of a square matrix. */
export function addScatter(scatter: Float64Array, columns: Float64Array, depth: number): void {
  addPairs(scatter, 'dots', columns, columns, depth, { lower: true });
}
