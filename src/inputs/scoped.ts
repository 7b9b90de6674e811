import * as tf from '@tensorflow/tfjs';
import { isRecord } from '../core/index.js';
import { isTensor } from './rows.js';
import { disposerOfNew } from '../layers/base/tensors.js';

export function isPromise(value: unknown): value is PromiseLike<unknown> {
  return isRecord(value) && typeof value.then === 'function';
}

/** The tensors in a result. The search of tfjs would visit each value of a typed array. */
export function tensorsIn(value: unknown, depth = 4): tf.Tensor[] {
  if (isTensor(value)) return [value];
  if (typeof value !== 'object' || !value || ArrayBuffer.isView(value) || depth === 0) return [];
  return Object.values(value)
    .filter((part) => typeof part === 'object')
    .flatMap((part) => tensorsIn(part, depth - 1));
}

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
    if (!isPromise(result)) return finish(result);
    pending = result;
    return [...tf.engine().state.activeScope.track];
  });
  if (!pending) return outcome as T;

  let result: unknown;
  try {
    result = await pending;
    return tf.tidy(() => finish(result));
  } finally {
    disposeNew([outcome, tensorsIn(result)]);
  }
}
