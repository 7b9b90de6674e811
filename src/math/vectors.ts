// Runs of float64 values, each given by its array and its start.

/** The dot product of `length` values of `a` from `i` and of `b` from `j`. */
export function dot(
  a: Float64Array,
  i: number,
  b: Float64Array,
  j: number,
  length: number,
): number {
  // Four running sums, since one would make every addition wait for the last.
  let s0 = 0;
  let s1 = 0;
  let s2 = 0;
  let s3 = 0;
  let k = 0;
  for (; k + 3 < length; k += 4) {
    s0 += a[i + k] * b[j + k];
    s1 += a[i + k + 1] * b[j + k + 1];
    s2 += a[i + k + 2] * b[j + k + 2];
    s3 += a[i + k + 3] * b[j + k + 3];
  }
  for (; k < length; k++) s0 += a[i + k] * b[j + k];
  return s0 + s1 + s2 + s3;
}

/** Adds `factor` times `length` values of `from`, starting at `j`, to those of `to` at `i`. */
export function addScaled(
  to: Float64Array,
  i: number,
  from: Float64Array,
  j: number,
  length: number,
  factor: number,
): void {
  for (let k = 0; k < length; k++) to[i + k] += factor * from[j + k];
}

/** From the differences themselves: `|a|^2 - 2 a.b + |b|^2` cancels for near points. */
export function squaredDistance(
  a: Float64Array,
  i: number,
  b: Float64Array,
  j: number,
  length: number,
): number {
  let sum = 0;
  for (let k = 0; k < length; k++) {
    const difference = a[i + k] - b[j + k];
    sum += difference * difference;
  }
  return sum;
}
