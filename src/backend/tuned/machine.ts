import * as tf from '@tensorflow/tfjs';
import type { BackendWasm } from '@tensorflow/tfjs-backend-wasm';
import { Threads, type Work } from '../threads/threads.js';
import { heapOf, type Heap } from './heap.js';
import { PerThread, type Routines } from './routines.js';

/** Bytes in a float32 or an int32. */
export const WORD = 4;

const CACHE_LINE = 64;
const RECORD_BYTES = 2 * CACHE_LINE;

/** What reading and writing a value costs, with little arithmetic, in multiply-adds of a product. */
export const VALUE_COST = 5;

const wholeLines = (bytes: number): number => Math.ceil(bytes / CACHE_LINE) * CACHE_LINE;

/** The SIMD routines, joined to the memory of one stock wasm backend. */
export class Machine {
  private readonly heap: Heap;
  /** Where `record` writes. */
  private readonly recordAddress: number;
  readonly threads: Threads;
  /** The working memory of a product, and the allocation that it lies in. */
  scratch!: PerThread;
  private scratchBlock = 0;

  constructor(
    readonly backend: BackendWasm,
    routines: WebAssembly.Module,
    readonly run: Routines,
  ) {
    this.heap = heapOf(backend);
    this.recordAddress = this.allocate(RECORD_BYTES);
    this.threads = new Threads(this.heap, routines, run);
    this.useThreads(1);
  }

  /** Sets how many threads may work, and makes room for them. */
  useThreads(count: number): void {
    const stride = wholeLines(this.run.productScratchBytes());
    const block = this.allocate(CACHE_LINE + count * stride);
    this.heap._free(this.scratchBlock);
    [this.scratchBlock, this.scratch] = [block, new PerThread(wholeLines(block), stride)];
    this.threads.want(count);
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
    this.fill(this.address(tensor), sizeOf(tensor), value);
    return tensor;
  }

  fill(address: number, size: number, value: number): void {
    this.splitValues(size, VALUE_COST / 2, (run, first, count) =>
      run.fill(address + first * WORD, count, value),
    );
  }

  /** Shares values that lie side by side between the threads, in whole cache lines. */
  splitValues(size: number, cost: number, work: Work): void {
    this.threads.split(size, cost, work, CACHE_LINE / WORD);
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

  /** Like `borrow`, with that much for each thread. */
  borrowEach<T>(count: number, use: (room: PerThread) => T): T {
    const stride = wholeLines(count * WORD) + CACHE_LINE;
    return this.borrow((this.threads.most * stride) / WORD, (start) =>
      use(new PerThread(start, stride)),
    );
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
