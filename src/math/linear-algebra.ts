// Dense float64 matrices, row-major. tfjs has no Cholesky factor or inverse, and only float32.
import { addPairs } from './pairwise.js';
import { factorRows, FACTORED_ROWS, substitute } from './triangular.js';
import { addScaled, dot } from './vectors.js';

export { addScaled, dot, squaredDistance } from './vectors.js';

/** `X X^T`, for rows of `length` values. */
export function gramOfRows(rows: Float64Array, length: number): Float64Array {
  const n = rows.length / length;
  const gram = addPairs(new Float64Array(n * n), 'dots', rows, rows, length, { lower: true });
  for (let i = 0; i < n; i++) for (let j = 0; j < i; j++) gram[j * n + i] = gram[i * n + j];
  return gram;
}

/** The lower triangular L with `L L^T = a`, or nothing if `a` is not positive definite. It reads the lower half. */
export function cholesky(a: Float64Array, n: number): Float64Array | undefined {
  const l = a.slice();
  for (let first = 0; first < n; first += FACTORED_ROWS)
    if (!factorRows(l, n, first)) return undefined;
  return l;
}

/** The x with `L x = b`, for a lower triangular L, and for each row of `n` values in b. */
export function solveLower(l: Float64Array, b: ArrayLike<number>, n = b.length): Float64Array {
  return substitute(l, (row) => row * n, new Float64Array(b), n);
}

/** The transpose of the inverse of a lower triangular matrix. Its row j solves `L x = e_j`. */
export function inverseTransposed(l: Float64Array, n: number): Float64Array {
  const x = new Float64Array(n * n);
  // These rows are 0 before `first`, so they need only the corner of L from there on.
  for (let first = 0; first < n; first += FACTORED_ROWS) {
    const [count, width] = [Math.min(FACTORED_ROWS, n - first), n - first];
    const rows = new Float64Array(count * width);
    for (let j = 0; j < count; j++) rows[j * width + j] = 1;
    substitute(l, (row) => (first + row) * n + first, rows, width);
    for (let j = 0; j < count; j++)
      x.set(rows.subarray(j * width, (j + 1) * width), (first + j) * n + first);
  }
  return x;
}

/** Makes independent rows of `length` values orthonormal, in place (modified Gram-Schmidt). */
export function orthonormalizeRows(rows: Float64Array, length: number): void {
  for (let i = 0; i < rows.length; i += length) {
    for (let j = 0; j < i; j += length) {
      addScaled(rows, i, rows, j, length, -dot(rows, i, rows, j, length));
    }
    const norm = Math.sqrt(dot(rows, i, rows, i, length));
    for (let k = 0; k < length; k++) rows[i + k] /= norm;
  }
}
