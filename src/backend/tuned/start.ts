import type { BackendWasm } from '@tensorflow/tfjs-backend-wasm';
import { compileRoutines } from '../../math/binary.js';
import { isShared } from '../threads/shared-memory.js';
import { guardAllocation, heapOf } from './heap.js';
import { Machine, WORD } from './machine.js';
import type { Routines } from './routines.js';

/**
 * Joins the SIMD routines to a backend's memory. It gives nothing if that cannot be done: without
 * SIMD, on the stock threaded build, or if the backend's internals have changed.
 */
export async function startMachine(backend: BackendWasm): Promise<Machine | undefined> {
  try {
    const heap = heapOf(backend);
    guardAllocation(heap);
    const { memory } = heap.asm;
    if (memory.buffer !== heap.HEAPU8.buffer) return undefined;
    const routines = await compileRoutines(isShared(memory));
    const instance = await WebAssembly.instantiate(routines, { env: { memory } });
    const machine = new Machine(backend, routines, instance.exports as Routines);
    if (!passesSelfTest(machine)) return undefined;
    // A sleeping thread would keep the memory for ever.
    const dispose = backend.dispose.bind(backend);
    backend.dispose = () => {
      machine.threads.want(1);
      dispose();
    };
    return machine;
  } catch {
    return undefined;
  }
}

/** The backend writes a matrix, a routine squares it, and the backend reads the result. */
function passesSelfTest(machine: Machine): boolean {
  const { backend, run, scratch } = machine;
  const dataId = backend.write(Float32Array.of(1, 2, 3, 4, 0, 0, 0, 0), [8], 'float32');
  try {
    const matrix = backend.getMemoryOffset(dataId);
    run.addProductPart(scratch, matrix, matrix, matrix + 4 * WORD, 2, 2, 2, false, false, 2, 2);
    return backend.readSync(dataId).join() === '1,2,3,4,7,10,15,22';
  } finally {
    backend.disposeData(dataId);
  }
}
