import type { NumericArray } from '../core/index.js';

/** The least and greatest of all the values, moved apart where they are too close to draw. */
export function extent(...arrays: NumericArray[]): [number, number] {
  let [low, high] = [Infinity, -Infinity];
  for (const values of arrays) {
    for (let i = 0; i < values.length; i++) {
      low = Math.min(low, values[i]);
      high = Math.max(high, values[i]);
    }
  }
  if (high - low > 1e-12 * Math.abs(high)) return [low, high];
  const margin = Math.abs(high) / 10 || 1;
  return [low - margin, high + margin];
}

/** Which of `count` equal parts of the extent holds a value. The last part includes its end. */
export function partOf(value: number, [low, high]: readonly number[], count: number): number {
  return Math.min(count - 1, Math.floor(((value - low) / (high - low)) * count));
}
