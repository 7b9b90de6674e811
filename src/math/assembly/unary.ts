// Functions of one tensor, value by value. Each export is the one loop, specialised by inlining.
import { at, read, splat, where, write } from './lanes';
import { clamp, erfOf, expOf, logOf, sineOf, softplusOf, tanhOf } from './math';

const enum Op {
  Clip,
  Cos,
  Erf,
  Exp,
  LeakyRelu,
  Log,
  Relu,
  Sigmoid,
  Sin,
  Softplus,
  Square,
  SquareRoot,
  Step,
  Tanh,
}

/** `a` and `b` are the parameters of those functions that have any. @inline */
function apply(op: Op, x: v128, a: f32, b: f32): v128 {
  if (op == Op.Clip) return clamp(x, a, b);
  if (op == Op.Cos) return sineOf(x, 1);
  if (op == Op.Erf) return erfOf(x);
  if (op == Op.Exp) return expOf(x);
  if (op == Op.LeakyRelu) return where(f32x4.lt(x, splat(0)), f32x4.mul(x, splat(a)), x);
  if (op == Op.Log) return logOf(x);
  if (op == Op.Relu) return f32x4.pmax(x, splat(0));
  if (op == Op.Sigmoid) return f32x4.div(splat(1), f32x4.add(splat(1), expOf(f32x4.neg(x))));
  if (op == Op.Sin) return sineOf(x, 0);
  if (op == Op.Softplus) return softplusOf(x);
  if (op == Op.Square) return f32x4.mul(x, x);
  if (op == Op.SquareRoot) return f32x4.sqrt(x);
  if (op == Op.Step)
    return where(f32x4.gt(x, splat(0)), splat(1), where(f32x4.eq(x, x), splat(a), x));
  return tanhOf(x);
}

/** @inline */
function map(op: Op, x: usize, y: usize, size: usize, a: f32 = 0, b: f32 = 0): void {
  let i: usize = 0;
  if (size >= 4) {
    do {
      v128.store(at(y, i), apply(op, v128.load(at(x, i)), a, b));
      i += 4;
    } while (i + 4 <= size);
  }
  write(y, i, size, apply(op, read(x, i, size), a, b));
}

export function clip(x: usize, y: usize, size: usize, low: f32, high: f32): void {
  map(Op.Clip, x, y, size, low, high);
}

export function cos(x: usize, y: usize, size: usize): void {
  map(Op.Cos, x, y, size);
}

export function erf(x: usize, y: usize, size: usize): void {
  map(Op.Erf, x, y, size);
}

export function exp(x: usize, y: usize, size: usize): void {
  map(Op.Exp, x, y, size);
}

export function leakyRelu(x: usize, y: usize, size: usize, alpha: f32): void {
  map(Op.LeakyRelu, x, y, size, alpha);
}

export function log(x: usize, y: usize, size: usize): void {
  map(Op.Log, x, y, size);
}

export function relu(x: usize, y: usize, size: usize): void {
  map(Op.Relu, x, y, size);
}

export function relu6(x: usize, y: usize, size: usize): void {
  clip(x, y, size, 0, 6);
}

export function sigmoid(x: usize, y: usize, size: usize): void {
  map(Op.Sigmoid, x, y, size);
}

export function sin(x: usize, y: usize, size: usize): void {
  map(Op.Sin, x, y, size);
}

export function softplus(x: usize, y: usize, size: usize): void {
  map(Op.Softplus, x, y, size);
}

export function square(x: usize, y: usize, size: usize): void {
  map(Op.Square, x, y, size);
}

export function squareRoot(x: usize, y: usize, size: usize): void {
  map(Op.SquareRoot, x, y, size);
}

export function step(x: usize, y: usize, size: usize, alpha: f32): void {
  map(Op.Step, x, y, size, alpha);
}

export function tanh(x: usize, y: usize, size: usize): void {
  map(Op.Tanh, x, y, size);
}
