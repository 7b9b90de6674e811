import * as tf from '@tensorflow/tfjs';
import { NATIVE, skippedPackages, type SkippedPackage } from './native/load.js';
import { machines } from './tuned/machine.js';

export interface BackendReport {
  /** The backend in use, if one has started. */
  backend: string | undefined;
  /** Whether it runs on a GPU. Where tfjs-node-gpu finds no CUDA, it runs on the CPU. */
  gpu: boolean;
  /** On wasm, how many threads it may work on. */
  threads?: number;
  /** Why that is fewer than you asked for, or than the default. */
  threadsLimit?: string;
  /** The native packages that `useBackend` found installed, but could not use. */
  skipped: SkippedPackage[];
}

/**
 * What {@link useBackend} chose, and why it passed over a native package or has few threads.
 *
 * @example
 * await useBackend();
 * for (const { reason, mend } of backendReport().skipped) console.warn(reason, mend);
 */
export function backendReport(): BackendReport {
  const backend = tf.getBackend() ?? undefined;
  const native = tf.engine().registry[NATIVE] as { isUsingGpuDevice?: boolean } | undefined;
  const gpu =
    backend === NATIVE ? !!native?.isUsingGpuDevice : backend === 'webgl' || backend === 'webgpu';
  return { backend, gpu, ...(backend === 'wasm' && wasmThreads()), skipped: skippedPackages() };
}

function wasmThreads(): Pick<BackendReport, 'threads' | 'threadsLimit'> {
  const threads = machines.get(tf.engine().registry.wasm)?.threads;
  if (!threads) return {};
  return { threads: threads.count, ...(threads.fault && { threadsLimit: threads.fault }) };
}
