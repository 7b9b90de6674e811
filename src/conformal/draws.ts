// The draw u of a randomised score: where it comes from, and the sets that it gives.
import { seedKey, subKey, type FlatArray, type Key, type NumericArray } from '../core/index.js';
import { ScoredRow, SLACK } from './scored-row.js';
import type { SetScore } from './set-scores.js';

/** A stream for each row, named by the row's own values, so that its batch and place do not matter. */
export function keysOfRows({ data, shape: [rows, classes] }: FlatArray, seed: number): Key[] {
  const key = seedKey(seed);
  const row = new Float32Array(classes);
  const bits = new Int32Array(row.buffer);
  return Array.from({ length: rows }, (_, i) => {
    row.set(data.subarray(i * classes, (i + 1) * classes));
    return bits.reduce(subKey, key);
  });
}

/** The sets at the given draws, or without any. */
export function setsAt(
  probs: FlatArray,
  thresholdOf: (row: number, k: number) => number,
  score: SetScore,
  u: NumericArray | undefined,
  shareTies: boolean,
): number[][] {
  const sets: number[][] = [];
  ScoredRow.forEach(probs, score, shareTies && u !== undefined, (row, i) => {
    const draw = u ? u[i] : 1;
    const set: number[] = (sets[i] = []);
    for (let k = 0; k < probs.shape[1]; k++)
      if (row.score(k, draw) <= thresholdOf(i, k) + SLACK) set.push(k);
  });
  return sets;
}
