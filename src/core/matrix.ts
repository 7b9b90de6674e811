import {
  checkFinite,
  readArray,
  type ArrayInput,
  type FlatArray,
  type NumericArray,
} from './array.js';
import { UncertaintyError } from './errors.js';
import { formatShape } from './shape.js';

/** Reads finite rows, shape [N, width]. `width` is that of the rows which something was fitted on. */
export function readMatrix(input: ArrayInput, name: string, width?: number): FlatArray {
  const array = readArray(input, name);
  const { data, shape } = array;
  if (shape.length === 1 && shape[0] === 0) return { data, shape: [0, width ?? 1] };
  if (shape.length !== 2 || shape[1] === 0 || shape[1] !== (width ?? shape[1])) {
    throw new UncertaintyError(
      'SHAPE_MISMATCH',
      `${name} has shape ${formatShape(shape)}, but it must be ${formatShape(['N', width ?? 'd'])}, with one row for each input.`,
    );
  }
  checkFinite(array, name);
  return array;
}

export function columnMeans(data: NumericArray, width: number): Float64Array {
  const sums = new Float64Array(width);
  for (let at = 0; at < data.length; at++) sums[at % width] += data[at];
  return sums.map((sum) => (sum * width) / data.length);
}
