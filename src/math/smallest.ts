/** Puts a value among the smallest so far, which are ascending, and drops the largest. Few values get that far. */
export function keepSmallest(smallest: Float64Array, value: number): void {
  let at = smallest.length - 1;
  if (!(value < smallest[at])) return;
  for (; at > 0 && smallest[at - 1] > value; at--) smallest[at] = smallest[at - 1];
  smallest[at] = value;
}
