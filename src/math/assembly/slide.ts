// Operations that treat each channel by itself: pooling, depthwise convolution and their gradients.
// All visit each pair of an output pixel and an input pixel under its window, and update one side.
// Each export does the output rows `first` up to `end` of one image, and its caller has filled the
// result with a starting value.
import { at, copyRun, mulAdd, read, splat, write } from './lanes';
import { pixelAt, Window, within } from './window';

const enum Op {
  Max,
  MaxGradient,
  Average,
  AverageGradient,
  Depthwise,
  InputGradient,
  FilterGradient,
}

/** `to += a * b`. @inline */
function addProducts(to: usize, a: usize, b: usize, n: usize): void {
  let c: usize = 0;
  for (; c + 8 <= n; c += 8, to += 32, a += 32, b += 32) {
    v128.store(to, mulAdd(v128.load(a), v128.load(b), v128.load(to)));
    v128.store(to, mulAdd(v128.load(a, 16), v128.load(b, 16), v128.load(to, 16)), 16);
  }
  for (n -= c, c = 0; c < n; c += 4)
    write(to, c, n, mulAdd(read(a, c, n), read(b, c, n), read(to, c, n)));
}

/** `to += from * scale`. @inline */
function addScaled(to: usize, from: usize, scale: v128, n: usize): void {
  for (let c: usize = 0; c < n; c += 4)
    write(to, c, n, mulAdd(read(from, c, n), scale, read(to, c, n)));
}

/** @inline */
function keepLarger(y: usize, x: usize, n: usize): void {
  for (let c: usize = 0; c < n; c += 4) write(y, c, n, f32x4.pmax(read(y, c, n), read(x, c, n)));
}

/** Hands the gradient still `owed` to the inputs that equal the maximum: the first of ties wins. @inline */
function payMaxima(dx: usize, owed: usize, x: usize, y: usize, n: usize): void {
  for (let c: usize = 0; c < n; c += 4) {
    const isMaximum = f32x4.eq(read(x, c, n), read(y, c, n));
    const gradient = read(owed, c, n);
    write(dx, c, n, f32x4.add(read(dx, c, n), v128.and(gradient, isMaximum)));
    write(owed, c, n, v128.andnot(gradient, isMaximum));
  }
}

/** Depthwise convolution where an input channel feeds several output channels. @inline */
function multiplied(op: Op, w: Window, x: usize, y: usize, tap: usize): void {
  const multiplier = w.outChannels / w.inChannels;
  for (let c = 0; c < w.inChannels; c++, x += 4) {
    for (let m = 0; m < multiplier; m++, y += 4, tap += 4) {
      if (op == Op.Depthwise) f32.store(y, f32.load(y) + f32.load(x) * f32.load(tap));
      else if (op == Op.InputGradient) f32.store(x, f32.load(x) + f32.load(y) * f32.load(tap));
      else f32.store(tap, f32.load(tap) + f32.load(x) * f32.load(y));
    }
  }
}

/** How many of the `length` positions from `start` are not padding. @inline */
function covered(start: i32, length: i32, size: i32): i32 {
  return min(start + length, size) - max(start, 0);
}

/** `x` and `dx` are laid out as the input, and `y` and `dy` as the output. @inline */
function slide(
  op: Op,
  w: Window,
  first: i32,
  end: i32,
  x: usize,
  y: usize,
  filter: usize,
  dx: usize = 0,
  dy: usize = 0,
): void {
  const n = w.outChannels;
  y = at(y, first * w.outWidth * n);
  dy = at(dy, first * w.outWidth * n);
  for (let row = first; row < end; row++) {
    for (let column = 0; column < w.outWidth; column++, y = at(y, n), dy = at(dy, n)) {
      const top = row * w.strideHeight - w.padTop;
      const left = column * w.strideWidth - w.padLeft;
      const area =
        covered(top, w.filterHeight, w.inHeight) * covered(left, w.filterWidth, w.inWidth);
      const share = splat(1 / <f32>area);
      if (op == Op.MaxGradient) copyRun(dy, filter, n);
      for (let i = 0; i < w.filterHeight; i++) {
        const inRow = top + i * w.dilationHeight;
        for (let j = 0; j < w.filterWidth; j++) {
          const inColumn = left + j * w.dilationWidth;
          if (!within(inRow, w.inHeight) || !within(inColumn, w.inWidth)) continue;
          const pixel = pixelAt(w, x, 0, inRow, inColumn);
          const tap = at(filter, (i * w.filterWidth + j) * n);
          if (op == Op.Max) keepLarger(y, pixel, n);
          else if (op == Op.MaxGradient) payMaxima(dx + (pixel - x), filter, pixel, y, n);
          else if (op == Op.Average) addScaled(y, pixel, share, n);
          else if (op == Op.AverageGradient) addScaled(pixel, y, share, n);
          else if (n != w.inChannels) multiplied(op, w, pixel, y, tap);
          else if (op == Op.Depthwise) addProducts(y, pixel, tap, n);
          else if (op == Op.InputGradient) addProducts(pixel, y, tap, n);
          else addProducts(tap, pixel, y, n);
        }
      }
    }
  }
}

export function maxPool(w: Window, first: i32, end: i32, x: usize, y: usize): void {
  slide(Op.Max, w, first, end, x, y, 0);
}

/** `spare` has room for one pixel. */
export function maxPoolGradient(
  w: Window,
  first: i32,
  end: i32,
  x: usize,
  y: usize,
  spare: usize,
  dx: usize,
  dy: usize,
): void {
  slide(Op.MaxGradient, w, first, end, x, y, spare, dx, dy);
}

export function averagePool(w: Window, first: i32, end: i32, x: usize, y: usize): void {
  slide(Op.Average, w, first, end, x, y, 0);
}

export function averagePoolGradient(w: Window, first: i32, end: i32, dx: usize, dy: usize): void {
  slide(Op.AverageGradient, w, first, end, dx, dy, 0);
}

export function depthwise(
  w: Window,
  first: i32,
  end: i32,
  x: usize,
  y: usize,
  filter: usize,
): void {
  slide(Op.Depthwise, w, first, end, x, y, filter);
}

export function depthwiseInputGradient(
  w: Window,
  first: i32,
  end: i32,
  dx: usize,
  dy: usize,
  filter: usize,
): void {
  slide(Op.InputGradient, w, first, end, dx, dy, filter);
}

export function depthwiseFilterGradient(
  w: Window,
  first: i32,
  end: i32,
  x: usize,
  dy: usize,
  dFilter: usize,
): void {
  slide(Op.FilterGradient, w, first, end, x, dy, dFilter);
}
