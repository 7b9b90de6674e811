// One vector against rows that are stored in float32 or bytes. The sums are in float64, with the bits of `dot`.
import { FIRST_WORD, workspace, type Routines } from './simd/workspace.js';

/** The bytes of rows that are copied in at a time. */
const BLOCK_BYTES = 2 ** 15;

/** How many numbers a lower triangle of n rows holds. */
export const triangle = (n: number): number => (n * (n + 1)) / 2;

/**
 * Passes rows through the workspace, an even number at a time. The vector is at `FIRST_WORD`, and `count`
 * words for results follow it.
 *
 * @returns The workspace's words, to be read at once.
 */
function passRows(
  rows: Float32Array | Int8Array,
  count: number,
  startOf: (row: number) => number,
  vector: Float64Array,
  run: (routines: Routines, rowsAt: number, first: number, end: number) => void,
): Float64Array {
  const size = rows.BYTES_PER_ELEMENT;
  const rowBytes = size * vector.length;
  const block = 2 * Math.ceil(BLOCK_BYTES / rowBytes / 2);
  const rowsAt = FIRST_WORD + vector.length + count + 1;
  const { words, singles, bytes, routines } = workspace(
    rowsAt + Math.ceil((block * rowBytes) / 8) + 1,
    startOf(count),
  );
  words.set(vector, FIRST_WORD);
  for (let first = 0; first < count; first += block) {
    const end = Math.min(first + block, count);
    (size === 1 ? bytes : singles).set(
      rows.subarray(startOf(first), startOf(end)),
      (8 * rowsAt) / size,
    );
    run(routines, rowsAt, first, end);
  }
  return words;
}

/** The dot product of each row with the vector. The result is a view of the workspace, to be read at once. */
export function byteDots(rows: Int8Array, vector: Float64Array): Float64Array {
  const width = vector.length;
  const [count, out] = [rows.length / width, FIRST_WORD + width];
  const words = passRows(
    rows,
    count,
    (row) => row * width,
    vector,
    (routines, rowsAt, first, end) =>
      routines.byteDots(rowsAt, end - first, FIRST_WORD, width, out + first),
  );
  return words.subarray(out, out + count);
}

/** Solves `L x = b` in place, for a lower triangle that is held row after row. */
export function substitutePacked(l: Float32Array, vector: Float64Array): Float64Array {
  const words = passRows(l, vector.length, triangle, vector, (routines, rowsAt, first, end) =>
    routines.substitutePacked(rowsAt, first, end, FIRST_WORD),
  );
  vector.set(words.subarray(FIRST_WORD, FIRST_WORD + vector.length));
  return vector;
}

/** Multiplies the vector by `I - u u^T` for each row u in turn, in place. */
export function contract(rows: Float32Array, vector: Float64Array): Float64Array {
  const width = vector.length;
  const words = passRows(
    rows,
    rows.length / width,
    (row) => row * width,
    vector,
    (routines, rowsAt, first, end) => routines.contract(rowsAt, end - first, FIRST_WORD, width),
  );
  vector.set(words.subarray(FIRST_WORD, FIRST_WORD + width));
  return vector;
}
