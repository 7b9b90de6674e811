// Which rows count, and how much, where an input may have many positions and some are ignored.
import {
  IGNORED,
  readWeights,
  UncertaintyError,
  type FlatArray,
  type NumericArray,
} from '../core/index.js';
import type { MetricOptions } from './options.js';
import { readWeightsOfPart, withMeanOne, type Weights } from './weights.js';

export interface CountedRows {
  /** How many rows were given, the ignored ones too. */
  positions: number;
  /** The weight of each row's input, as it was given. */
  givenWeights: Weights;
  /** The same with the mean 1. */
  weights: Weights;
  /** The place of each row among all that were given, where some are ignored. */
  places?: Int32Array;
  /** The first row of each input and then the number of rows, where an input has several positions. */
  starts?: Int32Array;
}

function placesOf(y: NumericArray): Int32Array {
  const places = new Int32Array(y.length);
  let rows = 0;
  for (let i = 0; i < y.length; i++) if (y[i] !== IGNORED) places[rows++] = i;
  return places.subarray(0, rows);
}

/**
 * @param y - The label of every position, or `IGNORED`.
 * @param mayBeEmpty - Whether it is in order that no row counts, as in one batch of many.
 */
export function countRows(
  y: NumericArray,
  inputs: number,
  owner: string,
  { sampleWeight, ignoreLabel }: MetricOptions,
  mayBeEmpty = false,
): CountedRows {
  const ofInputs = (mayBeEmpty ? readWeightsOfPart : readWeights)(sampleWeight, inputs, owner);
  const places = ignoreLabel !== undefined && y.includes(IGNORED) ? placesOf(y) : undefined;
  const [rows, width] = [(places ?? y).length, y.length / inputs];
  const inputOf = (row: number): number => Math.floor((places ? places[row] : row) / width);
  const givenWeights = ofInputs && new Float64Array(rows).map((_, row) => ofInputs[inputOf(row)]);
  const isEmpty = rows === 0 || givenWeights?.every((weight) => weight === 0);
  if (isEmpty && !mayBeEmpty) {
    throw new UncertaintyError(
      'EMPTY_INPUT',
      `Every label${rows ? ' with a weight above 0' : ''} is ignoreLabel, ${ignoreLabel}, so nothing is left to measure.`,
    );
  }
  let starts: Int32Array | undefined;
  if (width > 1) {
    starts = new Int32Array(inputs + 1);
    for (let row = 0; row < rows; row++) starts[inputOf(row) + 1]++;
    for (let input = 0; input < inputs; input++) starts[input + 1] += starts[input];
  }
  const weights = givenWeights && !isEmpty ? withMeanOne(givenWeights) : undefined;
  return { positions: y.length, givenWeights, weights, places, starts };
}

/**
 * A copy in which every ignored row is 1 and then zeros. So whatever stood there passes the checks,
 * and a fault elsewhere is still named by its place.
 */
export function blanked({ data, shape }: FlatArray, y: NumericArray): FlatArray {
  const copy = data.slice();
  const width = data.length / y.length;
  for (let i = 0; i < y.length; i++)
    if (y[i] === IGNORED) copy.fill(0, i * width, (i + 1) * width)[i * width] = 1;
  return { data: copy, shape };
}

/** Moves the rows at these ascending places to the front, in place, and gives them. */
export function compacted<Data extends NumericArray>(
  data: Data,
  places: Int32Array,
  width = 1,
): Data {
  for (let row = 0; row < places.length; row++) {
    for (let k = 0; k < width; k++) data[row * width + k] = data[places[row] * width + k];
  }
  return data.subarray(0, places.length * width) as Data;
}
