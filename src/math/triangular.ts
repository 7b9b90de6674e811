// The steps that solving with a lower triangular matrix and factoring into one have in common.
import { blockOf, FIRST_WORD, ROW_WORDS, VECTOR_WORDS, workspace } from './simd/workspace.js';
import { dot } from './vectors.js';

/**
 * Solves `L x = b` in place for each of the vectors, as far as their first `solved` values.
 *
 * @param startOf - Where a row of L starts in `triangle`.
 */
export function substitute(
  triangle: Float64Array,
  startOf: (row: number) => number,
  vectors: Float64Array,
  width: number,
  solved = width,
): Float64Array {
  const vectorBlock = blockOf(vectors.length / width, width, 2, VECTOR_WORDS);
  const rowBlock = blockOf(solved, width, 4, ROW_WORDS);
  const rowsAt = FIRST_WORD + vectorBlock * width;
  const { words, routines } = workspace(rowsAt + rowBlock * width, (vectors.length * solved) / 2);

  for (let start = 0; start < vectors.length; start += vectorBlock * width) {
    const block = vectors.subarray(start, start + vectorBlock * width);
    words.set(block, FIRST_WORD);
    // What is solved again and again in a tile's spare room could shrink to subnormal numbers, which are slow.
    words.fill(0, FIRST_WORD + block.length, rowsAt);
    for (let first = 0; first < solved; first += rowBlock) {
      const end = Math.min(first + rowBlock, solved);
      for (let row = first; row < end; row++) {
        const from = startOf(row);
        words.set(triangle.subarray(from, from + row + 1), rowsAt + (row - first) * width);
      }
      routines.substitute(rowsAt, first, end, FIRST_WORD, block.length / width, width);
    }
    block.set(words.subarray(FIRST_WORD, FIRST_WORD + block.length));
  }
  return vectors;
}

export const FACTORED_ROWS = 32;

/**
 * Turns {@link FACTORED_ROWS} more rows of a square matrix into those of its Cholesky factor, or
 * gives false at a pivot that is not positive.
 *
 * @param mend - Changes each pivot before its root is taken.
 */
export function factorRows(
  l: Float64Array,
  n: number,
  first: number,
  mend = (pivot: number): number => pivot,
): boolean {
  const end = Math.min(first + FACTORED_ROWS, n);
  if (first > 0) substitute(l, (row) => row * n, l.subarray(first * n, end * n), n, first);
  for (let i = first; i < end; i++) {
    for (let j = first; j < i; j++)
      l[i * n + j] = (l[i * n + j] - dot(l, i * n, l, j * n, j)) / l[j * n + j];
    const pivot = mend(l[i * n + i] - dot(l, i * n, l, i * n, i));
    if (!(pivot > 0 && pivot < Infinity)) return false;
    l[i * n + i] = Math.sqrt(pivot);
    l.fill(0, i * n + i + 1, (i + 1) * n);
  }
  return true;
}
