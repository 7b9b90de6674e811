import type { NumericArray } from '../core/index.js';

/**
 * `-sum p log2 p` over `length` values, with 0 log 0 = 0 and no epsilon. Never negative, though a
 * probability that rounding left just above 1 would make it so.
 */
export function entropyBits(p: NumericArray, start: number, length: number): number {
  let nats = 0;
  for (let at = start; at < start + length; at++) {
    if (p[at] > 0) nats -= p[at] * Math.log(p[at]);
  }
  return Math.max(0, nats / Math.LN2);
}
