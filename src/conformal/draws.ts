// The draw u of a randomised score: where it comes from, and the sets that it gives.
import {
  seedKey,
  subKeysOfRows,
  type FlatArray,
  type Key,
  type NumericArray,
} from '../core/index.js';
import { ScoredRow } from './scored-row.js';
import type { AnyScore } from './set-scores.js';

/** A stream for each row, named by the row's own values, so that its batch and place do not matter. */
export function keysOfRows({ data, shape }: FlatArray, seed: number): Key[] {
  return subKeysOfRows(seedKey(seed), data, shape[1]);
}

/** The sets at the given draws, or without any. */
export function setsAt(
  probs: FlatArray,
  thresholdsOf: (row: number) => Float64Array,
  score: AnyScore,
  u: NumericArray | undefined,
  shareTies: boolean,
): number[][] {
  const row = new ScoredRow(probs, score, shareTies && u !== undefined);
  return Array.from({ length: probs.shape[0] }, (_, i) => {
    const [draw, thresholds] = [u ? u[i] : 1, thresholdsOf(i)];
    let lowest = Infinity;
    let highest = -Infinity;
    for (let k = 0; k < thresholds.length; k++) {
      if (thresholds[k] < lowest) lowest = thresholds[k];
      if (thresholds[k] > highest) highest = thresholds[k];
    }
    return row.read(i).setOf(lowest, highest, (k) => row.isWithin(k, draw, thresholds[k]));
  });
}
