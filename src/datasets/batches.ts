import {
  checkOptions,
  checkRows,
  copyRows,
  indicesFrom,
  is,
  isLazy,
  Random,
  readLazy,
  seedKey,
  subKey,
  type FlatArray,
} from '../core/index.js';
import { listOf, unlisted } from './arrays.js';
import type { Split } from './dataset.js';

export interface BatchesOptions {
  /** Default 32. The last batch may be smaller, and is never dropped. */
  batchSize?: number;
  /** Default true. */
  shuffle?: boolean;
  seed?: number;
  /** Gives another order under the same seed. Default 0. */
  epoch?: number;
}

/**
 * Goes once through a split, for a training loop of your own. `fit` makes its own batches.
 * Each batch has plain arrays, and the `rows` of the split that it holds.
 *
 * @example
 * for (const { x, y } of batches(data.train, { batchSize: 64, seed: 1, epoch })) step(x, y);
 */
export function batches(
  split: Split,
  options: BatchesOptions = {},
): Generator<{ x: FlatArray | FlatArray[]; y: FlatArray; rows: Int32Array }> {
  const given = is.required(is.either(is.object, is.listOf(is.object)));
  checkOptions('batches', split, { x: given, y: is.required(is.object) }, 'array');
  checkOptions('batches', options, {
    batchSize: is.count,
    shuffle: is.boolean,
    seed: is.seed,
    epoch: is.index,
  });
  const { batchSize = 32, shuffle = true, seed, epoch = 0 } = options;
  const [count] = split.y.shape;
  const inputs = listOf(split.x);
  for (const { shape } of inputs) checkRows('x', shape[0], 'y', count);
  const order = shuffle
    ? new Random(subKey(seedKey(seed), epoch)).permutation(count)
    : indicesFrom(0, count);

  // A generator of its own, so that bad arguments throw at the call and not at the first batch.
  return (function* () {
    for (let start = 0; start < count; start += batchSize) {
      const rows = order.slice(start, start + batchSize);
      const x = inputs.map((input) =>
        isLazy(input) ? readLazy(input, rows, 'x') : copyRows(input, rows),
      );
      yield { x: unlisted(x), y: copyRows(split.y, rows), rows };
    }
  })();
}
