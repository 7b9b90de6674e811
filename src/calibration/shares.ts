// The shares of classes, and probabilities under other shares. Several labels are each a pair of
// classes, so their shares are laid out as their columns are: [1 - rate, rate] for each label.
import {
  formatShape,
  MULTI_LABEL_MEND,
  readArray,
  SUM_TOLERANCE,
  UncertaintyError,
  type ArrayInput,
} from '../core/index.js';
import { column, type Columns } from './calibrator.js';

/** The share of each class, or of class 1 of two. With `multiLabel`, the rate of each label. */
export type Prior = number | ArrayInput;

/** @param allowsZero - Whether a class may be absent. One that was can be given no other share. */
export function readShares(
  prior: Prior,
  name: string,
  multiLabel: boolean,
  allowsZero: boolean,
): Float64Array {
  const { data, shape } = readArray(typeof prior === 'number' ? [prior] : prior, name);
  const refuse = (fault: string): UncertaintyError =>
    new UncertaintyError('INVALID_INPUT', `${name}${fault}`, { option: name });
  if (shape.length !== 1 || data.length === 0)
    throw refuse(` has shape ${formatShape(shape)}, but it must be one list of shares.`);
  const areRates = multiLabel || data.length === 1;
  const at = (k: number): string => `${typeof prior === 'number' ? '' : `[${k}]`} is ${data[k]}`;
  const bad = data.findIndex((share) => !(share >= 0 && share <= 1));
  if (bad >= 0)
    throw refuse(`${at(bad)}, but a share is from 0 to 1. Divide counts by their total.`);
  const absent = data.findIndex((share) => share === 0 || (areRates && share === 1));
  if (absent >= 0 && !allowsZero) {
    throw refuse(
      `${at(absent)}, but probabilities say nothing of a class that never came. Give each a share above 0, or leave out its column.`,
    );
  }
  if (areRates) return Float64Array.from([...data].flatMap((rate) => [1 - rate, rate]));
  const shares = Float64Array.from(data);
  const sum = shares.reduce((a, b) => a + b);
  if (Math.abs(sum - 1) > SUM_TOLERANCE) {
    throw new UncertaintyError(
      'INVALID_INPUT',
      [
        `${name} sums to ${Number(sum.toPrecision(7))}, but the shares of classes sum to 1.`,
        MULTI_LABEL_MEND,
      ],
      { option: name },
    );
  }
  return shares;
}

/** Shares as a user states them. */
export function statedShares(shares: Float64Array, multiLabel: boolean): Float64Array {
  return multiLabel ? column({ data: shares, classes: 2 }, 1) : shares.slice();
}

/** Bayes' rule, in place: multiplies each row by `to / from`, and divides it by its sum. */
export function reweight(
  { data, classes }: Pick<Columns, 'data' | 'classes'>,
  from: Float64Array,
  to: Float64Array,
): Float64Array {
  for (let start = 0; start < data.length; start += classes) {
    const first = start % from.length;
    let sum = 0;
    for (let k = 0; k < classes; k++) sum += data[start + k] *= to[first + k] / from[first + k];
    // A row that was sure of a class which no longer comes says nothing of the others.
    for (let k = 0; k < classes; k++) data[start + k] = sum ? data[start + k] / sum : to[first + k];
  }
  return data;
}
