import { subKey, type Key, type NumericArray } from '../core/index.js';
import { batchesByLength, inBatches } from './by-length.js';
import { shuffled, type Examples } from './examples.js';
import type { Moments } from './moments.js';

export type Batches = Iterable<Examples> | AsyncIterable<Examples>;

/** The examples of a run, a batch at a time, whether they are at hand or come from a dataset. */
export interface Feed {
  /** The number of rows. */
  count: number;
  /** The most rows in a training batch. */
  batchSize: number;
  batchesPerEpoch: number;
  /** Whether the first output's targets were given as class indices. */
  indexed: boolean;
  /** Of each column of an output's targets, with or without the rows' weights. */
  moments(output: number, weighted?: boolean): Moments[];
  /** The training batches of an epoch, which counts from 1. */
  epoch(epoch: number): Batches;
  inOrder(size: number): Batches;
  /** At most `most` rows of some weight, from all through the examples. */
  spread(most: number, size: number): Batches;
}

/** At most `most` of the positions below `length`, in order and evenly spread. */
export function spreadOver(length: number, most: number): Int32Array {
  const count = Math.min(length, most);
  // Offsets by the golden ratio fall in with no period that the rows may have.
  const startOf = (i: number): number => Math.floor((i * length) / count);
  return new Int32Array(count).map(
    (_, i) => startOf(i) + Math.floor(((i * 0.618034) % 1) * (startOf(i + 1) - startOf(i))),
  );
}

export function weightyRows({ indices, weights }: Examples): Int32Array {
  return indices.filter((row) => weights?.values[row] !== 0);
}

interface Order {
  batchSize: number;
  /** Shuffles the rows in each epoch. */
  key?: Key;
  lengths?: NumericArray;
}

export function arrayFeed(examples: Examples, { batchSize, key, lengths }: Order): Feed {
  const { indices, targets, weights } = examples;
  const at = (batches: Int32Array[]): Examples[] =>
    batches.map((rows) => ({ ...examples, indices: rows }));
  return {
    count: indices.length,
    batchSize,
    batchesPerEpoch: Math.ceil(indices.length / batchSize),
    indexed: targets[0].indexed === true,
    moments: (output, weighted) =>
      targets[output].moments(indices, weighted ? weights?.values : undefined),
    epoch(epoch) {
      const order = key ? shuffled(indices, subKey(key, epoch)) : indices;
      return at(
        key && lengths
          ? batchesByLength(order, batchSize, lengths, subKey(key, -epoch))
          : inBatches(order, batchSize),
      );
    },
    inOrder: (size) => at(inBatches(indices, size)),
    spread(most, size) {
      const all = weightyRows(examples);
      const chosen = spreadOver(all.length, most).map((place) => all[place]);
      return at(inBatches(chosen, size));
    },
  };
}
