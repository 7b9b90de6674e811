import {
  checkFinite,
  checkRows,
  formatShape,
  readArray,
  sameShape,
  UncertaintyError,
  type ArrayInput,
  type NumericArray,
} from '../core/index.js';

/** Reads finite arrays of one shape, by name. Axes of length 1 after the first do not matter. */
function readAlike(inputs: Record<string, ArrayInput>): NumericArray[] {
  const arrays = Object.entries(inputs).map(([name, input]) => ({
    name,
    ...readArray(input, name),
  }));
  const [first] = arrays;
  const squeeze = (shape: readonly number[]): number[] =>
    shape.slice(1).filter((length) => length !== 1);
  for (const array of arrays) {
    checkRows(first.name, first.shape[0] ?? 0, array.name, array.shape[0] ?? 0);
    if (!sameShape(squeeze(array.shape), squeeze(first.shape))) {
      throw new UncertaintyError(
        'SHAPE_MISMATCH',
        `${array.name} has shape ${formatShape(array.shape)}, but ${first.name} has shape ` +
          `${formatShape(first.shape)}. Give one value for each.`,
      );
    }
    checkFinite(array, array.name);
  }
  return arrays.map(({ data }) => data);
}

/**
 * Root mean squared error, over every element of `targets`.
 *
 * @example
 * rmse([1, 2], [1, 4]); // 1.4142...
 */
export function rmse(predictions: ArrayInput, targets: ArrayInput): number {
  const [mean, y] = readAlike({ predictions, targets });
  let total = 0;
  for (let i = 0; i < y.length; i++) total += (mean[i] - y[i]) ** 2;
  return Math.sqrt(total / y.length);
}
