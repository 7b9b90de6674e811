// Batches of sequences of similar length, cut to their longest, so that padding costs little.
import * as tf from '@tensorflow/tfjs';
import {
  checkRows,
  readVector,
  Random,
  UncertaintyError,
  type ArrayInput,
  type Key,
  type NumericArray,
} from '../core/index.js';
import type { Rows } from '../inputs/rows.js';
import type { Examples } from './examples.js';
import type { Objective } from './objective.js';

/** Rows are sorted only within so many batches, so that each epoch puts other rows together. */
const WINDOW_BATCHES = 50;

export function readLengths(given: ArrayInput, rows: number): NumericArray {
  const lengths = readVector(given, 'lengths');
  checkRows('x', rows, 'lengths', lengths.length);
  const bad = lengths.findIndex((length) => !Number.isInteger(length) || length < 1);
  if (bad < 0) return lengths;
  throw new UncertaintyError(
    'INVALID_OPTION',
    `lengths[${bad}] is ${lengths[bad]}, but it must be an integer of at least 1.`,
    { option: 'lengths' },
  );
}

/** Cuts the inputs whose axis 1 the model leaves open, and the targets at each of their positions. */
export function withoutPadding(
  model: tf.LayersModel,
  examples: Examples,
  objectives: readonly Objective[],
  lengths: NumericArray,
): Examples {
  const isOpen = model.inputs.map(({ shape }) => shape[1] === null);
  if (!isOpen.includes(true)) {
    throw new UncertaintyError(
      'INVALID_OPTION',
      'fit: lengths needs a model that takes any length, with null first in its inputShape.',
      { option: 'lengths' },
    );
  }
  const cut = <Some extends Rows>(rows: Some): Some => ({
    ...rows,
    take: (indices: Int32Array) =>
      tf.tidy(() => {
        const batch = rows.take(indices);
        const longest = indices.reduce((most, row) => Math.max(most, lengths[row]), 0);
        return longest < batch.shape[1]! ? tf.slice(batch, [0, 0], [-1, longest]) : batch;
      }),
  });
  return {
    ...examples,
    inputs: examples.inputs.map((rows, i) => (isOpen[i] ? cut(rows) : rows)),
    targets: examples.targets.map((rows, i) => (objectives[i].hasOpenLength ? cut(rows) : rows)),
  };
}

export function inBatches(indices: Int32Array, size: number): Int32Array[] {
  return Array.from({ length: Math.ceil(indices.length / size) }, (_, i) =>
    indices.subarray(i * size, (i + 1) * size),
  );
}

/** @param key - Shuffles the batches, or else lengths would rise through each window. */
export function batchesByLength(
  order: Int32Array,
  size: number,
  lengths: NumericArray,
  key: Key,
): Int32Array[] {
  const batches = inBatches(order, size * WINDOW_BATCHES).flatMap((window) =>
    inBatches(
      window.toSorted((a, b) => lengths[a] - lengths[b]),
      size,
    ),
  );
  return Array.from(new Random(key).permutation(batches.length), (at) => batches[at]);
}
