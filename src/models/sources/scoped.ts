import * as tf from '@tensorflow/tfjs';
import { isRecord } from '../../core/index.js';

/**
 * `tf.tidy(() => finish(start()))`, where `start` is a user's function that may be async. Then what
 * it made before its first await, and what it resolves to, is disposed once `finish` has run.
 */
export async function scoped<T extends tf.TensorContainer>(
  start: () => unknown,
  finish: (result: unknown) => T,
): Promise<T> {
  let pending: PromiseLike<unknown> | undefined;
  let firstId = 0;
  const outcome = tf.tidy(() => {
    // Ids only grow, which tells a result made for this call from one that the user keeps.
    firstId = tf.scalar(0).id;
    const result = start();
    if (!isRecord(result) || typeof result.then !== 'function') return finish(result);
    pending = result as unknown as PromiseLike<unknown>;
    return [...tf.engine().state.activeScope.track];
  });
  if (!pending) return outcome as T;

  let result: unknown;
  try {
    result = await pending;
    return tf.tidy(() => finish(result));
  } finally {
    const made = [outcome, result].flatMap((some) =>
      tf.tensor_util.getTensorsInContainer(some as tf.TensorContainer),
    );
    tf.dispose(made.filter((tensor) => tensor.id >= firstId && !tensor.kept));
  }
}
