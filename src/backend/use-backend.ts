import * as tf from '@tensorflow/tfjs';
import type { BackendWasm } from '@tensorflow/tfjs-backend-wasm';
import { checkOptions, describe, messageOf, suggest, UncertaintyError } from '../core/index.js';
import { nodeRequire } from './native/host.js';
import { loadNative, NATIVE, skippedPackages } from './native/load.js';
import { defaultThreads, isThreadCount } from './threads/count.js';
import { withSharedMemory } from './threads/shared-memory.js';

export interface BackendOptions {
  /**
   * How many threads wasm works on, the calling one included. It changes no result. Default: as an
   * earlier call chose, or else one for each core, up to 8, started once there is enough work.
   */
  threads?: number;
}

const THREADS_FLAG = 'WASM_HAS_MULTITHREAD_SUPPORT';
const STOCK_PRIORITY = 2;

let stockFactory: ReturnType<typeof tf.findBackendFactory> | undefined;

/** Switches run one after another: a backend must start only once. */
let lastSwitch: Promise<unknown> = Promise.resolve();

/**
 * Chooses the TensorFlow.js backend and waits until it is ready. Tensors and models made before
 * the call keep working.
 *
 * @param name - `'tensorflow'`, `'wasm'`, `'cpu'` or any registered backend. Without one:
 *   `'tensorflow'` if `@tensorflow/tfjs-node-gpu` or `@tensorflow/tfjs-node` is installed and
 *   works, and otherwise `'wasm'`, with this package's kernels. {@link backendReport} says why.
 * @returns The name of the backend now in use.
 * @example
 * await useBackend(); // 'wasm'
 */
export function useBackend(name?: string, options: BackendOptions = {}): Promise<string> {
  const done = lastSwitch.then(async () => {
    checkOptions('useBackend', options, { threads: isThreadCount });
    if (options.threads !== undefined && (name ?? 'wasm') !== 'wasm') throw onlyForWasm(name!);
    if (name === NATIVE && !(await loadNative(true))) throw nativeUnavailable();
    return switchTo(name ?? ((await loadNative(false)) ? NATIVE : 'wasm'), options);
  });
  lastSwitch = done.catch(() => undefined);
  return done;
}

function onlyForWasm(name: string): UncertaintyError {
  const native = name === NATIVE ? ', and set TF_NUM_INTRAOP_THREADS before Node starts' : '';
  return new UncertaintyError(
    'INVALID_OPTION',
    `useBackend: threads is for 'wasm', but name is ${describe(name)}. Leave it out${native}.`,
    { option: 'threads' },
  );
}

function nativeUnavailable(): UncertaintyError {
  const faults = skippedPackages().map(
    (skipped) => `${skipped.package} is installed, but failed: ${skipped.reason}. ${skipped.mend}`,
  );
  const missing = nodeRequire()
    ? 'Neither native package is installed. Run npm install @tensorflow/tfjs-node, or ' +
      '@tensorflow/tfjs-node-gpu for CUDA.'
    : 'It runs only in Node.';
  return new UncertaintyError(
    'BACKEND_UNAVAILABLE',
    `useBackend: the backend '${NATIVE}' is not available. ${faults.join(' ') || missing} ` +
      "useBackend('wasm') needs no add-on.",
  );
}

async function switchTo(name: string, options: BackendOptions): Promise<string> {
  const known = [...new Set(['wasm', NATIVE, ...tf.engine().backendNames()])];
  if (!known.includes(name)) {
    throw new UncertaintyError(
      'BACKEND_UNAVAILABLE',
      `useBackend: name is ${describe(name)}, but no such backend is registered. ` +
        `${suggest(String(name), known)} For any other, import its package first.`,
    );
  }
  const usual = name === 'wasm' && options.threads === undefined ? defaultThreads() : 1;
  try {
    if (name === 'wasm') await startWasm(options.threads, usual);
    else await start(name);
    await tf.setBackend(name);
    if (name === NATIVE) await (await import('./native/tune.js')).tuneNative(tf.backend());
  } catch (cause) {
    throw new UncertaintyError(
      'BACKEND_UNAVAILABLE',
      `useBackend: the backend '${name}' failed: ${messageOf(cause)}. useBackend('cpu') runs anywhere.`,
      { cause },
    );
  }
  return name;
}

async function startWasm(threads: number | undefined, usual: number): Promise<void> {
  if (!tf.findBackendFactory('wasm')) await import('./stock-wasm.js');
  // Its package registers it only once, and tf.removeBackend undoes that.
  stockFactory ??= tf.findBackendFactory('wasm');
  if (!tf.findBackendFactory('wasm')) tf.registerBackend('wasm', stockFactory, STOCK_PRIORITY);
  const { tuneWasm } = await import('./tune-wasm.js');
  // A cross-origin isolated page would get the threaded build, which the tuned kernels cannot
  // join, and which never starts once a bundler has minified it.
  if (!(THREADS_FLAG in tf.env().getFlags())) tf.env().set(THREADS_FLAG, false);
  const backend = await withSharedMemory(() => start('wasm')).catch(explainWasmFailure);
  await tuneWasm(backend as BackendWasm, threads, usual);
}

/** In a page, the stock backend gives one message for every cause. */
function explainWasmFailure(cause: unknown): never {
  if (tf.env().getBool('IS_NODE')) throw cause;
  throw new Error(
    'its .wasm file could not be fetched or compiled. Before useBackend, tell setWasmPaths of ' +
      '@tensorflow/tfjs-backend-wasm where your site serves those files. A content security ' +
      "policy must allow 'wasm-unsafe-eval'",
    { cause },
  );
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
