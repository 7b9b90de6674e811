// One side of one job, in a process of its own, since useBackend changes the kernels for good.
import * as tf from '@tensorflow/tfjs';
import { useBackend } from 'tfjs-uncertainty';
import { JOBS } from './jobs.mjs';

const [job, side] = process.argv.slice(2);
const { backend, prepare, threaded } = JOBS[job][side];

if (!threaded) process.env.TFJS_UNCERTAINTY_THREADS = '1';
tf.enableProdMode();
if (backend === 'tuned wasm') await useBackend('wasm');
else if (backend === 'cpu') await tf.setBackend('cpu');
else if (backend === 'stock wasm')
  await import('@tensorflow/tfjs-backend-wasm').then(() => tf.setBackend('wasm'));

const run = await prepare();

/** The most memory in use between batches, beyond that at the start, plus the tensors' peak. */
async function workingBytes() {
  const live = () => {
    globalThis.gc();
    globalThis.gc(); // The second waits for the first to free its buffers.
    const { heapUsed, arrayBuffers } = process.memoryUsage();
    return heapUsed + arrayBuffers;
  };
  const [start, tensorStart] = [live(), tf.memory().numBytes];
  let peak = start;
  await run(() => (peak = Math.max(peak, live())));
  // In a run of its own, since the profiler keeps a record of every kernel.
  const { peakBytes } = await tf.profile(() => run().then(() => {}));
  return { host: peak - start, tensors: peakBytes - tensorStart };
}

/** In milliseconds. CPU time leaves out the waits of a busy machine. */
function now() {
  if (!JOBS[job].close) return performance.now();
  const { user, system } = process.cpuUsage();
  return (user + system) / 1000;
}

process.on('message', async (question) => {
  if (question === 'memory') return process.send(await workingBytes());
  const start = now();
  await run();
  process.send(now() - start);
});
process.send({ note: run.note });
