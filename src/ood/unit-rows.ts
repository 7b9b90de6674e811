import type { FlatArray } from '../core/index.js';
import { dot } from '../math/vectors.js';

/** A copy whose rows have length 1. A zero row stays zero. */
export function unitRows({ data, shape }: FlatArray): FlatArray<Float64Array> {
  const rows = new Float64Array(data);
  const width = shape[1];
  for (let start = 0; start < rows.length; start += width) {
    const length = Math.sqrt(dot(rows, start, rows, start, width)) || 1;
    for (let at = start; at < start + width; at++) rows[at] /= length;
  }
  return { data: rows, shape };
}
