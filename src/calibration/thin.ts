// Chooses the rows of a fit. Of millions of pixels it takes a weighted sample, which fits all but the
// same map in a bounded time and memory.
import { IGNORED, seedKey, uniformAt } from '../core/index.js';
import type { Labelled } from './labelled.js';

/** A sample has this many values, unless there are so many classes that its rows would be too few. */
const [SAMPLE_VALUES, LEAST_ROWS] = [2 ** 20, 50_000];

/** The bands of a label's lead over the other classes, in logits: below 0, and then 2 wide. */
const BANDS = 5;

function bandOf(
  { values: { data }, width, classes, y, reading }: Labelled<string>,
  row: number,
): number {
  const areLogits = reading.outputs !== 'probabilities';
  const valueOf = (k: number): number => {
    if (width > 1) return data[row * width + k];
    return k ? data[row] : areLogits ? 0 : 1 - data[row];
  };
  const own = valueOf(y[row]);
  let other = -Infinity;
  for (let k = 0; k < classes; k++) if (k !== y[row]) other = Math.max(other, valueOf(k));
  const lead = areLogits ? own - other : Math.log(own / other);
  return lead > 0 ? Math.min(Math.ceil(lead / 2), BANDS - 1) : 0;
}

/** The largest number of rows to take from a stratum, such that all give at most `budget`. */
function capFor(sizes: Float64Array, budget: number): number {
  const ascending = sizes.toSorted();
  let left = budget;
  for (const [i, size] of ascending.entries()) {
    const share = Math.ceil(left / (ascending.length - i));
    if (size > share) return Math.max(share, 1);
    left -= size;
  }
  return Infinity;
}

export interface Chosen {
  rows: Int32Array;
  standFor: Int32Array;
}

function allRows(y: Int32Array, first: number, step: number): Chosen {
  const rows = new Int32Array(Math.ceil(y.length / step));
  let count = 0;
  for (let row = first; row < y.length; row += step) if (y[row] !== IGNORED) rows[count++] = row;
  return { rows: rows.subarray(0, count), standFor: new Int32Array(count).fill(1) };
}

/**
 * The rows that count, of every `step`-th from `first`, and how many rows each stands for. Only
 * positions are sampled. Rare classes, mistakes and close calls decide a fit, so each class's bands
 * are strata, of which only the largest are thinned.
 */
export function chooseRows(labelled: Labelled<string>, first: number, step: number): Chosen {
  const { classes, y, rowsPerInput } = labelled;
  const budget = rowsPerInput > step ? Math.max(SAMPLE_VALUES / classes, LEAST_ROWS) : Infinity;
  if (y.length / step <= budget) return allRows(y, first, step);
  const stratumOf = (row: number): number => BANDS * y[row] + bandOf(labelled, row);
  const sizes = new Float64Array(BANDS * classes);
  for (let row = first; row < y.length; row += step)
    if (y[row] !== IGNORED) sizes[stratumOf(row)]++;
  const cap = capFor(sizes, budget);
  const wanted = sizes.map((size) => Math.min(size, cap));

  // A stratum is cut into runs, and gives one row of each. A fixed stride could follow an image's columns.
  const rows = new Int32Array(wanted.reduce((a, b) => a + b));
  const standFor = new Int32Array(rows.length);
  const [seen, runs] = [new Float64Array(sizes.length), new Float64Array(sizes.length)];
  const [key0, key1] = seedKey(0);
  for (let row = first, count = 0; row < y.length; row += step) {
    if (y[row] === IGNORED) continue;
    const s = stratumOf(row);
    const start = Math.floor((runs[s] * sizes[s]) / wanted[s]);
    const length = Math.floor(((runs[s] + 1) * sizes[s]) / wanted[s]) - start;
    const pick = length > 1 ? Math.floor(length * uniformAt(key0 + s, key1, runs[s])) : 0;
    if (seen[s]++ !== start + pick) continue;
    rows[count] = row;
    standFor[count++] = length;
    runs[s]++;
  }
  return { rows, standFor };
}
