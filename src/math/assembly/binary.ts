// Functions of two broadcast tensors. Each export is the one loop, specialised by inlining.
import { Block } from './block';
import { at, read, splat, where, write } from './lanes';

const enum Op {
  Add,
  Subtract,
  Multiply,
  Divide,
  Maximum,
  Minimum,
  Prelu,
  SquaredDifference,
}

/** @inline */
function apply(op: Op, a: v128, b: v128): v128 {
  if (op == Op.Add) return f32x4.add(a, b);
  if (op == Op.Subtract) return f32x4.sub(a, b);
  if (op == Op.Multiply) return f32x4.mul(a, b);
  if (op == Op.Divide) return f32x4.div(a, b);
  if (op == Op.Maximum) return f32x4.max(a, b);
  if (op == Op.Minimum) return f32x4.min(a, b);
  if (op == Op.Prelu) return where(f32x4.lt(a, splat(0)), f32x4.mul(a, b), a);
  const difference = f32x4.sub(a, b);
  return f32x4.mul(difference, difference);
}

/** Along a row of `n`, each operand either advances by one value or stands still. @inline */
function zip(op: Op, block: Block, rows: usize, n: usize, y: usize, a: usize, b: usize): void {
  const aMoves = block.secondColumn != 0;
  const bMoves = block.thirdColumn != 0;
  for (let row: usize = 0; row < rows; row++) {
    const aFirst = v128.load32_splat(a);
    const bFirst = v128.load32_splat(b);
    let i: usize = 0;
    if (aMoves && bMoves) {
      for (; i + 4 <= n; i += 4)
        v128.store(at(y, i), apply(op, v128.load(at(a, i)), v128.load(at(b, i))));
    } else if (aMoves) {
      for (; i + 4 <= n; i += 4) v128.store(at(y, i), apply(op, v128.load(at(a, i)), bFirst));
    }
    for (; i < n; i += 4) {
      write(y, i, n, apply(op, aMoves ? read(a, i, n) : aFirst, bMoves ? read(b, i, n) : bFirst));
    }
    y = at(y, block.firstRow);
    a = at(a, block.secondRow);
    b = at(b, block.thirdRow);
  }
}

export function add(block: Block, rows: usize, n: usize, y: usize, a: usize, b: usize): void {
  zip(Op.Add, block, rows, n, y, a, b);
}

export function subtract(block: Block, rows: usize, n: usize, y: usize, a: usize, b: usize): void {
  zip(Op.Subtract, block, rows, n, y, a, b);
}

export function multiply(block: Block, rows: usize, n: usize, y: usize, a: usize, b: usize): void {
  zip(Op.Multiply, block, rows, n, y, a, b);
}

export function divide(block: Block, rows: usize, n: usize, y: usize, a: usize, b: usize): void {
  zip(Op.Divide, block, rows, n, y, a, b);
}

export function maximum(block: Block, rows: usize, n: usize, y: usize, a: usize, b: usize): void {
  zip(Op.Maximum, block, rows, n, y, a, b);
}

export function minimum(block: Block, rows: usize, n: usize, y: usize, a: usize, b: usize): void {
  zip(Op.Minimum, block, rows, n, y, a, b);
}

export function prelu(block: Block, rows: usize, n: usize, y: usize, a: usize, b: usize): void {
  zip(Op.Prelu, block, rows, n, y, a, b);
}

export function squaredDifference(
  block: Block,
  rows: usize,
  n: usize,
  y: usize,
  a: usize,
  b: usize,
): void {
  zip(Op.SquaredDifference, block, rows, n, y, a, b);
}
