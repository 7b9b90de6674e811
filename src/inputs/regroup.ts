// Rows that come in parts of any size, put into batches.
import { concatenate, sameShape, sliceRows, type FlatArray } from '../core/index.js';

/** Several arrays with the same rows. */
type Part = readonly FlatArray[];

export function sameRowShapes(a: Part, b: Part): boolean {
  return a.every(({ shape }, i) => sameShape(shape.slice(1), b[i].shape.slice(1)));
}

export function joinRows(parts: readonly Part[]): FlatArray[] {
  if (parts.length === 1) return [...parts[0]];
  return parts[0].map(({ shape }, i) => ({
    data: concatenate(
      Float64Array,
      parts.map((part) => part[i].data),
    ),
    shape: [parts.reduce((rows, part) => rows + part[i].shape[0], 0), ...shape.slice(1)],
  }));
}

function slicePart(part: Part, start: number, end: number): Part {
  return part.map((array) => sliceRows(array, start, end));
}

/** Batches of `size` rows. One ends early where the shape changes, as with sequences of different lengths. */
export async function* regroup(parts: AsyncIterable<Part>, size: number): AsyncGenerator<Part> {
  let waiting: Part[] = [];
  let count = 0;
  const batch = (): Part => {
    const joined = joinRows(waiting);
    [waiting, count] = [[], 0];
    return joined;
  };
  for await (const part of parts) {
    const [rows] = part[0].shape;
    if (count > 0 && rows > 0 && !sameRowShapes(waiting[0], part)) yield batch();
    for (let start = 0; start < rows;) {
      const end = Math.min(rows, start + size - count);
      waiting.push(slicePart(part, start, end));
      count += end - start;
      start = end;
      if (count === size) yield batch();
    }
  }
  if (count > 0) yield batch();
}
