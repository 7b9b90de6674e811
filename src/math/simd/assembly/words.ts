/** The address of a word, or the size of so many. @inline */
export function bytes(words: usize): usize {
  return words << 3;
}

/** `sum + a b` in both lanes. @inline */
export function addProduct(sum: v128, a: v128, b: v128): v128 {
  return f64x2.add(sum, f64x2.mul(a, b));
}
