import * as tf from '@tensorflow/tfjs';
import type { BackendWasm } from '@tensorflow/tfjs-backend-wasm';
import { heapOf, type Heap } from './heap.js';

/** The exports of `assembly/index.ts`, where each one's arguments are described. */
// prettier-ignore
export type Routine =
  | 'adam' | 'addProduct' | 'productScratchBytes' | 'copy' | 'gather'
  | 'add' | 'divide' | 'maximum' | 'minimum' | 'multiply' | 'prelu' | 'squaredDifference' | 'subtract'
  | 'bernoulliNoise' | 'normalNoise' | 'uniformNoise'
  | 'addSegments' | 'addSums' | 'allWithin' | 'narrow'
  | 'gatherPatches' | 'scatterPatches'
  | 'averagePool' | 'averagePoolGradient' | 'maxPool' | 'maxPoolGradient'
  | 'depthwise' | 'depthwiseFilterGradient' | 'depthwiseInputGradient'
  | 'clip' | 'leakyRelu' | 'relu' | 'relu6' | 'sigmoid' | 'softplus' | 'step' | 'tanh'
  | 'cos' | 'exp' | 'log' | 'sin' | 'square' | 'squareRoot';

export type Routines = Record<Routine, (...values: (number | boolean)[]) => number>;

/** Bytes in a float32 or an int32. */
export const WORD = 4;

const CACHE_LINE = 64;
const RECORD_BYTES = 2 * CACHE_LINE;

/** The SIMD routines, joined to the memory of one stock wasm backend. */
export class Machine {
  private readonly heap: Heap;
  /** Where `record` writes. */
  private readonly recordAddress: number;
  /** The working memory of `addProduct`. */
  readonly scratch: number;

  constructor(
    readonly backend: BackendWasm,
    readonly run: Routines,
  ) {
    this.heap = heapOf(backend);
    const start = this.allocate(CACHE_LINE + RECORD_BYTES + run.productScratchBytes());
    this.recordAddress = Math.ceil(start / CACHE_LINE) * CACHE_LINE;
    this.scratch = this.recordAddress + RECORD_BYTES;
  }

  /** Where a tensor's values are. This fetches them from another backend if need be. */
  address({ dataId }: tf.TensorInfo): number {
    return this.backend.getMemoryOffset(dataId);
  }

  /** A new tensor that holds whatever was in its memory. */
  empty(shape: number[], dtype: tf.DataType = 'float32'): tf.TensorInfo {
    return this.backend.makeOutput(shape, dtype);
  }

  filled(shape: number[], value: number): tf.TensorInfo {
    const tensor = this.empty(shape);
    this.floats(this.address(tensor), sizeOf(tensor)).fill(value);
    return tensor;
  }

  /** A view of the heap, good until the next allocation. */
  floats(address: number, count: number): Float32Array {
    return new Float32Array(this.heap.HEAPU8.buffer, address, count);
  }

  /** A view of the heap, good until the next allocation. */
  integers(address: number, count: number): Int32Array {
    return new Int32Array(this.heap.HEAPU8.buffer, address, count);
  }

  /** Writes the fields of a `Block` or a `Window` over the last ones, and gives their address. */
  record(fields: number[]): number {
    this.integers(this.recordAddress, fields.length).set(fields);
    return this.recordAddress;
  }

  /** Lends room for `count` floats. Take it before making a result, which a failure would leak. */
  borrow<T>(count: number, use: (address: number) => T): T {
    const address = this.allocate(count * WORD);
    try {
      return use(address);
    } finally {
      this.heap._free(address);
    }
  }

  private allocate(bytes: number): number {
    return this.heap._malloc(bytes) >>> 0;
  }
}

export function sizeOf({ shape }: { shape: number[] }): number {
  return tf.util.sizeFromShape(shape);
}

/** The machine of each backend that has one. */
export const machines = new WeakMap<object, Machine>();
