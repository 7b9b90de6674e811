// Four floats at a time, in runs whose length need not be a multiple of four.
// Hot loops are written as `do ... while`: V8 lifts constants out of a loop only if its test is last.

/** The address of value `index`. @inline */
export function at(base: usize, index: usize): usize {
  return base + (index << 2);
}

/** @inline */
export function splat(value: f32): v128 {
  return f32x4.splat(value);
}

/** `a * b + c`, rounded twice: baseline SIMD has no fused form. @inline */
export function mulAdd(a: v128, b: v128, c: v128): v128 {
  return f32x4.add(f32x4.mul(a, b), c);
}

/** `mask ? yes : no` in each lane. @inline */
export function where(mask: v128, yes: v128, no: v128): v128 {
  return v128.bitselect(yes, no, mask);
}

/** Values `index` to `index + 3` of a run of `length`, with zeros past its end. @inline */
export function read(base: usize, index: usize, length: usize): v128 {
  const from = at(base, index);
  if (index + 4 <= length) return v128.load(from);
  if (index >= length) return splat(0);
  if (index + 1 == length) return v128.load32_zero(from);
  const pair = v128.load64_zero(from);
  return index + 2 == length ? pair : v128.load32_lane(from + 8, pair, 2);
}

/** Stores those lanes that fall within a run of `length`. @inline */
export function write(base: usize, index: usize, length: usize, values: v128): void {
  const to = at(base, index);
  if (index + 4 <= length) {
    v128.store(to, values);
  } else if (index + 1 == length) {
    v128.store32_lane(to, values, 0);
  } else if (index < length) {
    v128.store64_lane(to, values, 0);
    if (index + 3 == length) v128.store32_lane(to + 8, values, 2);
  }
}

/** `memory.copy` leaves WebAssembly, and on shared memory may then go byte by byte. @inline */
export function copyRun(from: usize, to: usize, length: usize): void {
  let i: usize = 0;
  for (; i + 8 <= length; i += 8) {
    v128.store(at(to, i), v128.load(at(from, i)));
    v128.store(at(to, i), v128.load(at(from, i), 16), 16);
  }
  for (; i < length; i += 4) write(to, i, length, read(from, i, length));
}

/** `to += from`. @inline */
export function addRun(from: usize, to: usize, length: usize): void {
  let i: usize = 0;
  for (; i + 8 <= length; i += 8) {
    const source = at(from, i);
    const target = at(to, i);
    v128.store(target, f32x4.add(v128.load(target), v128.load(source)));
    v128.store(target, f32x4.add(v128.load(target, 16), v128.load(source, 16)), 16);
  }
  for (; i < length; i += 4) {
    write(to, i, length, f32x4.add(read(to, i, length), read(from, i, length)));
  }
}

/** @inline */
export function fillRun(to: usize, length: usize, value: f32): void {
  const values = splat(value);
  let i: usize = 0;
  for (; i + 8 <= length; i += 8) {
    v128.store(at(to, i), values);
    v128.store(at(to, i), values, 16);
  }
  for (; i < length; i += 4) write(to, i, length, values);
}
