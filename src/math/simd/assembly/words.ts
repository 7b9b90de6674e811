// This folder is AssemblyScript, compiled by scripts/build-kernels.mjs. The plain forms in the folder above
// say what each routine does, and each routine rounds exactly as its plain form does.
// Routines take places in words of 8 bytes, and widths in values.

/** The address of a word, or the size of so many. @inline */
export function bytes(words: usize): usize {
  return words << 3;
}

/** `sum + a b` in both lanes. @inline */
export function addProduct(sum: v128, a: v128, b: v128): v128 {
  return f64x2.add(sum, f64x2.mul(a, b));
}

/** The address where the four running sums of each of a tile's cells wait. The caller's words start after them. */
export const SUMS: usize = 0;

/** The whole dot product in one cell, with the values that made up no four. It takes addresses. @inline */
export function finish<T>(cell: usize, row: usize, vector: usize, length: usize): f64 {
  const sums = SUMS + 32 * cell;
  let first = f64.load(sums);
  for (let k = length & ~3; k < length; k++)
    first += <f64>load<T>(row + k * sizeof<T>()) * f64.load(vector + bytes(k));
  return first + f64.load(sums, 8) + f64.load(sums, 16) + f64.load(sums, 24);
}
