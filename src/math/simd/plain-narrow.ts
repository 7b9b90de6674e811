// What the routines of assembly/narrow.ts do, in JavaScript and to the same bits.

/** Routines for one vector. Their rows are packed from the start of a word, with room for an even number. */
export interface NarrowRoutines {
  /** Writes the dot product of each row of bytes with the vector to `out`. */
  byteDots(rows: number, count: number, vector: number, width: number, out: number): void;
  /** Forward substitution with a float32 triangle's rows from `first`, which is even, up to `end`. */
  substitutePacked(rows: number, first: number, end: number, vector: number): void;
  /** Multiplies the vector by `I - u u^T` for each float32 row u. It may overwrite the word after the vector. */
  contract(rows: number, count: number, vector: number, width: number): void;
}

/** `dot` for float32 values. Engines compile a loop best when it only ever sees one type of array. */
function dotSingle(a: Float32Array, i: number, b: Float64Array, length: number): number {
  let s0 = 0;
  let s1 = 0;
  let s2 = 0;
  let s3 = 0;
  let k = 0;
  for (; k + 3 < length; k += 4) {
    s0 += a[i + k] * b[k];
    s1 += a[i + k + 1] * b[k + 1];
    s2 += a[i + k + 2] * b[k + 2];
    s3 += a[i + k + 3] * b[k + 3];
  }
  for (; k < length; k++) s0 += a[i + k] * b[k];
  return s0 + s1 + s2 + s3;
}

/** And for bytes. */
function dotBytes(a: Int8Array, i: number, b: Float64Array, length: number): number {
  let s0 = 0;
  let s1 = 0;
  let s2 = 0;
  let s3 = 0;
  let k = 0;
  for (; k + 3 < length; k += 4) {
    s0 += a[i + k] * b[k];
    s1 += a[i + k + 1] * b[k + 1];
    s2 += a[i + k + 2] * b[k + 2];
    s3 += a[i + k + 3] * b[k + 3];
  }
  for (; k < length; k++) s0 += a[i + k] * b[k];
  return s0 + s1 + s2 + s3;
}

function subtractScaled(
  x: Float64Array,
  singles: Float32Array,
  start: number,
  factor: number,
): void {
  for (let k = 0; k < x.length; k++) x[k] -= factor * singles[start + k];
}

export function plainNarrowRoutines(words: Float64Array): NarrowRoutines {
  const [singles, bytes] = [new Float32Array(words.buffer), new Int8Array(words.buffer)];
  return {
    byteDots(rows, count, vector, width, out) {
      const x = words.subarray(vector);
      for (let i = 0; i < count; i++)
        words[out + i] = dotBytes(bytes, 8 * rows + i * width, x, width);
    },
    substitutePacked(rows, first, end, vector) {
      const x = words.subarray(vector);
      for (let k = first, row = 2 * rows; k < end; row += ++k)
        x[k] = (x[k] - dotSingle(singles, row, x, k)) / singles[row + k];
    },
    contract(rows, count, vector, width) {
      const x = words.subarray(vector, vector + width);
      for (let row = 2 * rows; count > 0; count--, row += width)
        subtractScaled(x, singles, row, dotSingle(singles, row, x, width));
    },
  };
}
