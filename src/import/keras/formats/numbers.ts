// Stored numbers of any type, as the float32 in which tfjs computes.
import { fromHalf } from '../../../math/index.js';

const READERS = {
  float16: (buffer) => Float32Array.from(new Uint16Array(buffer), fromHalf),
  // The upper half of a float32.
  bfloat16: (buffer) =>
    new Float32Array(Uint32Array.from(new Uint16Array(buffer), (bits) => bits << 16).buffer),
  float32: (buffer) => new Float32Array(buffer),
  float64: (buffer) => new Float32Array(new Float64Array(buffer)),
  int32: (buffer) => new Float32Array(new Int32Array(buffer)),
  uint32: (buffer) => new Float32Array(new Uint32Array(buffer)),
  int64: (buffer) => Float32Array.from(new BigInt64Array(buffer), Number),
} satisfies Record<string, (buffer: ArrayBufferLike) => Float32Array>;

export type NumberType = keyof typeof READERS;
export const NUMBER_TYPES = Object.keys(READERS) as NumberType[];

export function toFloats(buffer: ArrayBufferLike, type: NumberType): Float32Array {
  return READERS[type](buffer);
}
