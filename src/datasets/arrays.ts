// Taking rows from arrays, be they held or lazy.
import {
  copyRows,
  isLazy,
  sizeOf,
  type FlatArray,
  type LazyArray,
  type NumericArray,
} from '../core/index.js';

export type AnyArray = FlatArray | LazyArray;

/** Inputs that are ready for a model: one array, or a list where it has several inputs. */
export type DatasetInputs = FlatArray | LazyArray | readonly (FlatArray | LazyArray)[];

export function listOf(inputs: DatasetInputs): readonly AnyArray[] {
  return 'shape' in inputs ? [inputs] : inputs;
}

/** One input goes to a model bare, and several as a list. */
export function unlisted<Input>(inputs: Input[]): Input | Input[] {
  return inputs.length === 1 ? inputs[0] : inputs;
}

/** The rows at these positions. Those of a lazy array stay unread. */
export function takeRows(array: AnyArray, rows: Int32Array): AnyArray {
  if (!isLazy(array)) return copyRows(array, rows);
  return {
    shape: [rows.length, ...array.shape.slice(1)],
    rows: (indices) => array.rows(indices.map((at) => rows[at])),
  };
}

/** The rows of several arrays, one array after another. Nothing is copied until it is asked for. */
export function chained(arrays: readonly AnyArray[]): LazyArray {
  const rest = arrays[0].shape.slice(1);
  const width = sizeOf(rest);
  return {
    shape: [arrays.reduce((total, { shape }) => total + shape[0], 0), ...rest],
    rows(indices) {
      const data = new Float32Array(indices.length * width);
      indices.forEach((index, i) => {
        let [which, row] = [0, index];
        while (row >= arrays[which].shape[0]) row -= arrays[which++].shape[0];
        const array = arrays[which];
        data.set(
          isLazy(array)
            ? array.rows(Int32Array.of(row))
            : array.data.subarray(row * width, (row + 1) * width),
          i * width,
        );
      });
      return data;
    },
  };
}

/** Images of shape [N, H, W, C] with H = W, turned a quarter anticlockwise. */
export function rotated(images: AnyArray): AnyArray {
  const { shape } = images;
  const [, side, , channels] = shape;
  const turn = (data: NumericArray): Float32Array => {
    const turned = new Float32Array(data.length);
    for (let start = 0, to = 0; start < data.length; start += side * side * channels) {
      for (let row = 0; row < side; row++) {
        for (let column = 0; column < side; column++) {
          const from = start + (column * side + side - 1 - row) * channels;
          for (let c = 0; c < channels; c++) turned[to++] = data[from + c];
        }
      }
    }
    return turned;
  };
  return isLazy(images)
    ? { shape, rows: (indices) => turn(images.rows(indices)) }
    : { shape, data: turn(images.data) };
}
