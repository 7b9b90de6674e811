// Going through a tf.data dataset without leaving a tensor behind.
import type * as tf from '@tensorflow/tfjs';
import { UncertaintyError } from '../core/index.js';
import { disposerOfNew } from '../layers/base/tensors.js';
import { tensorsIn } from './scoped.js';

type Element = IteratorResult<unknown, unknown>;

/** One stage of a dataset's iterator. tfjs keeps these members private, so any may be missing. */
interface Stage {
  next(): Promise<Element>;
  summary?(): string;
  upstream?: Stage;
  /** The part that `concatenate` or `repeat` is reading, and the parts to come. */
  iterator?: Stage | null;
  moreIterators?: Stage;
  /** Those that `zip` joins. */
  iterators?: object;
  /** What `shuffle` or `prefetch` has read ahead. */
  buffer?: { isEmpty(): boolean; shift(): Promise<Element> };
}

/** A dataset of unknown size does not say that it was repeated for ever. */
function repeatsForEver(stage?: Stage): boolean {
  if (!stage || stage.summary?.().endsWith('-> Take')) return false;
  return stage.moreIterators?.summary?.() === 'Function call' || repeatsForEver(stage.upstream);
}

function stagesIn(value: unknown): Stage[] {
  if (typeof value !== 'object' || !value) return [];
  return 'next' in value ? [value as Stage] : Object.values(value).flatMap(stagesIn);
}

/** tfjs cannot close an iterator, so what one has read ahead would never be disposed. */
async function dropReadAhead(stage: Stage, dispose: (value: unknown) => void): Promise<void> {
  while (stage.buffer?.isEmpty?.() === false) {
    await Promise.resolve(stage.buffer.shift()).then(
      ({ value }) => dispose(value),
      () => undefined,
    );
  }
  for (const before of stagesIn([stage.upstream, stage.iterator, stage.iterators]))
    await dropReadAhead(before, dispose);
}

/**
 * Gives what `read` makes of each element, which must hold none of the element's tensors: those are
 * then disposed, unless a generator only passed on the user's own.
 */
export async function* readElements<T>(
  dataset: tf.data.Dataset<tf.TensorContainer>,
  name: string,
  read: (element: unknown, name: string) => Promise<T>,
): AsyncGenerator<T> {
  const disposeNew = disposerOfNew();
  const dispose = (element: unknown): void => disposeNew(tensorsIn(element));
  const iterator =
    dataset.size === Infinity ? undefined : ((await dataset.iterator()) as unknown as Stage);
  if (!iterator || repeatsForEver(iterator)) {
    throw new UncertaintyError(
      'INVALID_INPUT',
      `${name} is a dataset without end. Leave out repeat(), or limit it with take().`,
    );
  }
  try {
    for (let number = 0; ; number++) {
      const { done, value } = await iterator.next();
      if (done) return;
      yield await read(value, `${name} element ${number}`).finally(() => dispose(value));
    }
  } finally {
    await dropReadAhead(iterator, dispose);
  }
}
