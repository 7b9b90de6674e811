// Checks that two sides compute the same thing. Each throws, or says how close they came.

/** Standard errors. Chance all but never reaches this, and a wrong dropout rate goes far past it. */
const Z_LIMIT = 5;

const sum = (values) => values.reduce((total, value) => total + value, 0);
const mean = (values) => sum(values) / values.length;
function variance(values) {
  const centre = mean(values);
  return sum(values.map((value) => (value - centre) ** 2)) / (values.length - 1);
}

export function agreeWithin(what, ours, theirs, tolerance) {
  const gap = ours.reduce((most, value, i) => Math.max(most, Math.abs(value - theirs[i])), 0);
  if (ours.length > 0 && ours.length === theirs.length && gap <= tolerance) {
    return gap === 0 ? `${what} equal` : `${what} within ${gap.toExponential(0)}`;
  }
  throw new Error(
    `The ${what} disagree: ${ours.length} values against ${theirs.length}, ` +
      `up to ${gap} apart, where ${tolerance} is allowed.`,
  );
}

/**
 * Tests that two sets of samples, [N, S, K], have the same means and variances. Each row gives an
 * estimate of the squared distance between its two means, and one of the difference of its
 * variances. Both are unbiased and rows are independent, so they must average 0 within their error.
 */
export function agreeInLaw(ours, theirs, rows, samples) {
  const classes = ours.length / (rows * samples);
  const distances = new Array(rows).fill(0);
  const spreads = new Array(rows).fill(0);
  for (let i = 0; i < rows; i++) {
    for (let k = 0; k < classes; k++) {
      const [a, b] = [ours, theirs].map((values) =>
        Array.from({ length: samples }, (_, s) => values[(i * samples + s) * classes + k]),
      );
      distances[i] += (mean(a) - mean(b)) ** 2 - (variance(a) + variance(b)) / samples;
      spreads[i] += variance(a) - variance(b);
    }
  }
  const z = [distances, spreads].map((values) => mean(values) / Math.sqrt(variance(values) / rows));
  const found = `z = ${z[0].toFixed(1)} for the samples' means and ${z[1].toFixed(1)} for their variances`;
  if (ours.length === theirs.length && z.every((value) => Math.abs(value) <= Z_LIMIT)) return found;
  throw new Error(`The samples disagree: ${found}, where ${Z_LIMIT} is allowed.`);
}
