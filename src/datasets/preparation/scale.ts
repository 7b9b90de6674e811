/** The mean and population deviation of the values that are not NaN. A zero deviation becomes 1. */
export function scaleOf(values: Float64Array): { mean: number; std: number } {
  const known = values.filter((value) => !Number.isNaN(value));
  // Rounding would give a constant such as 0.1 a tiny deviation, and blow up any other value.
  if (known.every((value) => value === known[0])) return { mean: known[0] ?? 0, std: 1 };
  const mean = known.reduce((total, value) => total + value, 0) / known.length;
  const squares = known.reduce((total, value) => total + (value - mean) ** 2, 0);
  return { mean, std: Math.sqrt(squares / known.length) || 1 };
}
