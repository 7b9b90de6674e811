import * as tf from '@tensorflow/tfjs';
import { isRecord } from '../../core/index.js';
import { disposerOfNew } from '../../layers/base/tensors.js';

/**
 * `tf.tidy(() => finish(start()))`, where `start` is a user's function that may be async. Then what
 * it made before its first await, and what it resolves to, is disposed once `finish` has run.
 */
export async function scoped<T extends tf.TensorContainer>(
  start: () => unknown,
  finish: (result: unknown) => T,
): Promise<T> {
  let pending: PromiseLike<unknown> | undefined;
  const disposeNew = disposerOfNew();
  const outcome = tf.tidy(() => {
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
    disposeNew([outcome, result]);
  }
}
