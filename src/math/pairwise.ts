// A number for every pair of a row and a vector, with the bits that `dot` or `squaredDistance` gives that pair.
import { blockOf, FIRST_WORD, ROW_WORDS, VECTOR_WORDS, workspace } from './simd/workspace.js';
import { addScaled } from './vectors.js';

type Measure = 'dots' | 'squaredDistances' | 'integerDots';

/** The measures of one row with `count` vectors from `first`, which are in `values` from `at`. It must not use the workspace. */
export type Visit = (
  row: number,
  first: number,
  values: Float64Array,
  at: number,
  count: number,
) => void;

/** @param lower - Whether only the pairs up to `vector = row` are wanted. A few more are visited all the same. */
export function visitPairs(
  measure: Measure,
  rows: Float64Array,
  vectors: Float64Array,
  width: number,
  visit: Visit,
  lower = false,
): void {
  const [vectorCount, rowCount] = [vectors.length / width, rows.length / width];
  const vectorBlock = blockOf(vectorCount, width, 2, VECTOR_WORDS);
  const rowBlock = blockOf(rowCount, width, 4, ROW_WORDS);
  const rowsAt = FIRST_WORD + vectorBlock * width;
  const out = rowsAt + rowBlock * width;
  const { words, routines } = workspace(out + vectorBlock * rowBlock, vectorCount * rows.length);

  for (let first = 0; first < vectorCount; first += vectorBlock) {
    const end = Math.min(first + vectorBlock, vectorCount);
    words.set(vectors.subarray(first * width, end * width), FIRST_WORD);
    for (let row = lower ? first : 0; row < rowCount; row += rowBlock) {
      const count = Math.min(rowBlock, rowCount - row);
      const wanted = (lower ? Math.min(end, row + count) : end) - first;
      words.set(rows.subarray(row * width, (row + count) * width), rowsAt);
      routines[measure](rowsAt, count, FIRST_WORD, wanted, width, out, vectorBlock);
      for (let r = 0; r < count; r++) visit(row + r, first, words, out + r * vectorBlock, wanted);
    }
  }
}

/** Adds the measure of each pair to `sums`, [rows, vectors]. */
export function addPairs(
  sums: Float64Array,
  measure: Measure,
  rows: Float64Array,
  vectors: Float64Array,
  width: number,
  { lower = false } = {},
): Float64Array {
  const line = vectors.length / width;
  const add: Visit = (row, first, values, at, count) =>
    addScaled(sums, row * line + first, values, at, count, 1);
  visitPairs(measure, rows, vectors, width, add, lower);
  return sums;
}

/** The measure of each pair, [rows, vectors]. */
export function pairwise(
  measure: Measure,
  rows: Float64Array,
  vectors: Float64Array,
  width: number,
): Float64Array {
  const sums = new Float64Array((vectors.length / width) * (rows.length / width));
  return addPairs(sums, measure, rows, vectors, width);
}
