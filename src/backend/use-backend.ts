import * as tf from '@tensorflow/tfjs';
import { describe, messageOf, suggest, UncertaintyError } from '../core/index.js';

/** Switches run one after another: tfjs fails a start-up that another one overtakes. */
let lastSwitch: Promise<unknown> = Promise.resolve();

/**
 * Chooses the TensorFlow.js backend and waits until it is ready. Tensors and models made before
 * the call keep working.
 *
 * @param name - `'wasm'`, `'cpu'` or any registered backend. Without one: the native
 *   `'tensorflow'` backend if it is registered, and otherwise `'wasm'`, with this package's kernels.
 * @returns The name of the backend now in use.
 * @example
 * await useBackend(); // 'wasm'
 */
export function useBackend(name?: string): Promise<string> {
  const done = lastSwitch.then(() =>
    switchTo(name ?? (tf.findBackendFactory('tensorflow') ? 'tensorflow' : 'wasm')),
  );
  lastSwitch = done.catch(() => undefined);
  return done;
}

async function switchTo(name: string): Promise<string> {
  const known = [...new Set(['wasm', ...tf.engine().backendNames()])];
  if (!known.includes(name)) {
    throw new UncertaintyError(
      'BACKEND_UNAVAILABLE',
      `useBackend: name is ${describe(name)}, but no such backend is registered. ` +
        `${suggest(String(name), known)} For any other, import its package first.`,
    );
  }
  try {
    if (name === 'wasm' && !tf.findBackendFactory(name)) {
      await import('@tensorflow/tfjs-backend-wasm');
    }
    if (!(await tf.setBackend(name))) throw new Error('it did not start');
  } catch (cause) {
    throw new UncertaintyError(
      'BACKEND_UNAVAILABLE',
      `useBackend: the backend '${name}' failed: ${messageOf(cause)}. useBackend('cpu') runs anywhere.`,
      { cause },
    );
  }
  return name;
}
