// Elementary functions on four lanes: each shrinks its argument, then sums a short series.
import { mulAdd, splat, where } from './lanes';

/** Adding 1.5 * 2^23 rounds a float to an integer, and leaves that integer in the low bits. */
const ROUNDER: f32 = 12582912;
/** ln 2 in two parts. The first is short, so its product with any exponent is exact. */
const LN2_HIGH: f32 = 0.693359375;
const LN2_LOW: f32 = <f32>(Math.LN2 - 0.693359375);

/** One step of Horner's rule. @inline */
function horner(sum: v128, x: v128, coefficient: f32): v128 {
  return mulAdd(sum, x, splat(coefficient));
}

/** @inline */
function powerOfTwo(exponent: v128): v128 {
  return i32x4.shl(i32x4.add(exponent, i32x4.splat(127)), 23);
}

/** `pmin` and `pmax` return their first argument when it is NaN. @inline */
export function clamp(x: v128, low: f32, high: f32): v128 {
  return f32x4.pmin(f32x4.pmax(x, splat(low)), splat(high));
}

/** @inline */
export function expOf(argument: v128): v128 {
  const x = clamp(argument, -104, 89);
  const rounded = mulAdd(x, splat(<f32>Math.LOG2E), splat(ROUNDER));
  const n = f32x4.sub(rounded, splat(ROUNDER));
  const r = mulAdd(n, splat(-LN2_LOW), mulAdd(n, splat(-LN2_HIGH), x));
  let sum = horner(splat(1.0 / 5040), r, 1.0 / 720);
  sum = horner(horner(horner(sum, r, 1.0 / 120), r, 1.0 / 24), r, 1.0 / 6);
  sum = horner(horner(horner(sum, r, 0.5), r, 1), r, 1);
  // Scaling in two halves reaches both the denormals and infinity.
  const exponent = i32x4.sub(rounded, splat(ROUNDER));
  const half = i32x4.shr_s(exponent, 1);
  return f32x4.mul(f32x4.mul(sum, powerOfTwo(half)), powerOfTwo(i32x4.sub(exponent, half)));
}

/** `log(1 + x)` for x from -0.5 to 1, as `2 atanh(x / (2 + x))`. @inline */
function log1pOf(x: v128): v128 {
  const s = f32x4.div(x, f32x4.add(x, splat(2)));
  const s2 = f32x4.mul(s, s);
  let sum = horner(horner(splat(2.0 / 13), s2, 2.0 / 11), s2, 2.0 / 9);
  sum = horner(horner(horner(sum, s2, 2.0 / 7), s2, 2.0 / 5), s2, 2.0 / 3);
  return f32x4.mul(s, horner(sum, s2, 2));
}

/** The logarithm of a positive, finite number that is not denormal. @inline */
export function ordinaryLogOf(x: v128): v128 {
  const exponent = i32x4.shr_s(i32x4.sub(x, splat(<f32>Math.SQRT1_2)), 23);
  const mantissa = i32x4.sub(x, i32x4.shl(exponent, 23));
  const rest = log1pOf(f32x4.sub(mantissa, splat(1)));
  return mulAdd(f32x4.convert_i32x4_s(exponent), splat(<f32>Math.LN2), rest);
}

/** @inline */
export function logOf(x: v128): v128 {
  const denormal = f32x4.lt(x, splat(f32.MIN_NORMAL_VALUE));
  const scaled = ordinaryLogOf(where(denormal, f32x4.mul(x, splat(<f32>(1 << 24))), x));
  const result = f32x4.sub(scaled, v128.and(denormal, splat(<f32>(24 * Math.LN2))));
  const ordinary = v128.and(f32x4.gt(x, splat(0)), f32x4.lt(x, splat(Infinity)));
  // The root is NaN below zero and infinite at infinity, as the logarithm is.
  return where(ordinary, result, where(f32x4.eq(x, splat(0)), splat(-Infinity), f32x4.sqrt(x)));
}

