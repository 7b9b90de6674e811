// `squaredDistance` keeps one running sum, so the lanes here belong to different rows.
import { bytes } from './words';

/** @inline */
function squaredGaps(a: v128, b: v128): v128 {
  const gaps = f64x2.sub(a, b);
  return f64x2.mul(gaps, gaps);
}

/** Adds two values of one row to the first lane, in order, and two of another to the second. @inline */
function addInOrder(sums: v128, one: v128, other: v128): v128 {
  const firsts = v128.shuffle<f64>(one, other, 0, 2);
  return f64x2.add(f64x2.add(sums, firsts), v128.shuffle<f64>(one, other, 1, 3));
}

export function squaredDistances(
  rows: usize,
  rowCount: usize,
  vectors: usize,
  vectorCount: usize,
  width: usize,
  out: usize,
  line: usize,
): void {
  const stride = bytes(width);
  for (let i: usize = 0; i < rowCount; i += 4) {
    const row0 = bytes(rows + i * width);
    const row1 = row0 + stride;
    const row2 = row1 + stride;
    const row3 = row2 + stride;
    for (let v: usize = 0; v < vectorCount; v++) {
      const vector = bytes(vectors + v * width);
      let upper = f64x2.splat(0);
      let lower = upper;
      let at: usize = 0;
      for (; at + 16 <= stride; at += 16) {
        const x = v128.load(vector + at);
        upper = addInOrder(
          upper,
          squaredGaps(x, v128.load(row0 + at)),
          squaredGaps(x, v128.load(row1 + at)),
        );
        lower = addInOrder(
          lower,
          squaredGaps(x, v128.load(row2 + at)),
          squaredGaps(x, v128.load(row3 + at)),
        );
      }
      if (at < stride) {
        const x = v128.load64_splat(vector + at);
        upper = f64x2.add(upper, squaredGaps(x, f64x2(f64.load(row0 + at), f64.load(row1 + at))));
        lower = f64x2.add(lower, squaredGaps(x, f64x2(f64.load(row2 + at), f64.load(row3 + at))));
      }
      const to = out + i * line + v;
      v128.store64_lane(bytes(to), upper, 0);
      v128.store64_lane(bytes(to + line), upper, 1);
      v128.store64_lane(bytes(to + 2 * line), lower, 0);
      v128.store64_lane(bytes(to + 3 * line), lower, 1);
    }
  }
}
