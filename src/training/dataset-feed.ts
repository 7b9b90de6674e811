import { UncertaintyError } from '../core/index.js';
import type { DatasetReader } from './dataset-reader.js';
import { checkLabelled, type Examples } from './examples.js';
import { spreadOver, weightyRows, type Feed } from './feed.js';
import { joinMoments, type Moments } from './moments.js';

/** With fewer batches, or smaller ones, chance could make their targets alike. */
const [LEAST_BATCHES, LEAST_BATCH_SIZE] = [4, 8];
/** In a random order nearly all of the targets' variance lies within the batches. */
const SORTED_SHARE = 0.25;

const squaresOf = (moments: readonly Moments[]): number =>
  moments.reduce((sum, { total, stddev }) => sum + total * stddev ** 2, 0);

/**
 * Reads a dataset through once, to check it and to count what a run must know at its start. No row
 * is kept: each later use reads the dataset again.
 *
 * @param size - Left out, a dataset of batches keeps its own.
 */
export async function datasetFeed(
  reader: DatasetReader,
  size?: number,
): Promise<Feed & { looksSorted: boolean }> {
  const { name } = reader;
  const found = { count: 0, batchSize: 0, batchesPerEpoch: 0, indexed: false };
  const [plain, weighted]: Moments[][][] = [[], []];
  const within: number[] = [];
  let weighty = 0;
  for await (const batch of reader.batches(size)) {
    const { indices, targets, weights } = batch;
    found.count += indices.length;
    found.batchSize = Math.max(found.batchSize, targets[0].count);
    found.batchesPerEpoch++;
    found.indexed = targets[0].indexed === true;
    weighty += weightyRows(batch).length;
    targets.forEach((own, i) => {
      const moments = own.moments(indices);
      within[i] = (within[i] ?? 0) + squaresOf(moments);
      plain[i] = joinMoments(moments, plain[i]);
      weighted[i] = joinMoments(
        weights ? own.moments(indices, weights.values) : moments,
        weighted[i],
      );
    });
  }
  if (!reader.objectives)
    throw new UncertaintyError('EMPTY_INPUT', `${name} has no rows. Give at least one example.`);
  checkLabelled(found.count, name);

  async function* again(...how: Parameters<DatasetReader['batches']>): AsyncGenerator<Examples> {
    let empty = true;
    for await (const batch of reader.batches(...how)) {
      empty = false;
      yield batch;
    }
    if (!empty) return;
    throw new UncertaintyError(
      'EMPTY_INPUT',
      `${name} gave ${found.count} rows at first, and none when it was read again. It must start anew ` +
        'each time: make it with tf.data.generator, from a function that makes a new iterator.',
    );
  }

  return {
    ...found,
    looksSorted:
      found.batchesPerEpoch >= LEAST_BATCHES &&
      found.count >= LEAST_BATCH_SIZE * found.batchesPerEpoch &&
      within.some((squares, i) => squares < SORTED_SHARE * squaresOf(plain[i])),
    moments: (output, byWeight) => (byWeight ? weighted : plain)[output],
    epoch: () => again(size),
    inOrder: again,
    spread(most, rows) {
      const places = new Set(spreadOver(weighty, most));
      let place = 0;
      if (weighty === 0) return [];
      return again(rows, (batch) => weightyRows(batch).filter(() => places.has(place++)));
    },
  };
}
