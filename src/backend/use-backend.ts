import * as tf from '@tensorflow/tfjs';
import type { BackendWasm } from '@tensorflow/tfjs-backend-wasm';
import { describe, messageOf, suggest, UncertaintyError } from '../core/index.js';

/** Switches run one after another: a backend must start only once. */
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
    if (name === 'wasm') await startWasm();
    else await start(name);
    await tf.setBackend(name);
  } catch (cause) {
    throw new UncertaintyError(
      'BACKEND_UNAVAILABLE',
      `useBackend: the backend '${name}' failed: ${messageOf(cause)}. useBackend('cpu') runs anywhere.`,
      { cause },
    );
  }
  return name;
}

async function startWasm(): Promise<void> {
  if (!tf.findBackendFactory('wasm')) await import('@tensorflow/tfjs-backend-wasm');
  const { tuneWasm } = await import('./tune-wasm.js');
  await tuneWasm((await start('wasm')) as BackendWasm);
}

/** Starts a backend. `tf.setBackend` would print a failure, hide its cause and leave no backend. */
async function start(name: string): Promise<tf.KernelBackend> {
  // The caller may have begun to start it already.
  if (tf.getBackend() === name) await tf.ready();
  const { registry } = tf.engine();
  if (!registry[name]) {
    const backend = await tf.findBackendFactory(name)();
    registry[name] ??= backend;
  }
  return registry[name];
}
