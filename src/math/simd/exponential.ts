// An exponential made of sums and products alone, so that assembly/softmax-sums.ts can give the same bits.

/** Lower exponents are raised to this. Its exponential is still a normal number, and is lost beside any that matters. */
export const LEAST_EXPONENT = -700;

/** Adding it and taking it away rounds a number to a whole one. */
const ROUNDER = 6755399441055744 + 1023;

/** `2^-k`, by halving, since engines need not give `**` exactly. */
let halves: Float64Array | undefined;

function powerOfTwo(k: number): number {
  if (!halves) {
    halves = new Float64Array(1023).fill(1);
    for (let i = 1; i < halves.length; i++) halves[i] = halves[i - 1] / 2;
  }
  return halves[-k | 0];
}

/**
 * `e^x` from {@link LEAST_EXPONENT} to 0, within 5e-16 of its size. It is `2^k e^r` for the least r,
 * with ln 2 in two parts, and Taylor's series in groups that need not wait for each other.
 */
export function exponential(x: number): number {
  const k = ROUNDER + Math.LOG2E * x - ROUNDER;
  const r = x - 0.6931471803691238 * k - 1.9082149292705877e-10 * k;
  const r2 = r * r;
  const r4 = r2 * r2;
  const from2 = 1 / 2 + (1 / 6) * r + (1 / 24 + (1 / 120) * r) * r2;
  const from6 = 1 / 720 + (1 / 5040) * r + (1 / 40320 + (1 / 362880) * r) * r2;
  const from10 = 1 / 3628800 + (1 / 39916800) * r + (1 / 479001600) * r2;
  return (1 + (r + (from2 + (from6 + from10 * r4) * r4) * r2)) * powerOfTwo(k);
}
