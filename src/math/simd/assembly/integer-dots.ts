import { bytes } from './words';

/** @inline */
function addProducts(sums: v128, a: v128, b: v128): v128 {
  return i32x4.add(sums, i32x4.dot_i16x8_s(a, b));
}

/** The sums of neighbouring lanes: those of `a`, then those of `b`. @inline */
function addNeighbours(a: v128, b: v128): v128 {
  return i32x4.add(v128.shuffle<i32>(a, b, 0, 2, 4, 6), v128.shuffle<i32>(a, b, 1, 3, 5, 7));
}

/** Stores the total of each one's lanes, as a float: two at `to`, and two a line further on. @inline */
function storeTotals(to: usize, line: usize, a: v128, b: v128, c: v128, d: v128): void {
  const totals = addNeighbours(addNeighbours(a, b), addNeighbours(c, d));
  v128.store(to, f64x2.convert_low_i32x4_s(totals));
  v128.store(to + line, f64x2.convert_low_i32x4_s(v128.shuffle<i64>(totals, totals, 1, 1)));
}

/** Four rows by two vectors. It takes addresses. */
function tile(row0: usize, a: usize, stride: usize, to: usize, line: usize): void {
  let row1 = row0 + stride;
  let row2 = row1 + stride;
  let row3 = row2 + stride;
  let b = a + stride;
  const zero = i32x4.splat(0);
  // prettier-ignore
  let a0 = zero, a1 = zero, a2 = zero, a3 = zero, b0 = zero, b1 = zero, b2 = zero, b3 = zero;
  let x: v128, ofA: v128, ofB: v128;
  // prettier-ignore
  for (let left = stride; left > 0; row0 += 32, row1 += 32, row2 += 32, row3 += 32, a += 32, b += 32, left -= 32) {
    ofA = v128.load(a); ofB = v128.load(b);
    x = v128.load(row0); a0 = addProducts(a0, x, ofA); b0 = addProducts(b0, x, ofB);
    x = v128.load(row1); a1 = addProducts(a1, x, ofA); b1 = addProducts(b1, x, ofB);
    x = v128.load(row2); a2 = addProducts(a2, x, ofA); b2 = addProducts(b2, x, ofB);
    x = v128.load(row3); a3 = addProducts(a3, x, ofA); b3 = addProducts(b3, x, ofB);
    if (left == 16) break;

    ofA = v128.load(a, 16); ofB = v128.load(b, 16);
    x = v128.load(row0, 16); a0 = addProducts(a0, x, ofA); b0 = addProducts(b0, x, ofB);
    x = v128.load(row1, 16); a1 = addProducts(a1, x, ofA); b1 = addProducts(b1, x, ofB);
    x = v128.load(row2, 16); a2 = addProducts(a2, x, ofA); b2 = addProducts(b2, x, ofB);
    x = v128.load(row3, 16); a3 = addProducts(a3, x, ofA); b3 = addProducts(b3, x, ofB);
  }
  storeTotals(to, line, a0, b0, a1, b1);
  storeTotals(to + 2 * line, line, a2, b2, a3, b3);
}

export function integerDots(
  rows: usize,
  rowCount: usize,
  vectors: usize,
  vectorCount: usize,
  width: usize,
  out: usize,
  line: usize,
): void {
  for (let i: usize = 0; i < rowCount; i += 4) {
    for (let j: usize = 0; j < vectorCount; j += 2) {
      const to = bytes(out + i * line + j);
      tile(bytes(rows + i * width), bytes(vectors + j * width), bytes(width), to, bytes(line));
    }
  }
}
