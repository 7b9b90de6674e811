import { Block } from './block';
import { addRun, at, read, splat } from './lanes';
import { highOf } from './math';

/** @inline */
function sumOf(x: usize, size: usize): f64 {
  let low = f64x2.splat(0);
  let high = low;
  for (let i: usize = 0; i < size; i += 4) {
    const values = read(x, i, size);
    low = f64x2.add(low, f64x2.promote_low_f32x4(values));
    high = f64x2.add(high, f64x2.promote_low_f32x4(highOf(values)));
  }
  const both = f64x2.add(low, high);
  return f64x2.extract_lane(both, 0) + f64x2.extract_lane(both, 1);
}

/** @inline */
function addWidened(x: usize, sums: usize, size: usize): void {
  const end = at(x, size & ~3);
  for (; x < end; x += 16, sums += 32) {
    const values = v128.load(x);
    v128.store(sums, f64x2.add(v128.load(sums), f64x2.promote_low_f32x4(values)));
    v128.store(sums, f64x2.add(v128.load(sums, 16), f64x2.promote_low_f32x4(highOf(values))), 16);
  }
  for (; x < at(end, size & 3); x += 4, sums += 8) f64.store(sums, f64.load(sums) + f32.load(x));
}

/** Adds `x` into `sums`, which are doubles so that long sums keep their digits. */
export function addSums(block: Block, rows: usize, columns: usize, sums: usize, x: usize): void {
  for (let row: usize = 0; row < rows; row++) {
    if (block.firstColumn == 0) f64.store(sums, f64.load(sums) + sumOf(x, columns));
    else addWidened(x, sums, columns);
    sums = at(sums, block.firstRow);
    x = at(x, block.secondRow);
  }
}

/** `y = sums / divisor`, from doubles to floats. */
export function narrow(sums: usize, y: usize, size: usize, divisor: f64): void {
  for (let i: usize = 0; i < size; i++)
    f32.store(at(y, i), <f32>(f64.load(at(sums, 2 * i)) / divisor));
}

/** `y[ids[i]] += x[i]`, on rows of `width`. A row whose id names no segment is left out. */
export function addSegments(
  x: usize,
  ids: usize,
  y: usize,
  count: usize,
  width: usize,
  segments: usize,
): void {
  for (let i: usize = 0; i < count; i++) {
    const id = load<usize>(at(ids, i));
    if (id < segments) addRun(at(x, i * width), at(y, id * width), width);
  }
}

/** Whether every value is a number of size `limit` at most. */
export function allWithin(x: usize, size: usize, limit: f32): bool {
  // As integers, sizes keep their order and NaN comes above them all.
  let largest = splat(0);
  let i: usize = 0;
  for (; i + 8 <= size; i += 8) {
    const pair = i32x4.max_s(f32x4.abs(v128.load(at(x, i))), f32x4.abs(v128.load(at(x, i), 16)));
    largest = i32x4.max_s(largest, pair);
  }
  for (; i < size; i += 4) largest = i32x4.max_s(largest, f32x4.abs(read(x, i, size)));
  return i32x4.all_true(f32x4.le(largest, splat(limit)));
}
