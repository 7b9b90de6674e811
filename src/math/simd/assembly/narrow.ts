// One vector against rows of float32 or bytes, which are widened as they are read. With a single
// vector, widening them beforehand would cost more than the products. It is a module of its own, to stay under 4 KB.
import { addProduct, bytes, finish, SUMS } from './words';

/** Two values, the first at this address. @inline */
function widened<T>(at: usize): v128 {
  if (sizeof<T>() == 4) return f64x2.promote_low_f32x4(v128.load64_zero(at));
  return f64x2.convert_low_i32x4_s(i32x4.extend_low_i16x8_s(v128.load8x8_s(at)));
}

/** The four running sums of `dot` for two rows, over `length` values less those that do not make up a four. It takes addresses. */
function sumTwoRows<T>(a: usize, b: usize, vector: usize, length: usize): void {
  const size = sizeof<T>();
  const zero = f64x2.splat(0);
  // prettier-ignore
  let lowA = zero, highA = zero, lowB = zero, highB = zero;
  for (; length >= 4; length -= 4, a += 4 * size, b += 4 * size, vector += 32) {
    const low = v128.load(vector);
    const high = v128.load(vector, 16);
    lowA = addProduct(lowA, widened<T>(a), low);
    highA = addProduct(highA, widened<T>(a + 2 * size), high);
    lowB = addProduct(lowB, widened<T>(b), low);
    highB = addProduct(highB, widened<T>(b + 2 * size), high);
  }
  v128.store(SUMS, lowA, 0);
  v128.store(SUMS, highA, 16);
  v128.store(SUMS, lowB, 32);
  v128.store(SUMS, highB, 48);
}

export function byteDots(rows: usize, count: usize, vector: usize, width: usize, out: usize): void {
  for (let i: usize = 0, row = bytes(rows); i < count; i += 2, row += 2 * width) {
    sumTwoRows<i8>(row, row + width, bytes(vector), width);
    f64.store(bytes(out + i), finish<i8>(0, row, bytes(vector), width));
    f64.store(bytes(out + i), finish<i8>(1, row + width, bytes(vector), width), 8);
  }
}

export function substitutePacked(rows: usize, first: usize, end: usize, vector: usize): void {
  for (let k = first, row = bytes(rows); k < end; row += 4 * ++k) {
    // An even row and the next have the same whole fours.
    if (k % 2 == 0) sumTwoRows<f32>(row, row + 4 * (k + 1), bytes(vector), k);
    const rest = f64.load(bytes(vector + k)) - finish<f32>(k % 2, row, bytes(vector), k);
    f64.store(bytes(vector + k), rest / <f64>f32.load(row + 4 * k));
  }
}

export function contract(rows: usize, count: usize, vector: usize, width: usize): void {
  for (let row = bytes(rows); count > 0; count--, row += 4 * width) {
    sumTwoRows<f32>(row, row, bytes(vector), width);
    const along = f64x2.splat(-finish<f32>(0, row, bytes(vector), width));
    for (let k: usize = 0; k < width; k += 2) {
      const at = bytes(vector + k);
      v128.store(at, addProduct(v128.load(at), along, widened<f32>(row + 4 * k)));
    }
  }
}
