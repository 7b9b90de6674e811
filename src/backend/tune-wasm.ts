import * as tf from '@tensorflow/tfjs';
import type { BackendWasm } from '@tensorflow/tfjs-backend-wasm';
import { composedKernels } from './composed/index.js';
import { register } from './register.js';
import { convolutionKernels } from './tuned/convolution.js';
import { depthwiseKernels } from './tuned/depthwise.js';
import { elementwiseKernels } from './tuned/elementwise.js';
import type { Inputs, Kernels } from './tuned/kernel.js';
import { machines } from './tuned/machine.js';
import { movementKernels } from './tuned/movement.js';
import { poolingKernels } from './tuned/pooling.js';
import { productKernels } from './tuned/product.js';
import { startMachine } from './tuned/start.js';
import { sumKernels } from './tuned/sums.js';

const tunedKernels: Kernels = {
  ...convolutionKernels,
  ...depthwiseKernels,
  ...elementwiseKernels,
  ...movementKernels,
  ...poolingKernels,
  ...productKernels,
  ...sumKernels,
};

const visited = new WeakSet<BackendWasm>();
let registered = false;

/**
 * Gives a stock wasm backend the missing kernels and, where they can run, the SIMD ones.
 *
 * @param threads - Started at once. Without it, a backend that is new here may start `usual` later.
 */
export async function tuneWasm(
  backend: BackendWasm,
  threads: number | undefined,
  usual: number,
): Promise<void> {
  if (!registered) {
    registered = true;
    addComposedKernels();
    addTunedKernels();
  }
  if (!visited.has(backend)) {
    visited.add(backend);
    const started = await startMachine(backend);
    if (started) machines.set(backend, started);
    started?.useThreads(usual);
  }
  const machine = machines.get(backend);
  if (!machine || threads === undefined) return;
  machine.useThreads(threads);
  await machine.threads.start();
}

function addComposedKernels(): void {
  for (const [kernelName, compose] of Object.entries(composedKernels)) {
    register({
      kernelName,
      backendName: 'wasm',
      kernelFunc: ({ inputs, attrs }) => tf.tidy(() => compose(inputs as Inputs, attrs as never)),
    });
  }
}

/** Puts each tuned kernel in front of the registered one, which takes whatever it passes over. */
function addTunedKernels(): void {
  for (const [kernelName, tuned] of Object.entries(tunedKernels)) {
    const stock = tf.getKernel(kernelName, 'wasm');
    const kernelFunc: tf.KernelFunc = (call) => {
      const machine = machines.get(call.backend);
      if (!machine) return stock.kernelFunc(call);
      // Fetching an input from another backend may grow the heap, which empties every view of it.
      for (const input of Object.values(call.inputs)) if (input) machine.address(input);
      return tuned(machine, call.inputs as never, call.attrs as never) ?? stock.kernelFunc(call);
    };
    register({ ...stock, kernelFunc });
  }
}
