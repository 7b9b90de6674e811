import * as tf from '@tensorflow/tfjs';

/** tfjs prints a warning when one kernel is registered over another. */
export function register(kernel: tf.KernelConfig): void {
  const { kernelName, backendName } = kernel;
  if (tf.getKernel(kernelName, backendName)) tf.unregisterKernel(kernelName, backendName);
  tf.registerKernel(kernel);
}
