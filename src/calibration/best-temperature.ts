import { copyRows } from '../core/index.js';
import { forEachSoftmax } from '../math/softmax-sums.js';
import type { Columns } from './calibrator.js';
import { rowsWhere, someRows, type Rows } from './rows.js';

/** The temperatures that stand in where none is best. */
const [COLDEST, HOTTEST] = [0.01, 100];
/** The search stays within this factor of 1, and a step within the next. */
const [WIDEST, LONGEST_STEP] = [1e42, 10];

/** The first and second derivatives of the summed NLL in `beta = 1 / T`, in which it is convex, times beta and its square. */
function derivatives(
  { data, classes }: Columns,
  { y, weights }: Rows,
  beta: number,
): { slope: number; curvature: number } {
  const sums = { slope: 0, curvature: 0 };
  forEachSoftmax(data, classes, beta, (i, largest, total, first, second) => {
    const mean = first / total;
    sums.slope += weights[i] * (mean - beta * (data[i * classes + y[i]] - largest));
    sums.curvature += weights[i] * (second / total - mean * mean);
  });
  return sums;
}

/** One row in so many is in a sample, which is worth taking from the next number of rows. */
const [STRIDE, MANY_ROWS] = [17, 2000];

/** The best beta of a sample, which spares about half of the passes over all the rows. */
function roughBeta(logits: Columns, rows: Rows): number {
  const count = rows.y.length;
  if (count < MANY_ROWS) return 1;
  const kept = rowsWhere(rows, (i) => i % STRIDE === 0);
  const sample = copyRows({ data: logits.data, shape: [count, logits.classes] }, kept);
  const { temperature, failure } = bestTemperature(
    { ...logits, ...sample } as Columns,
    someRows(rows, kept),
  );
  return failure ? 1 : 1 / temperature;
}

/**
 * Newton's steps in `ln beta`, with bisection wherever one would leave the bracket or gains too little.
 * It gives nothing where the NLL is least at 0.
 */
function bestBeta(logits: Columns, rows: Rows): number | undefined {
  let [low, high] = [1 / WIDEST, WIDEST];
  let beta = roughBeta(logits, rows);
  let hasBest: boolean | undefined;
  for (let moved = Infinity; moved > 1e-10;) {
    const { slope, curvature } = derivatives(logits, rows, beta);
    if (slope > 0) high = beta;
    else low = beta;
    const step = -slope / curvature;
    const newton = beta * Math.exp(step);
    // The error after a step is about its square, so no pass need confirm this one.
    if (Math.abs(step) < 1e-5) return newton;
    const trusted = newton > low && newton < high && Math.abs(step) < moved / 2;
    // Steps towards 0 never settle, so only a search that falters need pay for this pass.
    if (!trusted && !(hasBest ??= beatsChance(logits, rows))) return undefined;
    const aim = trusted ? newton : Math.sqrt(low * high);
    const next = Math.min(Math.max(aim, beta / LONGEST_STEP), beta * LONGEST_STEP);
    moved = Math.abs(Math.log(next / beta));
    beta = next;
  }
  return beta;
}

/** Whether the NLL falls as beta leaves 0: the labels' logits are above their rows' means. */
function beatsChance({ data, classes }: Columns, { y, weights }: Rows): boolean {
  let slope = 0;
  for (let i = 0, start = 0; i < y.length; i++, start += classes) {
    const ofLabel = data[start + y[i]];
    let sum = 0;
    let count = 0;
    for (let at = start; at < start + classes; at++) {
      if (data[at] === -Infinity) continue;
      sum += data[at] - ofLabel;
      count++;
    }
    slope += (weights[i] * sum) / count;
  }
  return slope < 0;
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
  const everyRow = (holds: (z: number, ofLabel: number) => boolean): boolean =>
    y.every((label, i) => {
      for (let at = i * classes; at < (i + 1) * classes; at++)
        if (!holds(data[at], data[i * classes + label])) return false;
      return true;
    });
  if (everyRow((z, ofLabel) => z === ofLabel || z === -Infinity)) return { temperature: 1 };
  if (everyRow((z, ofLabel) => z <= ofLabel)) {
    return stoppedAt(
      COLDEST,
      'as every prediction is right. That makes new predictions look certain, so do not use it: ' +
        'fit on more held-out rows, with some mistakes among them.',
    );
  }
  const beta = bestBeta(logits, rows);
  if (beta === undefined) {
    return stoppedAt(
      HOTTEST,
      'as the predictions are no better than chance. Check that the labels belong to these rows, ' +
        'and number the classes as the columns do.',
    );
  }
  return { temperature: 1 / beta };
}
