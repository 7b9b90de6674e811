// Reads and checks a problem of rows, columns and capacities.
import {
  checkFinite,
  formatIndex,
  formatShape,
  readArray,
  readVector,
  UncertaintyError,
  type FlatArray,
  type NumericArray,
} from '../../core/index.js';

export interface Problem {
  /** Row-major, [rows, capacities.length]. */
  values: NumericArray;
  rows: number;
  capacities: number[];
}

/** Sums and differences of larger values could overflow. */
const LARGEST = 1e290;

export const sumOf = (values: readonly number[]): number => values.reduce((a, b) => a + b, 0);

export function checkCapacities({ data, shape }: FlatArray): void {
  const bad = data.findIndex((value) => !(value >= 0 && Math.floor(value) === value));
  if (bad < 0) return;
  throw new UncertaintyError(
    'INVALID_INPUT',
    `capacities${formatIndex(bad, shape)} is ${data[bad]}, but it must be an integer of at least 0, or Infinity.`,
  );
}

export function readProblem(given: unknown, name: string, limits: unknown): Problem {
  const array = readArray(given, name);
  const capacities = readVector(limits, 'capacities');
  checkCapacities({ data: capacities, shape: [capacities.length] });
  const { data, shape } = array;
  const [rows] = shape;
  if (rows !== 0 && (shape.length !== 2 || shape[1] !== capacities.length)) {
    throw new UncertaintyError(
      'SHAPE_MISMATCH',
      `${name} has shape ${formatShape(shape)}, but with ${capacities.length} capacities it must be [N, ${capacities.length}].`,
    );
  }
  for (let at = 0; at < data.length; at++) {
    if (Math.abs(data[at]) <= LARGEST) continue;
    checkFinite(array, name);
    throw new UncertaintyError(
      'INVALID_INPUT',
      `${name}${formatIndex(at, shape)} is ${data[at]}, too large to add up. To rule a pair out, a value far beyond the others is enough.`,
    );
  }
  return { values: data, rows, capacities: Array.from(capacities) };
}

/** @param what - What needs the places, as "rows". */
export function checkRoom(capacities: readonly number[], needed: number, what: string): void {
  const total = sumOf(capacities);
  if (total >= needed) return;
  throw new UncertaintyError(
    'INFEASIBLE',
    `The capacities sum to ${total}, but there are ${needed} ${what}: ${needed - total} more ${needed - total === 1 ? 'place is' : 'places are'} needed.`,
  );
}
