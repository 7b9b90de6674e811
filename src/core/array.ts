import { describe, UncertaintyError } from './errors.js';
import { isRecord } from './options.js';
import { formatIndex, formatShape, sizeOf } from './shape.js';

/** A typed array of ordinary numbers. */
export type NumericArray =
  | Float64Array
  | Float32Array
  | Int32Array
  | Uint32Array
  | Int16Array
  | Uint16Array
  | Int8Array
  | Uint8Array
  | Uint8ClampedArray;

/** Numbers nested to any depth. Booleans count as 0 and 1. */
export type NestedArray = NumericArray | readonly (number | boolean | NestedArray)[];

/**
 * Any array that this package reads: nested arrays, a typed array, a `tf.Tensor`, an `ndarray`
 * (views too), a mathjs `Matrix`, or row-major `{ data, shape }`. It is never changed or disposed.
 */
export type ArrayInput =
  | NestedArray
  | BigInt64Array
  | BigUint64Array
  | { readonly shape: readonly number[]; dataSync(): unknown }
  | { readonly shape: readonly number[]; readonly data: { readonly length: number } }
  | { toArray(): unknown; size(): number[] };

/** Row-major values with their shape. */
export interface FlatArray<Data extends NumericArray = NumericArray> {
  readonly data: Data;
  readonly shape: readonly number[];
}

type List = ArrayLike<unknown>;

// Values are told apart by their members: tfjs and mathjs need not be loaded, and `instanceof`
// fails for arrays from another frame or sandbox.
function isList(value: unknown): value is List {
  return Array.isArray(value) || (ArrayBuffer.isView(value) && 'length' in value);
}

function isNumericArray(value: unknown): value is NumericArray {
  return ArrayBuffer.isView(value) && isList(value) && typeof value[0] !== 'bigint';
}

/**
 * Reads any {@link ArrayInput}. Contiguous typed data is shared, not copied: never write to it.
 *
 * @param name - The argument's name, for messages.
 * @param firstRow - The number of the first row in messages, when `input` is one batch of many.
 */
export function readArray(input: unknown, name: string, firstRow = 0): FlatArray {
  if (isNumericArray(input)) return { data: input, shape: [input.length] };
  if (isList(input)) return readNested(input, name, firstRow);
  if (isRecord(input)) {
    if (typeof input.dataSync === 'function') return readTensor(input as TensorLike, name);
    if (input.isMatrix === true) return readArray((input as MatrixLike).toArray(), name, firstRow);
    if (Array.isArray(input.shape) && input.data != null) return readView(input as View, name);
  }
  throw new UncertaintyError(
    'INVALID_INPUT',
    `${name} is ${describe(input)}, but it must be an array, a typed array, a tensor, ` +
      'an ndarray, a mathjs matrix or { data, shape }.',
  );
}

type MatrixLike = { toArray(): unknown };
type TensorLike = { shape: number[]; dtype: string; isDisposed: boolean; dataSync(): NumericArray };
type View = { data: unknown; shape: number[]; stride?: number[]; offset?: number };

/** Throws unless the tensor is alive and holds real numbers. */
export function checkTensor(tensor: { dtype: string; isDisposed: boolean }, name: string): void {
  if (tensor.isDisposed) {
    throw new UncertaintyError(
      'INVALID_INPUT',
      `${name} is a disposed tensor. Keep it alive, outside tf.tidy, until the call has finished.`,
    );
  }
  if (tensor.dtype === 'string' || tensor.dtype === 'complex64') {
    throw new UncertaintyError(
      'INVALID_INPUT',
      `${name} is a tensor of dtype ${tensor.dtype}, but it must hold real numbers.`,
    );
  }
}

function readTensor(tensor: TensorLike, name: string): FlatArray {
  checkTensor(tensor, name);
  return { data: tensor.dataSync(), shape: [...tensor.shape] };
}

function readView({ data: store, shape, stride, offset = 0 }: View, name: string): FlatArray {
  const flat = readArray(store, `${name}.data`);
  const size = sizeOf(shape);
  const fits =
    flat.shape.length === 1 &&
    shape.every((length) => Number.isInteger(length) && length >= 0) &&
    (stride
      ? size === 0 || viewFits(shape, stride, offset, flat.data.length)
      : size === flat.data.length);
  if (!fits) {
    throw new UncertaintyError(
      'SHAPE_MISMATCH',
      `${name}.shape is ${formatShape(shape)}, which does not fit ${name}.data, of shape ` +
        `${formatShape(flat.shape)}. Give flat data with one value for each element.`,
    );
  }
  if (!stride) return { data: flat.data, shape: [...shape] };
  const contiguous = shape.every(
    (length, axis) => length === 1 || stride[axis] === sizeOf(shape.slice(axis + 1)),
  );
  if (contiguous) return { data: flat.data.subarray(offset, offset + size), shape: [...shape] };

  const data = new Float64Array(size);
  let filled = 0;
  const copy = (axis: number, start: number): void => {
    for (let i = 0, at = start; i < shape[axis]; i++, at += stride[axis]) {
      if (axis === shape.length - 1) data[filled++] = flat.data[at];
      else copy(axis + 1, at);
    }
  };
  copy(0, offset);
  return { data, shape: [...shape] };
}

