// What the routines of assembly/wide.ts do, in JavaScript and to the same bits.
import { dot, squaredDistance } from '../vectors.js';
import { exponential, LEAST_EXPONENT } from './exponential.js';

/** Writes a number for each row and vector to `out`, which has `line` words for each row. */
type Pairwise = (
  rows: number,
  rowCount: number,
  vectors: number,
  vectorCount: number,
  width: number,
  out: number,
  line: number,
) => void;

/** Routines on one array of words. They take places in it, which have room for whole tiles of four rows and two vectors. */
export interface WideRoutines {
  dots: Pairwise;
  squaredDistances: Pairwise;
  /** Each word holds four 16-bit integers. The width is even, and the results fit 32 bits. */
  integerDots: Pairwise;
  /** Forward substitution in each vector, with a triangle's rows from `first`, a multiple of 4, up to `end`. */
  substitute(
    rows: number,
    first: number,
    end: number,
    vectors: number,
    vectorCount: number,
    width: number,
  ): void;
  /**
   * Four numbers for each row z: its largest value, and the sums of `e^x`, `x e^x` and `x^2 e^x`, where
   * `x = beta (z - largest)`. It may overwrite three times the room of an even number of rows.
   */
  softmaxSums(rows: number, count: number, width: number, beta: number, out: number): void;
}

function integerDot(integers: Int16Array, i: number, j: number, length: number): number {
  let sum = 0;
  for (let k = 0; k < length; k += 2) {
    const pair = integers[i + k] * integers[j + k] + integers[i + k + 1] * integers[j + k + 1];
    sum = (sum + pair) | 0;
  }
  return sum;
}

function sumSoftmax(
  words: Float64Array,
  row: number,
  end: number,
  beta: number,
  out: number,
): void {
  let largest = -Infinity;
  for (let at = row; at < end; at++) if (words[at] > largest) largest = words[at];
  words.fill(0, out, out + 4)[out] = largest;
  // Two lanes take the values in turn.
  for (let lane = 0; lane < 2; lane++) {
    let total = 0;
    let first = 0;
    let second = 0;
    for (let at = row + lane; at < end; at += 2) {
      const x = Math.max(beta * (words[at] - largest), LEAST_EXPONENT);
      const weight = exponential(x);
      total += weight;
      first += weight * x;
      second += weight * x * x;
    }
    words[out + 1] += total;
    words[out + 2] += first;
    words[out + 3] += second;
  }
}

export function plainWideRoutines(words: Float64Array): WideRoutines {
  const integers = new Int16Array(words.buffer);
  const pairwise =
    (of: (row: number, vector: number, width: number) => number): Pairwise =>
    (rows, rowCount, vectors, vectorCount, width, out, line) => {
      for (let v = 0; v < vectorCount; v++) {
        for (let r = 0; r < rowCount; r++)
          words[out + r * line + v] = of(rows + r * width, vectors + v * width, width);
      }
    };
  return {
    dots: pairwise((row, vector, width) => dot(words, row, words, vector, width)),
    squaredDistances: pairwise((row, vector, width) =>
      squaredDistance(words, row, words, vector, width),
    ),
    integerDots: pairwise((row, vector, width) =>
      integerDot(integers, 4 * row, 4 * vector, 4 * width),
    ),
    substitute(rows, first, end, vectors, vectorCount, width) {
      for (let vector = vectors; vector < vectors + vectorCount * width; vector += width) {
        for (let k = first, row = rows; k < end; k++, row += width)
          words[vector + k] =
            (words[vector + k] - dot(words, row, words, vector, k)) / words[row + k];
      }
    },
    softmaxSums(rows, count, width, beta, out) {
      for (let i = 0; i < count; i++)
        sumSoftmax(words, rows + i * width, rows + (i + 1) * width, beta, out + 4 * i);
    },
  };
}
