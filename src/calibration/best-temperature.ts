import { argmax } from '../core/index.js';
import { softmaxRows } from '../math/index.js';
import type { Columns } from './calibrator.js';
import type { Rows } from './rows.js';

/** Where the search starts, and the temperatures that stand in where none is best. */
const [COLDEST, HOTTEST] = [0.01, 100];
/** The search widens by a factor of 100 at most so often. */
const MOST_WIDENINGS = 20;

export function withTemperature({ data, classes }: Columns, temperature: number): Float64Array {
  const scaled = new Float64Array(data.length);
  for (let at = 0; at < data.length; at++) scaled[at] = data[at] / temperature;
  return softmaxRows(scaled, classes);
}

/** The first and second derivatives of the summed NLL in `beta = 1 / T`, in which it is convex. */
function derivatives(
  { data: z, classes }: Columns,
  { y, weights }: Rows,
  beta: number,
): { slope: number; curvature: number } {
  let [slope, curvature] = [0, 0];
  for (let i = 0; i < y.length; i++) {
    const start = i * classes;
    const largest = z[start + argmax(z, start, classes)];
    let [total, first, second] = [0, 0, 0];
    for (let at = start; at < start + classes; at++) {
      const shifted = z[at] - largest;
      if (shifted === -Infinity) continue;
      const weight = Math.exp(beta * shifted);
      total += weight;
      first += weight * shifted;
      second += weight * shifted * shifted;
    }
    slope += weights[i] * (first / total - (z[start + y[i]] - largest));
    curvature += weights[i] * (second / total - (first / total) ** 2);
  }
  return { slope, curvature };
}

function stoppedAt(temperature: number, why: string): { temperature: number; failure: string } {
  return { temperature, failure: `The temperature stopped at its limit of ${temperature}, ${why}` };
}

/** The temperature with the least NLL, for logits of any size. `failure` says why there is none. */
export function bestTemperature(
  logits: Columns,
  rows: Rows,
): { temperature: number; failure?: string } {
  const { data, classes } = logits;
  const { y } = rows;
  const tops = Float64Array.from(
    y,
    (_, i) => data[i * classes + argmax(data, i * classes, classes)],
  );
  if (data.every((z, at) => z === -Infinity || z === tops[Math.floor(at / classes)]))
    return { temperature: 1 };
  if (y.every((label, i) => data[i * classes + label] === tops[i])) {
    return stoppedAt(
      COLDEST,
      'as every prediction is right. That makes new predictions look certain, so do not use it: ' +
        'fit on more held-out rows, with some mistakes among them.',
    );
  }
  if (derivatives(logits, rows, 0).slope >= 0) {
    return stoppedAt(
      HOTTEST,
      'as the predictions are no better than chance. Check that the labels belong to these rows, ' +
        'and number the classes as the columns do.',
    );
  }
  let [low, high] = [1 / HOTTEST, 1 / COLDEST];
  for (let n = 0; n < MOST_WIDENINGS && derivatives(logits, rows, low).slope > 0; n++) low /= 100;
  for (let n = 0; n < MOST_WIDENINGS && derivatives(logits, rows, high).slope < 0; n++) high *= 100;

  // Newton's steps, with bisection wherever one would leave the bracket or gains too little.
  let beta = 1;
  for (let moved = Infinity; moved > 1e-10 * beta;) {
    const { slope, curvature } = derivatives(logits, rows, beta);
    if (slope > 0) high = beta;
    else low = beta;
    const newton = beta - slope / curvature;
    const next =
      newton >= low && newton <= high && Math.abs(newton - beta) < moved / 2
        ? newton
        : Math.sqrt(low * high);
    moved = Math.abs(next - beta);
    beta = next;
  }
  return { temperature: 1 / beta };
}
