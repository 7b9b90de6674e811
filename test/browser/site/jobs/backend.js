import * as tf from '@tensorflow/tfjs';
import { backendReport, useBackend } from 'tfjs-uncertainty';

export async function start(name) {
  if (name === 'wasm') await import('../from-the-manual.js');
  else {
    if (name === 'webgpu') await import('@tensorflow/tfjs-backend-webgpu');
    await useBackend(name);
  }
  return tf.getBackend();
}

/** Starts wasm with its files under `folder`, or wherever it looks by default. */
export async function startFrom(folder) {
  if (folder) (await import('@tensorflow/tfjs-backend-wasm')).setWasmPaths(folder);
  return useBackend().catch(({ code, message }) => ({ code, message }));
}

export async function startStock(folder) {
  (await import('@tensorflow/tfjs-backend-wasm')).setWasmPaths(folder);
  await tf.setBackend('wasm');
  return tf.getBackend();
}

/** The tuned kernel adds in double precision, and keeps the ones that float32 loses. */
export async function isTuned() {
  const values = new Float32Array(1001)
    .fill(1)
    .fill(2 ** 30, 0, 500)
    .fill(-(2 ** 30), 501);
  const [sum] = await tf.sum(values).data();
  return sum === 1;
}

/** A large convolution with its gradients, as a hash of their bits, and the threads that did it. */
export async function convolveOn(threads) {
  await useBackend('wasm', { threads });
  const [x, filter] = [
    [16, 32, 32, 16],
    [3, 3, 16, 32],
  ].map((shape) => tf.sin(tf.range(0, tf.util.sizeFromShape(shape))).reshape(shape));
  const results = tf.grads((x, filter) => tf.sum(tf.square(tf.conv2d(x, filter, 1, 'same'))))([
    x,
    filter,
  ]);
  const hashes = results.map((result) =>
    new Int32Array(result.dataSync().buffer).reduce((hash, word) => Math.imul(hash, 31) ^ word),
  );
  const report = backendReport();
  return { hashes, threads: report.threads, limit: report.threadsLimit };
}
