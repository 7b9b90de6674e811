// Maps W with `W^T W = (ridge I + sum r r^T)^-1`, held in float32 so that they can be stored as they are.
import { contract, substitutePacked, triangle } from './narrow.js';
import { addScatter, columnBlocks, type RowSource } from './scatter.js';
import { factorRows, FACTORED_ROWS } from './triangular.js';
import { dot } from './vectors.js';

/** Whether one vector for each row is smaller than a triangular factor. */
const isLowRank = (count: number, width: number): boolean => 2 * count < width;

/** How many numbers the whitening of `count` rows holds. */
export function whiteningSize(count: number, width: number): number {
  return isLowRank(count, width) ? 1 + count * width : triangle(width);
}

/** Multiplies `row` by W, in place. */
export function whiten(whitening: Float32Array, count: number, row: Float64Array): Float64Array {
  if (isLowRank(count, row.length)) return applySteps(whitening, count, row);
  return substitutePacked(whitening, row);
}

/** Scales by the first number, then applies `I - u u^T` for each of the `count` vectors after it. */
function applySteps(steps: Float32Array, count: number, row: Float64Array): Float64Array {
  const width = row.length;
  for (let j = 0; j < width; j++) row[j] *= steps[0];
  return contract(steps.subarray(1, 1 + count * width), row);
}

/** @param ridge - Above 0, and not lost in rounding beside the rows' squares. */
export async function fitWhitening(
  rows: RowSource,
  ridge: number,
  checkpoint: () => Promise<void>,
): Promise<Float32Array> {
  const { count, width } = rows;
  if (!isLowRank(count, width)) return factorScatter(rows, ridge, checkpoint);
  // Potter's square root update: each row shortens its own direction by 1 / sqrt(1 + |w|^2).
  const steps = new Float32Array(whiteningSize(count, width));
  steps[0] = 1 / Math.sqrt(ridge);
  for (let i = 0; i < count; i++) {
    await checkpoint();
    const w = applySteps(steps, i, rows.at(i));
    const root = Math.sqrt(1 + dot(w, 0, w, 0, width));
    const factor = 1 / Math.sqrt(root * (root + 1));
    for (let j = 0; j < width; j++) steps[1 + i * width + j] = factor * w[j];
  }
  return steps;
}

/** The rows between two checkpoints. */
const BLOCK_ROWS = 184;

/** The Cholesky factor of the rows' scatter plus the ridge, as a lower triangle, row after row. */
async function factorScatter(
  rows: RowSource,
  ridge: number,
  checkpoint: () => Promise<void>,
): Promise<Float32Array> {
  const { width } = rows;
  const square = new Float64Array(width * width);
  for (const { columns, depth } of columnBlocks(rows, BLOCK_ROWS)) {
    await checkpoint();
    addScatter(square, columns, depth);
  }
  for (let first = 0; first < width; first += FACTORED_ROWS) {
    await checkpoint();
    // Only rounding can take a pivot below 0.
    factorRows(square, width, first, (pivot) => ridge + Math.max(0, pivot));
  }
  const factor = new Float32Array(triangle(width));
  for (let i = 0; i < width; i++)
    factor.set(square.subarray(i * width, i * width + i + 1), triangle(i));
  return factor;
}
