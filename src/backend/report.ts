import * as tf from '@tensorflow/tfjs';
import { NATIVE, skippedPackages, type SkippedPackage } from './native/load.js';

export interface BackendReport {
  /** The backend in use, if one has started. */
  backend: string | undefined;
  /** Whether it runs on a GPU. Where tfjs-node-gpu finds no CUDA, it runs on the CPU. */
  gpu: boolean;
  /** The native packages that `useBackend` found installed, but could not use. */
  skipped: SkippedPackage[];
}

/**
 * What {@link useBackend} chose, and why it passed over a native package.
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
  return { backend, gpu, skipped: skippedPackages() };
}
