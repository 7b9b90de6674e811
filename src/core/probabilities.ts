import { advice, option, type Message } from './advice.js';
import { checkFinite, type FlatArray, type NumericArray } from './array.js';
import { UncertaintyError } from './errors.js';
import { formatIndex, formatShape } from './shape.js';

/** How far a row's sum may be from 1: loose enough for float16, far too tight for logits. */
export const SUM_TOLERANCE = 1e-3;

const SOFTMAX_MEND = 'If these are logits, apply a softmax first (a sigmoid, for one column).';
const ROUNDING_MEND = 'If these are rounded probabilities, divide each row by its sum. ';
export const MULTI_LABEL_MEND: Message = [
  ' If an input can have several labels, say so with ',
  /* @__PURE__ */ option('multiLabel', true),
  '.',
];

/**
 * Throws unless every row along the last axis is a probability distribution.
 *
 * @param mend - What to tell someone who passed something else.
 * @param takesMultiLabel - Whether the caller has that option, to be named where the values look like it.
 */
export function checkProbabilities(
  array: FlatArray,
  name: string,
  mend: Message = SOFTMAX_MEND,
  firstRow = 0,
  takesMultiLabel = false,
): void {
  const { data, shape } = array;
  const classes = shape[shape.length - 1];
  for (let start = 0; start < data.length; start += classes) {
    let sum = 0;
    let negative = false;
    for (let at = start; at < start + classes; at++) {
      sum += data[at];
      if (data[at] < 0) negative = true;
    }
    if (!negative && Math.abs(sum - 1) <= SUM_TOLERANCE) continue;

    checkFinite(array, name, firstRow);
    const row = formatIndex(start / classes, shape.slice(0, -1), firstRow);
    const lowest = data.subarray(start, start + classes).toSorted()[0];
    const fault = negative ? `holds ${round(lowest)}` : `sums to ${round(sum)}`;
    const rounded = !negative && Math.abs(sum - 1) <= Math.min(0.5, classes / 20);
    throw new UncertaintyError('NOT_PROBABILITIES', [
      `${name}${row} ${fault}, but probabilities are at least 0 and sum to 1. `,
      rounded ? ROUNDING_MEND : '',
      mend,
      takesMultiLabel && data.every((value) => value >= 0 && value <= 1) ? MULTI_LABEL_MEND : '',
    ]);
  }
}

/** Throws unless each logit is finite or -Infinity, which masks a class, and each row has a class left. */
export function checkLogits({ data, shape }: FlatArray, name: string, classes: number): void {
  for (let start = 0; start < data.length; start += classes) {
    let largest = -Infinity;
    for (let at = start; at < start + classes; at++) largest = Math.max(largest, data[at]);
    if (Number.isFinite(largest) || (classes === 1 && largest === -Infinity)) continue;

    if (largest !== -Infinity)
      checkFinite({ data: data.map((z) => (z === -Infinity ? 0 : z)), shape }, name);
    throw new UncertaintyError(
      'NON_FINITE_VALUE',
      `${name}${formatIndex(start / classes, shape.slice(0, -1))} is -Infinity for every class, ` +
        'but a mask must leave at least one. Leave out such rows.',
    );
  }
}

/** Turns P(class 1) into the two columns P(class 0) and P(class 1), checking its range. */
export function binaryToColumns<Data extends NumericArray>(
  Type: new (length: number) => Data,
  array: FlatArray,
  name: string,
  mend: Message = SOFTMAX_MEND,
  firstRow = 0,
): Data {
  const { data, shape } = array;
  const columns = new Type(2 * data.length);
  for (let i = 0; i < data.length; i++) {
    if (!(data[i] >= 0 && data[i] <= 1)) {
      checkFinite(array, name, firstRow);
      throw new UncertaintyError('NOT_PROBABILITIES', [
        `${name}${formatIndex(i, shape, firstRow)} is ${round(data[i])}, but a probability is from 0 to 1. `,
        mend,
      ]);
    }
    columns[2 * i] = 1 - data[i];
    columns[2 * i + 1] = data[i];
  }
  return columns;
}

/** A classifier's outputs with a column for each class, and the shape that they came in. */
export interface Columns<Data extends NumericArray = NumericArray> {
  data: Data;
  classes: number;
  shape: readonly number[];
  /** Whether they came as one value for class 1. */
  binary: boolean;
}

/**
 * Checks probabilities or logits, classes last. One value for class 1 becomes two columns, as does
 * the value of each of several labels.
 *
 * @param declared - The options of a caller that takes `multiLabel`, which errors then name.
 */
export function toColumns(
  array: FlatArray,
  name: string,
  outputs: 'probabilities' | 'logits',
  declared?: { multiLabel?: boolean },
  firstRow = 0,
): Columns {
  const { data, shape } = array;
  const binary = declared?.multiLabel || shape.length === 1 || shape[shape.length - 1] === 1;
  const form = { classes: binary ? 2 : shape[shape.length - 1], shape, binary };
  if (!(form.classes >= 2)) {
    throw new UncertaintyError(
      'SHAPE_MISMATCH',
      `${name} has shape ${formatShape(shape)}, but it must be [N, K], or [N] for class 1.`,
    );
  }
  if (outputs === 'logits') {
    checkLogits(array, name, binary ? 1 : form.classes);
    return {
      ...form,
      data: binary
        ? new Float64Array(2 * data.length).map((_, at) => (at % 2 ? data[at >> 1] : 0))
        : data,
    };
  }
  const mend = advice`If these are logits, say so with ${option('outputs', 'logits')}.`;
  if (binary) return { ...form, data: binaryToColumns(Float64Array, array, name, mend, firstRow) };
  checkProbabilities(array, name, mend, firstRow, declared !== undefined);
  return { ...form, data };
}

/** The index, within its row, of the largest of `length` values. A tie goes to the lowest. */
export function argmax(data: NumericArray, start: number, length: number): number {
  let best = 0;
  let largest = data[start];
  for (let k = 1; k < length; k++) {
    if (data[start + k] > largest) {
      largest = data[start + k];
      best = k;
    }
  }
  return best;
}

/** The most likely class of each row of [N, K]. */
export function argmaxRows({ data, shape: [rows, classes] }: FlatArray): Int32Array {
  return new Int32Array(rows).map((_, row) => argmax(data, row * classes, classes));
}

/** The largest value of each row of [N, K]. */
export function topOfRows(array: FlatArray): Float64Array {
  return new Float64Array(argmaxRows(array)).map((k, row) => array.data[row * array.shape[1] + k]);
}

function round(value: number): number {
  return Number(value.toPrecision(7));
}
