// The helpers of training/data/rows.ts that data sets need. That file loads tfjs, and these must not.
import {
  checkFinite,
  formatShape,
  isRecord,
  readArray,
  sizeOf,
  UncertaintyError,
  type FlatArray,
} from '../core/index.js';
import type { LazyArray } from '../training/data/rows.js';

export type { LazyArray };

export function isLazy(value: unknown): value is LazyArray {
  return isRecord(value) && typeof value.rows === 'function' && Array.isArray(value.shape);
}

/** Reads some rows of a lazy array, and checks them as an array's are checked all at once. */
export function readLazy(array: LazyArray, indices: Int32Array, name: string): FlatArray {
  const { data } = readArray(array.rows(indices), `${name}.rows()`);
  const rest = array.shape.slice(1);
  const width = sizeOf(rest);
  if (data.length !== indices.length * width) {
    throw new UncertaintyError(
      'SHAPE_MISMATCH',
      `${name}.rows() gave ${data.length} values for ${indices.length} rows, but the shape ` +
        `${formatShape(array.shape)} has ${width} in each. Give whole rows, one after another.`,
    );
  }
  indices.forEach((row, i) =>
    checkFinite(
      { data: data.subarray(i * width, (i + 1) * width), shape: [1, ...rest] },
      name,
      row,
    ),
  );
  return { data, shape: [indices.length, ...rest] };
}

export function indicesFrom(start: number, end: number): Int32Array {
  return new Int32Array(end - start).map((_, i) => start + i);
}
