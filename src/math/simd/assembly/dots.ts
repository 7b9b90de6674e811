// `dot` keeps four running sums. A tile makes two of them in one pass, and the others in a second,
// since all of them at once would not fit the registers.
import { addProduct, bytes, finish, SUMS } from './words';

/** Sums the first two products of every four, over `length` bytes. It takes addresses. */
function sumPairs(row0: usize, a: usize, stride: usize, length: usize, to: usize): void {
  let row1 = row0 + stride;
  let row2 = row1 + stride;
  let row3 = row2 + stride;
  let b = a + stride;
  const zero = f64x2.splat(0);
  // prettier-ignore
  let a0 = zero, a1 = zero, a2 = zero, a3 = zero, b0 = zero, b1 = zero, b2 = zero, b3 = zero;
  let x: v128, ofA: v128, ofB: v128;
  // prettier-ignore
  for (; length > 0; row0 += 64, row1 += 64, row2 += 64, row3 += 64, a += 64, b += 64, length -= 64) {
    ofA = v128.load(a); ofB = v128.load(b);
    x = v128.load(row0); a0 = addProduct(a0, x, ofA); b0 = addProduct(b0, x, ofB);
    x = v128.load(row1); a1 = addProduct(a1, x, ofA); b1 = addProduct(b1, x, ofB);
    x = v128.load(row2); a2 = addProduct(a2, x, ofA); b2 = addProduct(b2, x, ofB);
    x = v128.load(row3); a3 = addProduct(a3, x, ofA); b3 = addProduct(b3, x, ofB);
    if (length == 32) break;

    ofA = v128.load(a, 32); ofB = v128.load(b, 32);
    x = v128.load(row0, 32); a0 = addProduct(a0, x, ofA); b0 = addProduct(b0, x, ofB);
    x = v128.load(row1, 32); a1 = addProduct(a1, x, ofA); b1 = addProduct(b1, x, ofB);
    x = v128.load(row2, 32); a2 = addProduct(a2, x, ofA); b2 = addProduct(b2, x, ofB);
    x = v128.load(row3, 32); a3 = addProduct(a3, x, ofA); b3 = addProduct(b3, x, ofB);
  }
  v128.store(to, a0, 0);
  v128.store(to, a1, 32);
  v128.store(to, a2, 64);
  v128.store(to, a3, 96);
  v128.store(to, b0, 128);
  v128.store(to, b1, 160);
  v128.store(to, b2, 192);
  v128.store(to, b3, 224);
}

/** The running sums of a tile over `length` values, less those that do not make up a four. @inline */
function sumTile(rows: usize, vectors: usize, width: usize, length: usize): void {
  const fours = bytes(length & ~3);
  sumPairs(bytes(rows), bytes(vectors), bytes(width), fours, SUMS);
  sumPairs(bytes(rows + 2), bytes(vectors + 2), bytes(width), fours, SUMS + 16);
}

export function dots(
  rows: usize,
  rowCount: usize,
  vectors: usize,
  vectorCount: usize,
  width: usize,
  out: usize,
  line: usize,
): void {
  for (let i: usize = 0; i < rowCount; i += 4, rows += 4 * width) {
    for (let j: usize = 0; j < vectorCount; j += 2) {
      sumTile(rows, vectors + j * width, width, width);
      for (let cell: usize = 0; cell < 8; cell++) {
        const r = cell & 3;
        const v = j + (cell >> 2);
        const product = finish<f64>(
          cell,
          bytes(rows + r * width),
          bytes(vectors + v * width),
          width,
        );
        f64.store(bytes(out + (i + r) * line + v), product);
      }
    }
  }
}

export function substitute(
  rows: usize,
  first: usize,
  end: usize,
  vectors: usize,
  vectorCount: usize,
  width: usize,
): void {
  for (let i = first; i < end; i += 4, rows += 4 * width) {
    for (let j: usize = 0; j < vectorCount; j += 2) {
      sumTile(rows, vectors + j * width, width, i);
      for (let cell: usize = 0; cell < 8; cell++) {
        const k = i + (cell & 3);
        if (k >= end) continue;
        const row = rows + (cell & 3) * width;
        const vector = vectors + (j + (cell >> 2)) * width;
        const rest = f64.load(bytes(vector + k)) - finish<f64>(cell, bytes(row), bytes(vector), k);
        f64.store(bytes(vector + k), rest / f64.load(bytes(row + k)));
      }
    }
  }
}
