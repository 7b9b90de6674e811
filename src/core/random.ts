/**
 * Counter-based random numbers: the i-th value of a stream is a hash of the stream's key and i.
 * No state passes from one value to the next, so a row's noise is the same in whichever batch the
 * row lands, and a SIMD kernel can produce the very same values.
 */

/** Names one stream, as two 32-bit words. */
export type Key = readonly [number, number];

/** 2^32 divided by the golden ratio: spreads consecutive counters over the whole range. */
const GOLDEN = 0x9e3779b9;

/** The 32 random bits at `index` of a stream: Wellons's lowbias32 hash, keyed at two points. */
function bitsAt(key0: number, key1: number, index: number): number {
  let x = (key0 + Math.imul(index, GOLDEN)) | 0;
  x = Math.imul(x ^ (x >>> 16), 0x7feb352d) ^ key1;
  x = Math.imul(x ^ (x >>> 15), 0x846ca68b);
  return x ^ (x >>> 16);
}

/** Uniform on (0, 1). It takes 23 bits, so that the half step off zero is exact in float32. */
export function uniformAt(key0: number, key1: number, index: number): number {
  return ((bitsAt(key0, key1, index) >>> 9) + 0.5) / 2 ** 23;
}

/** Standard normal, by Box-Muller on the uniforms at `2 * index` and `2 * index + 1`. */
export function normalAt(key0: number, key1: number, index: number): number {
  const radius = Math.sqrt(-2 * Math.log(uniformAt(key0, key1, 2 * index)));
  return radius * Math.cos(2 * Math.PI * uniformAt(key0, key1, 2 * index + 1));
}

/** A draw from Gamma(shape), for a shape of at least 1 (Marsaglia and Tsang 2000). */
export function gammaAt(shape: number, [key0, key1]: Key): number {
  const d = shape - 1 / 3;
  // The normal takes the uniforms at 4 tries and the next, and the test the one after.
  for (let tries = 0; ; tries++) {
    const z = normalAt(key0, key1, 2 * tries);
    const v = (1 + z / Math.sqrt(9 * d)) ** 3;
    if (
      v > 0 &&
      Math.log(uniformAt(key0, key1, 4 * tries + 2)) < (z * z) / 2 + d * (1 - v + Math.log(v))
    )
      return d * v;
  }
}

/** The key of the `label`-th stream under `key`, independent of its parent and its siblings. */
export function subKey(key: Key, label: number): Key {
  // The swapped, inverted words keep a child's key apart from the values of its parent's stream.
  const first = bitsAt(~key[1], key[0], label);
  return [first, bitsAt(~key[0], key[1] ^ first, ~label)];
}

/**
 * For each row, the key that {@link subKey} reaches from `key` through the float32 bits of its values.
 * Each step waits for the one before, so the processor does two rows in about the time of one.
 */
export function subKeysOfRows(key: Key, data: ArrayLike<number>, width: number): Key[] {
  const keys: Key[] = [];
  for (let start = 0; start < data.length; start += 2 * width) {
    const isLast = start + width === data.length;
    const [one, other] = twoKeys(key, data, start, isLast ? 0 : width, width);
    keys.push(one);
    if (!isLast) keys.push(other);
  }
  return keys;
}

const pair = /* @__PURE__ */ new Float32Array(2);
const bits = /* @__PURE__ */ (() => new Int32Array(pair.buffer))();

function twoKeys(
  key: Key,
  data: ArrayLike<number>,
  start: number,
  apart: number,
  width: number,
): Key[] {
  let a0 = key[0] | 0;
  let a1 = key[1] | 0;
  let b0 = a0;
  let b1 = a1;
  for (let at = start; at < start + width; at++) {
    pair[0] = data[at];
    pair[1] = data[at + apart];
    const a = bitsAt(~a1, a0, bits[0]);
    const b = bitsAt(~b1, b0, bits[1]);
    a1 = bitsAt(~a0, a1 ^ a, ~bits[0]);
    b1 = bitsAt(~b0, b1 ^ b, ~bits[1]);
    a0 = a;
    b0 = b;
  }
  return [
    [a0, a1],
    [b0, b1],
  ];
}

/** The key for a user's seed. Without one, every call gives another. */
export function seedKey(seed = Math.floor(Math.random() * Number.MAX_SAFE_INTEGER)): Key {
  return subKey(subKey([0, GOLDEN], Math.floor(seed / 2 ** 32)), seed | 0);
}

/** Gives seeds for the parts of something that has one seed. Without it, the parts have none. */
export function seeds(seed?: number): () => number | undefined {
  let count = 0;
  return () => (seed === undefined ? undefined : subKey(seedKey(seed), count++)[0] >>> 0);
}

/** Reads one stream in order. */
export class Random {
  private next = 0;

  constructor(private readonly key: Key) {}

  /** Uniform on [0, 1). */
  uniform(): number {
    return (bitsAt(this.key[0], this.key[1], this.next++) >>> 0) / 2 ** 32;
  }

  /** The integers below `count`, in random order (Fisher-Yates). */
  permutation(count: number): Int32Array {
    const order = new Int32Array(count);
    for (let i = 0; i < count; i++) {
      const j = Math.floor(this.uniform() * (i + 1));
      order[i] = order[j];
      order[j] = i;
    }
    return order;
  }
}