/** @inline */
export function softplusOf(x: v128): v128 {
  return f32x4.add(f32x4.pmax(x, splat(0)), log1pOf(expOf(f32x4.neg(f32x4.abs(x)))));
}

/** @inline */
export function tanhOf(x: v128): v128 {
  const size = f32x4.abs(x);
  const grown = f32x4.add(expOf(f32x4.add(size, size)), splat(1));
  const far = v128.or(f32x4.sub(splat(1), f32x4.div(splat(2), grown)), v128.xor(x, size));
  // That subtraction cancels near zero, where the series is short.
  const x2 = f32x4.mul(x, x);
  const sum = horner(horner(splat(62.0 / 2835), x2, -17.0 / 315), x2, 2.0 / 15);
  const near = f32x4.mul(x, horner(horner(sum, x2, -1.0 / 3), x2, 1));
  return where(f32x4.lt(size, splat(0.3)), near, far);
}

/** Minimax fits: of `erf(x) / x` in x² below 1/2, and of `log(1 - erf(x))` from there to 4. @inline */
export function erfOf(x: v128): v128 {
  const size = f32x4.pmin(f32x4.abs(x), splat(4));
  let log = horner(horner(splat(0.000223740998), size, -0.00329777747), size, 0.0231701767);
  log = horner(horner(log, size, -0.10574386), size, -0.635275808);
  log = horner(horner(log, size, -1.12871837), size, 0.000036407492);
  const far = v128.or(f32x4.sub(splat(1), expOf(log)), v128.and(x, splat(-0.0)));
  const x2 = f32x4.mul(size, size);
  const sum = horner(horner(splat(0.00471797509), x2, -0.0267571777), x2, 0.112828227);
  const near = f32x4.mul(x, horner(horner(sum, x2, -0.376126086), x2, 1.12837917));
  return where(f32x4.lt(size, splat(0.5)), near, far);
}

/** `sin(r + quarters * pi / 2)`, for whole `quarters` and r of about pi / 4 at most. @inline */
export function turnedSineOf(r: v128, quarters: v128): v128 {
  const r2 = f32x4.mul(r, r);
  let odd = horner(horner(splat(1.0 / 362880), r2, -1.0 / 5040), r2, 1.0 / 120);
  odd = f32x4.mul(r, horner(horner(odd, r2, -1.0 / 6), r2, 1));
  let even = horner(horner(splat(1.0 / 40320), r2, -1.0 / 720), r2, 1.0 / 24);
  even = horner(horner(even, r2, -0.5), r2, 1);
  const bits = f32x4.add(quarters, splat(ROUNDER));
  const isCosine = i32x4.shr_s(i32x4.shl(bits, 31), 31);
  return v128.xor(where(isCosine, even, odd), i32x4.shl(i32x4.shr_u(bits, 1), 31));
}

/** `x - quarters * pi / 2` for the two low lanes, in double precision. @inline */
function remainderOf(x: v128, quarters: v128): v128 {
  const turned = f64x2.mul(f64x2.promote_low_f32x4(quarters), f64x2.splat(Math.PI / 2));
  return f32x4.demote_f64x2_zero(f64x2.sub(f64x2.promote_low_f32x4(x), turned));
}

/** The two high lanes, moved down. @inline */
export function highOf(x: v128): v128 {
  return f32x4.shuffle(x, x, 2, 3, 2, 3);
}

/** `sin(x + phase * pi / 2)`, for |x| up to 2^17. @inline */
export function sineOf(x: v128, phase: f32): v128 {
  const quarters = f32x4.nearest(f32x4.mul(x, splat(<f32>(2 / Math.PI))));
  const low = remainderOf(x, quarters);
  const high = remainderOf(highOf(x), highOf(quarters));
  return turnedSineOf(f32x4.shuffle(low, high, 0, 1, 4, 5), f32x4.add(quarters, splat(phase)));
}
