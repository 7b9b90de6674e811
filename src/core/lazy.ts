import { checkFinite, readArray, type FlatArray, type NumericArray } from './array.js';
import { UncertaintyError } from './errors.js';
import { isRecord } from './options.js';
import { formatShape, sizeOf } from './shape.js';

/** An array too large to hold, such as a folder of images, whose rows are read when needed. */
export interface LazyArray {
  readonly shape: readonly number[];
  /** The values of the rows at these positions, one row after another. */
  rows(indices: Int32Array): NumericArray;
}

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
