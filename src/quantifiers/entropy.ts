import type { NumericArray } from '../core/index.js';

// Math.log is a call out of compiled code, and took most of mutual information's time. Here p is
// split as 2^e c (1 + r), with c the nearest of STEPS values from 1 to 2, so that |r| <= 2^-11 and
// five terms of the series for log(1 + r) reach float64's precision.
const STEP_BITS = 10;
const STEPS = 1 << STEP_BITS;
/** The fraction bits of a float64's upper word that lie below one step. */
const SPARE_BITS = 20 - STEP_BITS;
const BIAS = 1023;

const word = new DataView(new ArrayBuffer(8));
const centres = Float64Array.from({ length: STEPS }, (_, step) => 1 + step / STEPS);
const inverses = centres.map((c) => 1 / c);
// The upper half counts down from the next power of two, so that nothing cancels just below 1.
const logarithms = centres.map((c) => Math.log2(c < 1.5 ? c : c / 2));
/** 2^-e, by biased exponent, for values below 4. */
const scales = Float64Array.from({ length: BIAS + 2 }, (_, biased) => 2 ** (BIAS - biased));

/**
 * `-sum p log2 p` over `length` checked probabilities, with 0 log 0 = 0 and no epsilon. Never
 * negative, though a probability that rounding left just above 1 would make it so.
 */
export function entropyBits(p: NumericArray, start: number, length: number): number {
  let bits = 0;
  for (let at = start, end = start + length; at < end; at++) {
    const value = p[at];
    word.setFloat64(0, value, true);
    // The mask drops the sign of -0. A zero's "logarithm" is finite, so it needs no branch.
    const nearest = ((word.getInt32(4, true) & 0x7fffffff) + (1 << (SPARE_BITS - 1))) >> SPARE_BITS;
    const step = nearest & (STEPS - 1);
    const r = (value * scales[nearest >> STEP_BITS] - centres[step]) * inverses[step];
    const series = r + r * r * (-1 / 2 + r * (1 / 3) + r * r * (-1 / 4 + r * (1 / 5)));
    const exponent = ((nearest + (STEPS >> 1)) >> STEP_BITS) - BIAS;
    bits -= value * (exponent + logarithms[step] + series * Math.LOG2E);
  }
  return Math.max(0, bits);
}
