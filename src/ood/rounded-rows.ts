// Rows as 16-bit integers, whose products are fast and exact, with a bound on how far that moved each row.
import type { RowSource } from '../math/scatter.js';

/** The length of a row of integers. Each of them then fits 16 bits, and a dot product 32. */
const LENGTH = 32_000;

/** Between these lengths no square overflows, and whatever underflows is far below a row's slack. */
const [SHORTEST, LONGEST] = [1e-100, 1e100];

/** Row i is within `slacks[i]` of `centre + steps[i] * integers[i]`. */
export interface RoundedRows {
  /** The integers, four to a word, as `integerDots` takes them. */
  words: Float64Array;
  wordsInRow: number;
  steps: Float64Array;
  /** The squared length of `steps[i] * integers[i]`. */
  squares: Float64Array;
  slacks: Float64Array;
}

const CENTRE_ROWS = 31;

/** A point among the rows, whatever their outliers: the median of a few. Slacks grow with the distance from it. */
export function centreOf({ count, at }: RowSource): Float64Array {
  const taken = Math.min(count, CENTRE_ROWS);
  const some = Array.from({ length: taken }, (_, i) => at(Math.floor((i * count) / taken)).slice());
  const column = new Float64Array(taken);
  return some[0].map((_, j) => {
    for (let i = 0; i < taken; i++) column[i] = some[i][j];
    return column.sort()[taken >> 1];
  });
}

/** Takes the centre from a row, and gives the sum of the squares that are left. */
function subtract(row: Float64Array, centre: Float64Array): number {
  let sum = 0;
  for (let j = 0; j < row.length; j++) {
    const value = (row[j] -= centre[j]);
    sum += value * value;
  }
  return sum;
}

/** Rounds the scaled values, and gives the sum of their squares. */
function roundInto(
  integers: Int16Array,
  start: number,
  values: Float64Array,
  scale: number,
): number {
  let sum = 0;
  for (let j = 0; j < values.length; j++) {
    // Truncating a positive number is faster than Math.round.
    const integer = ((values[j] * scale + (2 ** 15 + 0.5)) | 0) - 2 ** 15;
    integers[start + j] = integer;
    sum = (sum + Math.imul(integer, integer)) | 0;
  }
  return sum;
}

export function roundRows({ count, width, at }: RowSource, centre: Float64Array): RoundedRows {
  const wordsInRow = 2 * Math.ceil(width / 8);
  const words = new Float64Array(count * wordsInRow);
  const integers = new Int16Array(words.buffer);
  const [steps, squares, slacks] = [0, 1, 2].map(() => new Float64Array(count));
  // Each value moves by at most half a step. One more step covers all rounding of float64: here, in
  // a distance made from these rows, where a cancelled square's root is off by under 1e-7 of their lengths, and in the exact one.
  const stepsOfSlack = Math.sqrt(width) / 2 + 1;
  for (let i = 0; i < count; i++) {
    const offset = at(i);
    const length = Math.sqrt(subtract(offset, centre));
    if (length > LONGEST) {
      slacks[i] = Infinity;
      continue;
    }
    steps[i] = Math.max(length, SHORTEST) / LENGTH;
    squares[i] = roundInto(integers, 4 * i * wordsInRow, offset, 1 / steps[i]) * steps[i] ** 2;
    slacks[i] = stepsOfSlack * steps[i];
  }
  return { words, wordsInRow, steps, squares, slacks };
}