function viewFits(shape: number[], stride: number[], offset: number, length: number): boolean {
  const reach = shape.map((count, axis) => (count - 1) * stride[axis]);
  const lowest = reach.reduce((sum, step) => sum + Math.min(step, 0), offset);
  const highest = reach.reduce((sum, step) => sum + Math.max(step, 0), offset);
  return lowest >= 0 && highest < length;
}

/** Far above any real array, and it ends the descent into one that contains itself. */
const MAX_RANK = 32;

function readNested(input: List, name: string, firstRow: number): FlatArray {
  const shape: number[] = [];
  for (let level: unknown = input; isList(level); level = level[0]) {
    if (shape.push(level.length) > MAX_RANK) {
      throw new UncertaintyError(
        'INVALID_INPUT',
        `${name} is nested over ${MAX_RANK} levels deep.`,
      );
    }
  }
  const data = new Float64Array(sizeOf(shape));
  let filled = 0;
  const copy = (list: unknown, axis: number, position: number): void => {
    if (!isList(list) || list.length !== shape[axis]) {
      throw new UncertaintyError(
        'SHAPE_MISMATCH',
        `${name}${formatIndex(position, shape.slice(0, axis), firstRow)} is ` +
          `${isList(list) ? `of length ${list.length}` : describe(list)}, but the first such ` +
          `row has length ${shape[axis]}. Ragged rows must be padded to one length.`,
      );
    }
    if (axis < shape.length - 1) {
      for (let i = 0; i < list.length; i++) copy(list[i], axis + 1, position * list.length + i);
      return;
    }
    for (let i = 0; i < list.length; i++) {
      const value = list[i];
      if (typeof value === 'number') data[filled++] = value;
      else if (typeof value === 'boolean' || typeof value === 'bigint')
        data[filled++] = Number(value);
      else {
        throw new UncertaintyError(
          'INVALID_INPUT',
          `${name}${formatIndex(filled, shape, firstRow)} is ${describe(value)}, ` +
            'but it must be a number.',
        );
      }
    }
  };
  copy(input, 0, 0);
  return { data, shape };
}

/** Throws at the first NaN or infinity. */
export function checkFinite({ data, shape }: FlatArray, name: string, firstRow = 0): void {
  for (let i = 0; i < data.length; i++) {
    if (!Number.isFinite(data[i])) {
      throw new UncertaintyError(
        'NON_FINITE_VALUE',
        `${name}${formatIndex(i, shape, firstRow)} is ${data[i]}, but every value must be ` +
          'finite. Look for missing values or an overflow where it was made.',
      );
    }
  }
}

/** Reads one value for each row, given as [N] or [N, 1]. */
export function readVector(input: unknown, name: string): NumericArray {
  const { data, shape } = readArray(input, name);
  if (shape.length === 1 || (shape.length === 2 && shape[1] === 1)) return data;
  throw new UncertaintyError(
    'SHAPE_MISMATCH',
    `${name} has shape ${formatShape(shape)}, but it must hold one value for each row, shape [N].`,
  );
}

/** Throws unless two arguments have the same number of rows, and at least one. */
export function checkRows(name: string, rows: number, otherName: string, otherRows: number): void {
  if (rows !== otherRows) {
    throw new UncertaintyError(
      'SHAPE_MISMATCH',
      `${name} has ${rows} rows, but ${otherName} has ${otherRows}. Give one of each per example.`,
    );
  }
  if (rows === 0) {
    throw new UncertaintyError('EMPTY_INPUT', `${name} has no rows. Give at least one example.`);
  }
}

/** Joins flat arrays end to end, into an array of the given type. */
export function concatenate<Data extends NumericArray>(
  Type: new (length: number) => Data,
  parts: readonly ArrayLike<number>[],
): Data {
  const joined = new Type(parts.reduce((total, part) => total + part.length, 0));
  let offset = 0;
  for (const part of parts) {
    joined.set(part, offset);
    offset += part.length;
  }
  return joined;
}

/** A copy of the rows at these positions, of the array's own type. */
export function copyRows({ data, shape }: FlatArray, rows: Int32Array): FlatArray {
  const width = sizeOf(shape.slice(1));
  const copy = new (data.constructor as new (length: number) => NumericArray)(rows.length * width);
  for (let i = 0; i < rows.length; i++) {
    const start = rows[i] * width;
    // A view of a short row takes longer to make than its values do to copy.
    if (width > 32) copy.set(data.subarray(start, start + width), i * width);
    else for (let k = 0; k < width; k++) copy[i * width + k] = data[start + k];
  }
  return { data: copy, shape: [rows.length, ...shape.slice(1)] };
}

/** A view of the rows from `start` up to `end`, or up to the last. */
export function sliceRows({ data, shape }: FlatArray, start: number, end: number): FlatArray {
  const [width, last] = [sizeOf(shape.slice(1)), Math.min(shape[0], end)];
  return { data: data.subarray(start * width, last * width), shape: shape.with(0, last - start) };
}
