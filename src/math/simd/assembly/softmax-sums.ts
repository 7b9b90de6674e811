// Short loops, one after another: in a single long one, each step would wait for the last, and
// the constants would not fit the registers. They take addresses.
import { addProduct, bytes } from './words';

// ../exponential.ts explains these, and takes the same steps for one value at a time.
const LEAST_EXPONENT: f64 = -700;
const ROUNDER: f64 = 6755399441055744 + 1023;

/** `a + b x`. @inline */
function line(a: f64, b: f64, x: v128): v128 {
  return addProduct(f64x2.splat(a), f64x2.splat(b), x);
}

/** Turns a row's logits into exponents, and gives the largest. @inline */
function toExponents(row: usize, end: usize, beta: f64): f64 {
  let tops = v128.load64_splat(end - 8);
  for (let at = row; at + 8 < end; at += 16) tops = f64x2.pmax(tops, v128.load(at));
  const largest = max(f64x2.extract_lane(tops, 0), f64x2.extract_lane(tops, 1));
  do {
    const scaled = f64x2.mul(f64x2.splat(beta), f64x2.sub(v128.load(row), f64x2.splat(largest)));
    const exponents = f64x2.pmax(scaled, f64x2.splat(LEAST_EXPONENT));
    if (row + 8 < end) v128.store(row, exponents);
    else v128.store64_lane(row, exponents, 0);
  } while ((row += 16) < end);
  return largest;
}

/** Writes the exponentials `apart` bytes after the exponents, and uses as many after that. */
function exponentials(start: usize, end: usize, apart: usize): void {
  let at = start;
  do {
    const x = v128.load(at);
    const rounded = line(ROUNDER, Math.LOG2E, x);
    const k = f64x2.sub(rounded, f64x2.splat(ROUNDER));
    const rough = addProduct(x, f64x2.splat(-0.6931471803691238), k);
    v128.store(at + apart, addProduct(rough, f64x2.splat(-1.9082149292705877e-10), k));
    // The low bits of `rounded` are k plus the bias of an exponent, so this is 2^k.
    v128.store(at + 2 * apart, i64x2.shl(rounded, 52));
  } while ((at += 16) < end);
  at = start;
  do {
    const r = v128.load(at + apart);
    const r2 = f64x2.mul(r, r);
    const r4 = f64x2.mul(r2, r2);
    const from2 = addProduct(line(1.0 / 2, 1.0 / 6, r), line(1.0 / 24, 1.0 / 120, r), r2);
    const from6 = addProduct(
      line(1.0 / 720, 1.0 / 5040, r),
      line(1.0 / 40320, 1.0 / 362880, r),
      r2,
    );
    const from10 = addProduct(
      line(1.0 / 3628800, 1.0 / 39916800, r),
      f64x2.splat(1.0 / 479001600),
      r2,
    );
    const from1 = addProduct(r, addProduct(from2, addProduct(from6, from10, r4), r4), r2);
    const power = v128.load(at + 2 * apart);
    v128.store(at + apart, f64x2.mul(f64x2.add(f64x2.splat(1), from1), power));
  } while ((at += 16) < end);
}

/** Two values of a row, with 0 past its end. @inline */
function pairAt(at: usize, whole: bool): v128 {
  return whole ? v128.load(at) : v128.load64_zero(at);
}

/** @inline */
function sumOfLanes(lanes: v128): f64 {
  return f64x2.extract_lane(lanes, 0) + f64x2.extract_lane(lanes, 1);
}

/** @inline */
function storeSums(row: usize, end: usize, apart: usize, to: usize): void {
  let total = f64x2.splat(0);
  let first = total;
  let second = total;
  do {
    const x = pairAt(row, row + 8 < end);
    const weights = pairAt(row + apart, row + 8 < end);
    const weighted = f64x2.mul(weights, x);
    total = f64x2.add(total, weights);
    first = f64x2.add(first, weighted);
    second = addProduct(second, weighted, x);
  } while ((row += 16) < end);
  f64.store(to, sumOfLanes(total), 8);
  f64.store(to, sumOfLanes(first), 16);
  f64.store(to, sumOfLanes(second), 24);
}

export function softmaxSums(rows: usize, count: usize, width: usize, beta: f64, out: usize): void {
  const start = bytes(rows);
  const stride = bytes(width);
  const apart = ((count + 1) & ~1) * stride;
  for (let i: usize = 0, row = start; i < count; i++, row += stride)
    f64.store(bytes(out + 4 * i), toExponents(row, row + stride, beta));
  exponentials(start, start + count * stride, apart);
  for (let i: usize = 0, row = start; i < count; i++, row += stride)
    storeSums(row, row + stride, apart, bytes(out + 4 * i));
}
