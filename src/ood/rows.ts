// The rows that a detector is fitted on or scores, in float64, without a copy of them all.
import { sliceRows, type FlatArray } from '../core/index.js';
import type { RowSource } from '../math/scatter.js';
import { dot } from '../math/vectors.js';

/** @param normalize - Whether to scale each row to length 1. A zero row stays zero. */
export function rowSource({ data, shape }: FlatArray, normalize: boolean): RowSource {
  const [count, width] = shape;
  const row = new Float64Array(width);
  const given = (i: number): Float64Array => {
    row.set(data.subarray(i * width, (i + 1) * width));
    return row;
  };
  if (!normalize) return { count, width, at: given };
  const lengths = new Float64Array(count).map(
    (_, i) => Math.sqrt(dot(given(i), 0, row, 0, width)) || 1,
  );
  const at = (i: number): Float64Array => {
    const length = lengths[i];
    for (let j = 0, start = i * width; j < row.length; j++) row[j] = data[start + j] / length;
    return row;
  };
  return { count, width, at };
}

export function allOf({ count, width, at }: RowSource): Float64Array {
  const rows = new Float64Array(count * width);
  for (let i = 0; i < count; i++) rows.set(at(i), i * width);
  return rows;
}

/** Enough rows to share the cost of passing over a detector's own, and few enough to stay in the cache. */
const BLOCK_ROWS = 256;

/** A score for each row, made a block at a time, so that the memory does not grow with the rows. */
export function scoreInBlocks(
  rows: FlatArray,
  normalize: boolean,
  score: (block: Float64Array) => ArrayLike<number>,
): Float64Array {
  const scores = new Float64Array(rows.shape[0]);
  for (let first = 0; first < scores.length; first += BLOCK_ROWS) {
    const block = sliceRows(rows, first, first + BLOCK_ROWS);
    scores.set(
      score(normalize ? allOf(rowSource(block, true)) : new Float64Array(block.data)),
      first,
    );
  }
  return scores;
}
