import { sliceRows, type FlatArray } from '../core/index.js';

/** Enough rows to share the cost of passing over a detector's own, and few enough to stay in the cache. */
const BLOCK_ROWS = 128;

/** A score for each row, made a block at a time, so that the memory does not grow with the rows. */
export function scoreInBlocks(
  rows: FlatArray,
  score: (block: FlatArray) => ArrayLike<number>,
): Float64Array {
  const scores = new Float64Array(rows.shape[0]);
  for (let first = 0; first < scores.length; first += BLOCK_ROWS)
    scores.set(score(sliceRows(rows, first, first + BLOCK_ROWS)), first);
  return scores;
}
