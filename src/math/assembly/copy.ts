// Moves values of four bytes, whatever their type.
import { Block } from './block';
import { at, copyRun, fillRun } from './lanes';

/** @inline */
function transposeFourByFour(from: usize, fromStride: usize, to: usize, toStride: usize): void {
  const a = v128.load(from);
  const b = v128.load(at(from, fromStride));
  const c = v128.load(at(from, 2 * fromStride));
  const d = v128.load(at(from, 3 * fromStride));
  const abLow = f32x4.shuffle(a, b, 0, 4, 1, 5);
  const abHigh = f32x4.shuffle(a, b, 2, 6, 3, 7);
  const cdLow = f32x4.shuffle(c, d, 0, 4, 1, 5);
  const cdHigh = f32x4.shuffle(c, d, 2, 6, 3, 7);
  v128.store(to, i64x2.shuffle(abLow, cdLow, 0, 2));
  v128.store(at(to, toStride), i64x2.shuffle(abLow, cdLow, 1, 3));
  v128.store(at(to, 2 * toStride), i64x2.shuffle(abHigh, cdHigh, 0, 2));
  v128.store(at(to, 3 * toStride), i64x2.shuffle(abHigh, cdHigh, 1, 3));
}

/** `to[i][j] = from[j][i]`, where `to` has the given rows and columns. */
export function transpose(
  from: usize,
  fromStride: usize,
  to: usize,
  toStride: usize,
  rows: usize,
  columns: usize,
): void {
  const evenRows = rows & ~3;
  const evenColumns = columns & ~3;
  // A strip is one cache line wide, so each line is written while it is at hand.
  for (let strip: usize = 0; strip < evenColumns; strip += 16) {
    const end = min(strip + 16, evenColumns);
    for (let i: usize = 0; i < evenRows; i += 4) {
      for (let j = strip; j < end; j += 4) {
        transposeFourByFour(
          at(from, j * fromStride + i),
          fromStride,
          at(to, i * toStride + j),
          toStride,
        );
      }
    }
  }
  for (let i: usize = 0; i < rows; i++) {
    for (let j = i < evenRows ? evenColumns : 0; j < columns; j++) {
      i32.store(at(to, i * toStride + j), i32.load(at(from, j * fromStride + i)));
    }
  }
}

export function copy(block: Block, rows: usize, columns: usize, to: usize, from: usize): void {
  const toStep = block.firstColumn;
  const fromStep = block.secondColumn;
  if (toStep == 1 && fromStep > 1 && block.secondRow == 1) {
    transpose(from, fromStep, to, block.firstRow, rows, columns);
    return;
  }
  for (let row: usize = 0; row < rows; row++) {
    if (toStep == 1 && fromStep == 1) {
      copyRun(from, to, columns);
    } else {
      for (let j: usize = 0; j < columns; j++)
        i32.store(at(to, j * toStep), i32.load(at(from, j * fromStep)));
    }
    to = at(to, block.firstRow);
    from = at(from, block.secondRow);
  }
}

/** `y[i] = x[indices[i]]`, on rows of `width`. The caller has checked the indices. */
export function gather(x: usize, indices: usize, y: usize, count: usize, width: usize): void {
  for (let i: usize = 0; i < count; i++) {
    copyRun(at(x, load<usize>(at(indices, i)) * width), at(y, i * width), width);
  }
}

export function fill(y: usize, size: usize, value: f32): void {
  fillRun(y, size, value);
}
