// Products of a matrix and a vector. They use each value once, so packing would not pay.
import { at, mulAdd, read, splat, write } from './lanes';

/** `y += matrix x`. */
export function addDots(matrix: usize, x: usize, y: usize, rows: usize, columns: usize): void {
  for (let i: usize = 0; i < rows; i++, matrix = at(matrix, columns), y += 4) {
    // Two sums, so that one addition need not wait for the last.
    let even = splat(0);
    let odd = even;
    let j: usize = 0;
    for (; j + 8 <= columns; j += 8) {
      even = mulAdd(v128.load(at(matrix, j)), v128.load(at(x, j)), even);
      odd = mulAdd(v128.load(at(matrix, j), 16), v128.load(at(x, j), 16), odd);
    }
    for (; j < columns; j += 4) even = mulAdd(read(matrix, j, columns), read(x, j, columns), even);
    const four = f32x4.add(even, odd);
    const two = f32x4.add(four, f32x4.shuffle(four, four, 2, 3, 2, 3));
    f32.store(y, f32.load(y) + (f32x4.extract_lane(two, 0) + f32x4.extract_lane(two, 1)));
  }
}

/** `y += x' matrix`. */
export function addWeightedRows(
  matrix: usize,
  stride: usize,
  x: usize,
  y: usize,
  rows: usize,
  columns: usize,
): void {
  for (let i: usize = 0; i < rows; i++, matrix = at(matrix, stride)) {
    const weight = v128.load32_splat(at(x, i));
    let j: usize = 0;
    for (; j + 8 <= columns; j += 8) {
      const to = at(y, j);
      v128.store(to, mulAdd(weight, v128.load(at(matrix, j)), v128.load(to)));
      v128.store(to, mulAdd(weight, v128.load(at(matrix, j), 16), v128.load(to, 16)), 16);
    }
    for (; j < columns; j += 4)
      write(y, j, columns, mulAdd(weight, read(matrix, j, columns), read(y, j, columns)));
  }
}
