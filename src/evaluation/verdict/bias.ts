// Miscalibration of the classes' own probabilities, which the ECE of the top label can hide: too
// much for one class and too little for another cancel there.
import { withoutUnset, type FlatArray } from '../../core/index.js';
import { normalCdf } from '../../math/index.js';
import { Bins, DEFAULT_BINS } from '../../metrics/bins.js';
import { topClassesOf } from '../../quantifiers/tally.js';
import type { Bias } from './results.js';

/** Sums over some probabilities `p`, whose outcomes `y` are 0 or 1. */
export interface Residuals {
  count: number;
  predicted: number;
  observed: number;
  /** Of `observed - predicted`: the larger of `sum p (1 - p)` and `sum (y - p)^2`. */
  variance: number;
}

export const EDGES = [0, 0.05, 0.25, 0.5, 0.75, 0.95, 1];
const RANGES = EDGES.length - 1;
/** The false alarms of the tests of the classes' means, and again of those of the ranges. */
const LEVEL = 0.01;

export function rangeOf(p: number): number {
  let range = 0;
  // Counts the edges, since the processor could not predict where a search would stop.
  for (let edge = 1; edge < RANGES; edge++) range += +(p >= EDGES[edge]);
  return range;
}

/** For each class, the sums over all rows and in each range; and the ECE of the top label. */
export function classResiduals(
  probs: FlatArray,
  labels: Int32Array,
): { byClass: { all: Residuals; ranges: Residuals[] }[]; pooled: Residuals[]; ece: number } {
  const {
    data,
    shape: [rows, classes],
  } = probs;
  const tops = topClassesOf(probs);
  // A count, and the sums of p, p^2, y and y p, for each range and class.
  const sums = new Float64Array(5 * RANGES * classes);
  const placeOf = (p: number, k: number): number => 5 * (rangeOf(p) * classes + k);
  const topLabel = new Bins(DEFAULT_BINS);
  for (let i = 0, start = 0; i < rows; i++, start += classes) {
    for (let k = 0; k < classes; k++) {
      const p = data[start + k];
      const at = placeOf(p, k);
      sums[at]++;
      sums[at + 1] += p;
      sums[at + 2] += p * p;
    }
    const given = data[start + labels[i]];
    const at = placeOf(given, labels[i]);
    sums[at + 3]++;
    sums[at + 4] += given;
    topLabel.add(data[start + tops[i]], +(tops[i] === labels[i]));
  }

  const over = (cells: number[]): Residuals => {
    const [count, p, pp, y, yp] = [0, 1, 2, 3, 4].map((j) =>
      cells.reduce((total, cell) => total + sums[5 * cell + j], 0),
    );
    return { count, predicted: p, observed: y, variance: Math.max(0, p - pp, y - 2 * yp + pp) };
  };
  const grid = EDGES.slice(1).map((_, range) =>
    Array.from({ length: classes }, (_, k) => range * classes + k),
  );
  return {
    byClass: grid[0].map((k) => ({
      all: over(grid.map((cells) => cells[k])),
      ranges: grid.map((cells) => over([cells[k]])),
    })),
    pooled: grid.map(over),
    ece: topLabel.meanGap,
  };
}

export const missOf = ({ observed, predicted }: Residuals): number =>
  Math.abs(observed - predicted);

/**
 * The miss in standard errors, or 0 if it is too small to matter: under a point of all rows, and
 * under a fifth of the rarer outcome. Taking the larger variance keeps a normal tail safe for a rare
 * class, and keeps mere overconfidence from passing for bias.
 */
function standardMiss(sums: Residuals, rows: number): number {
  const { count, observed, variance } = sums;
  const least = Math.min(0.01 * rows, 0.2 * observed, 0.2 * (count - observed));
  return missOf(sums) > least && variance > 0 ? missOf(sums) / Math.sqrt(variance) : 0;
}

type Candidate = Pick<Bias, 'classIndex' | 'range'> & { sums: Residuals };

/** The clearest miss, if it stands out among so many (Bonferroni). */
function clearest(candidates: Candidate[], rows: number): Candidate | undefined {
  const sizes = candidates.map(({ sums }) => standardMiss(sums, rows));
  const best = sizes.reduce((most, size, i) => (size > sizes[most] ? i : most), 0);
  return 2 * normalCdf(-sizes[best]) < LEVEL / candidates.length ? candidates[best] : undefined;
}

/**
 * Tests each class's mean probability against its share of the rows, and then each range of its
 * probabilities. It takes one pass, and accuses at most 2% of calibrated models.
 *
 * @param probs - Checked probabilities of independent rows, [N, K].
 */
export function findBias(
  probs: FlatArray,
  labels: Int32Array,
  { byClass, pooled, ece } = classResiduals(probs, labels),
): Bias | undefined {
  const [rows, classes] = probs.shape;
  // Of two classes, one mirrors the other.
  const tested = [...byClass.entries()].slice(classes === 2 ? 1 : 0);
  const inRanges = (ranges: Residuals[], classIndex?: number): Candidate[] =>
    ranges.map((sums, j) => ({ sums, classIndex, range: [EDGES[j], EDGES[j + 1]] }));
  // Plain overconfidence shows in the ranges too, but misplaces only about as much as the ECE says.
  const misplaced = byClass.flatMap(({ ranges }) => ranges.map(missOf)).reduce((a, b) => a + b) / 2;
  const found =
    clearest(
      tested.map(([classIndex, { all }]) => ({ sums: all, classIndex })),
      rows,
    ) ??
    (misplaced > 2 * ece * rows
      ? clearest(
          [
            ...tested.flatMap(([classIndex, { ranges }]) => inRanges(ranges, classIndex)),
            ...(classes > 2 ? inRanges(pooled) : []),
          ],
          rows,
        )
      : undefined);
  if (!found) return undefined;
  const { sums, ...where } = found;
  return {
    ...withoutUnset(where),
    predicted: sums.predicted / sums.count,
    observed: sums.observed / sums.count,
    mend: where.range ? 'IsotonicCalibration' : classes === 2 ? 'PlattScaling' : 'VectorScaling',
  };
}

const percent = (share: number): string =>
  `${share > 0.01 && share < 0.99 ? (100 * share).toFixed(1) : Number((100 * share).toFixed(3))}%`;

/** What was found, in a sentence. */
export function describeBias(
  { classIndex, range, predicted, observed }: Bias,
  classNames?: readonly string[],
): string {
  const name =
    classIndex === undefined ? 'a class' : `class ${classNames?.[classIndex] ?? classIndex}`;
  const [said, found] = [predicted, observed].map(percent);
  return range
    ? `Where the model gives ${name} ${100 * range[0]}% to ${100 * range[1]}%, it says ${said} on average, but that class is the label ${found} of the time.`
    : `The model gives ${name} a mean probability of ${said}, but that class is the label of ${found} of the rows.`;
}

/** The finding with its advice, for an evaluation's `warnings`. */
export function biasWarning(bias: Bias, classNames?: readonly string[]): string {
  return `${describeBias(bias, classNames)} ece, which is of the top label, can hide that: see classwiseEce. A temperature treats all classes alike, so fit ${bias.mend} on held-out rows. With few rows of each class that can do harm: heed its warnings.`;
}
