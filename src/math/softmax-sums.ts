import { blockOf, FIRST_WORD, ROW_WORDS, workspace } from './simd/workspace.js';

/** An exponential costs about as much as this many multiplications. */
const COST = 10;

/**
 * Visits each row of logits with what its softmax at `beta = 1 / T` rests on: the largest logit, and the
 * sums of `e^x`, `x e^x` and `x^2 e^x`, where `x = beta (z - largest)`. A masked class adds under 1e-298.
 *
 * @param beta - Above 0.
 * @param visit - It must not use the workspace.
 */
export function forEachSoftmax(
  logits: Float64Array,
  classes: number,
  beta: number,
  visit: (row: number, largest: number, total: number, first: number, second: number) => void,
): void {
  const rows = logits.length / classes;
  const block = blockOf(rows, classes, 2, ROW_WORDS / 3);
  const out = FIRST_WORD + 3 * block * classes;
  const { words, routines } = workspace(out + 4 * block, COST * logits.length);
  for (let start = 0; start < rows; start += block) {
    const end = Math.min(start + block, rows);
    words.set(logits.subarray(start * classes, end * classes), FIRST_WORD);
    routines.softmaxSums(FIRST_WORD, end - start, classes, beta, out);
    for (let row = start, at = out; row < end; row++, at += 4)
      visit(row, words[at], words[at + 1], words[at + 2], words[at + 3]);
  }
}
