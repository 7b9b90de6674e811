import {
  checkFinite,
  checkRows,
  formatShape,
  readArray,
  sameShape,
  sizeOf,
  type FlatArray,
  UncertaintyError,
  type ArrayInput,
  type NumericArray,
} from '../core/index.js';

/** The shape of one row, without axes of length 1, so that [N] and [N, 1] count as alike. */
function squeeze(shape: readonly number[]): number[] {
  return shape.slice(1).filter((length) => length !== 1);
}

/** Reads finite arrays of one shape, by name. */
function readAlike(inputs: Record<string, ArrayInput>): NumericArray[] {
  const arrays = Object.entries(inputs).map(([name, input]) => ({
    name,
    ...readArray(input, name),
  }));
  const [first] = arrays;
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

function checkPositive(values: NumericArray, name: string): void {
  const bad = values.findIndex((value) => value <= 0);
  if (bad < 0) return;
  throw new UncertaintyError(
    'INVALID_INPUT',
    `${name} holds ${values[bad]} at position ${bad}, but a standard deviation is above 0.`,
  );
}

function logDensity(y: number, mean: number, std: number): number {
  return -0.5 * Math.log(2 * Math.PI) - Math.log(std) - ((y - mean) / std) ** 2 / 2;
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

/**
 * Mean negative log-likelihood of the targets under normal predictions, in nats.
 *
 * @param std - Standard deviations, not variances.
 * @example
 * gaussianNll([0], [1], [0]); // 0.9189...
 */
export function gaussianNll(mean: ArrayInput, std: ArrayInput, targets: ArrayInput): number {
  const [mu, sigma, y] = readAlike({ mean, std, targets });
  checkPositive(sigma, 'std');
  let total = 0;
  for (let i = 0; i < y.length; i++) total -= logDensity(y[i], mu[i], sigma[i]);
  return total / y.length;
}

/**
 * {@link gaussianNll} under an equal mixture of normals, as an ensemble of Gaussian heads gives.
 *
 * @param means - Shape [N, S, ...], with the components on axis 1.
 * @param stds - Standard deviations, of the same shape.
 * @param targets - Shape [N, ...].
 */
export function mixtureNll(means: ArrayInput, stds: ArrayInput, targets: ArrayInput): number {
  const all = readArray(means, 'means');
  const [mu, sigma] = readAlike({ means: all, stds });
  checkPositive(sigma, 'stds');
  const { y, samples, width } = readTargetsOfSamples(all, 'means', targets);
  const logs = new Float64Array(samples);
  let total = 0;
  for (let at = 0; at < y.length; at++) {
    const first = Math.floor(at / width) * samples * width + (at % width);
    let largest = -Infinity;
    for (let s = 0; s < samples; s++) {
      logs[s] = logDensity(y[at], mu[first + s * width], sigma[first + s * width]);
      largest = Math.max(largest, logs[s]);
    }
    // Shifted by the largest, since a far target's densities all underflow.
    total -=
      largest + Math.log(logs.reduce((sum, log) => sum + Math.exp(log - largest), 0) / samples);
  }
  return total / y.length;
}

/** Reads the targets of samples of shape [N, S, ...], each of which has `width` values. */
function readTargetsOfSamples(
  { shape }: FlatArray,
  name: string,
  targets: ArrayInput,
): { y: NumericArray; samples: number; width: number } {
  const [rows, samples = 0, ...rest] = shape;
  const y = readArray(targets, 'targets');
  checkRows(name, rows, 'targets', y.shape[0] ?? 0);
  if (samples === 0 || !sameShape(squeeze(y.shape), squeeze([rows, ...rest]))) {
    throw new UncertaintyError(
      'SHAPE_MISMATCH',
      `${name} has shape ${formatShape(shape)} and targets ${formatShape(y.shape)}, but they must be [N, S, ...] and [N, ...], with at least one sample.`,
    );
  }
  checkFinite(y, 'targets');
  return { y: y.data, samples, width: sizeOf(rest) };
}
