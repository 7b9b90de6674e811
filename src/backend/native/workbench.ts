import * as tf from '@tensorflow/tfjs';
import type { Routines } from '../tuned/routines.js';

/** Not public API: hands TensorFlow the values that a tensor still holds in JavaScript. */
export interface NativeBackend extends tf.KernelBackend {
  getInputTensorIds(tensors: tf.TensorInfo[]): number[];
}

const PAGE_BYTES = 2 ** 16;
/** A memory never shrinks, so one that would outgrow this is used once and dropped. */
const KEPT_BYTES = 2 ** 26;
/** TensorFlow keeps a buffer that is aligned to 64 bytes, and copies any other. */
const MISALIGNMENT = 16;

/** The most values that {@link Workbench.make} takes. */
export const WORKBENCH_VALUES = 2 ** 28;

/** The SIMD routines with a memory of their own, in which to make values for the native backend. */
export class Workbench {
  private readonly kept: { memory: WebAssembly.Memory; run: Routines };
  /** Whether TensorFlow copies an upload, so that the memory is free again at once. */
  private readonly copies: boolean = true;

  constructor(
    private readonly backend: NativeBackend,
    private readonly routines: WebAssembly.Module,
  ) {
    this.kept = this.instantiate();
    const filled = (value: number): tf.Tensor =>
      this.make(Int32Array.of(0, 0), [16], (run, keys, y) =>
        run.bernoulliNoise(keys, y, 1, 16, 1, value, value),
      );
    this.copies = tf.tidy(() => [filled(1), filled(2)][0].dataSync()[0] === 1);
  }

  /** A float32 tensor of what `write` puts at the address `y`, given the address of `words`. */
  make(
    words: Int32Array,
    shape: number[],
    write: (run: Routines, words: number, y: number) => void,
  ): tf.Tensor {
    const size = tf.util.sizeFromShape(shape);
    const y = Math.ceil(words.byteLength / 64) * 64 + MISALIGNMENT;
    const end = y + 4 * size;
    const { memory, run } = end <= KEPT_BYTES ? this.kept : this.instantiate();
    const lacking = end - memory.buffer.byteLength;
    if (lacking > 0) memory.grow(Math.ceil(lacking / PAGE_BYTES));
    new Int32Array(memory.buffer).set(words);
    write(run, 0, y);
    const values = new Float32Array(memory.buffer, y, size);
    const tensor = tf.tensor(this.copies ? values : values.slice(), shape, 'float32');
    this.backend.getInputTensorIds([tensor]);
    return tensor;
  }

  private instantiate(): Workbench['kept'] {
    const memory = new WebAssembly.Memory({ initial: 1 });
    const { exports } = new WebAssembly.Instance(this.routines, { env: { memory } });
    return { memory, run: exports as Routines };
  }
}

/** The workbench of each native backend that has one. */
export const workbenches = new WeakMap<object, Workbench>();
