import type { NumericArray } from '../core/index.js';

/** Swaps the two middle axes of the data, seen as [outer, a, b, width]. It may give the same array. */
export function swapAxes<Data extends NumericArray>(
  data: Data,
  a: number,
  b: number,
  width: number,
): Data {
  if (a === 1 || b === 1) return data;
  const swapped = new (data.constructor as new (length: number) => Data)(data.length);
  for (let start = 0; start < data.length; start += a * b * width) {
    for (let i = 0; i < a; i++) {
      for (let j = 0; j < b; j++) {
        const from = start + (i * b + j) * width;
        const to = start + (j * a + i) * width;
        for (let k = 0; k < width; k++) swapped[to + k] = data[from + k];
      }
    }
  }
  return swapped;
}
