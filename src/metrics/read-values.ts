// Reading the arguments of the regression metrics.
import {
  checkFinite,
  checkRows,
  formatIndex,
  formatShape,
  readArray,
  sameShape,
  sizeOf,
  UncertaintyError,
  type ArrayInput,
  type FlatArray,
  type NumericArray,
  type WeightOptions,
} from '../core/index.js';
import { weightsOf, type Weights } from './weights.js';

/** The shape of one row, without axes of length 1, so that [N] and [N, 1] count as alike. */
function squeeze(shape: readonly number[]): number[] {
  return shape.slice(1).filter((length) => length !== 1);
}

function refuseAt(
  { data, shape }: FlatArray,
  name: string,
  isBad: (value: number, at: number) => boolean,
  rule: string,
): void {
  let bad = 0;
  while (bad < data.length && !isBad(data[bad], bad)) bad++;
  if (bad < data.length)
    throw new UncertaintyError(
      'INVALID_INPUT',
      `${name}${formatIndex(bad, shape)} is ${data[bad]}, but ${rule}.`,
    );
}

/**
 * Reads arrays of one shape. Their names say what they may hold: `std` and `stds` are above 0,
 * `lower` and `upper` are in order and may be infinite, and all else is finite.
 */
export function readValues<Name extends string>(
  inputs: Record<Name, ArrayInput>,
): Record<Name, NumericArray> {
  const arrays = Object.entries<ArrayInput>(inputs).map(([name, input]) => ({
    name,
    ...readArray(input, name),
  }));
  const [first] = arrays;
  for (const array of arrays) {
    const { name, shape } = array;
    checkRows(first.name, first.shape[0] ?? 0, name, shape[0] ?? 0);
    if (!sameShape(squeeze(shape), squeeze(first.shape)) || array.data.length === 0) {
      throw new UncertaintyError(
        'SHAPE_MISMATCH',
        `${name} has shape ${formatShape(shape)}, but ${first.name} has shape ${formatShape(first.shape)}. Give one value for each.`,
      );
    }
    if (name === 'lower' || name === 'upper') {
      const open = name === 'lower' ? -Infinity : Infinity;
      refuseAt(
        array,
        name,
        (value) => !Number.isFinite(value) && value !== open,
        `it must be a number or ${open}`,
      );
    } else checkFinite(array, name);
    if (name === 'std' || name === 'stds')
      refuseAt(array, name, (value) => value <= 0, 'a standard deviation is above 0');
  }
  const [lower, upper] = ['lower', 'upper'].map((bound) =>
    arrays.find(({ name }) => name === bound),
  );
  if (lower && upper)
    refuseAt(lower, 'lower', (value, at) => value > upper.data[at], 'it must not be above upper');
  return Object.fromEntries(arrays.map(({ name, data }) => [name, data])) as Record<
    Name,
    NumericArray
  >;
}

/** {@link readValues}, with a weight for each input. */
export function readWeighted<Name extends string>(
  inputs: Record<Name, ArrayInput>,
  options: WeightOptions,
): Record<Name, NumericArray> & { weights: Weights } {
  const arrays = Object.entries<ArrayInput>(inputs).map(
    ([name, input]) => [name, readArray(input, name)] as const,
  );
  const values = readValues(Object.fromEntries(arrays) as Record<Name, FlatArray>);
  const [[first, { shape }]] = arrays;
  return { ...values, weights: weightsOf(options, shape[0], first) };
}

/**
 * Scores each target of samples of shape [N, S, ...]. `score` is given a target, and
 * the position of each of that target's samples.
 */
export function scoreTargets(
  { shape }: FlatArray,
  name: string,
  targets: ArrayInput,
  score: (target: number, positions: Int32Array) => number,
): Float64Array {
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
  const width = sizeOf(rest);
  const positions = new Int32Array(samples);
  return new Float64Array(y.data).map((target, at) => {
    for (let s = 0; s < samples; s++)
      positions[s] = (Math.floor(at / width) * samples + s) * width + (at % width);
    return score(target, positions);
  });
}
