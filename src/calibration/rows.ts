// The weighted rows of a fit, and how much evidence they are.
import { forEachTieGroup, type TieGroup } from '../metrics/ranking.js';

/** A row is one prediction with its label. An input has one for each of its positions. */
export interface Rows {
  y: Int32Array;
  /** Above 0. They are all 1 where the rows count alike. */
  weights: Float64Array;
  /** The input of each row, ascending. Without it each row is an input. */
  inputs?: Int32Array;
}

export function someRows({ y, weights, inputs }: Rows, kept: Int32Array): Rows {
  const some = { y: new Int32Array(kept.length), weights: new Float64Array(kept.length) };
  for (let i = 0; i < kept.length; i++) {
    some.y[i] = y[kept[i]];
    some.weights[i] = weights[kept[i]];
  }
  return { ...some, inputs: inputs && kept.map((i) => inputs[i]) };
}

/** The numbers of the rows that pass a test. */
export function rowsWhere({ y }: Rows, test: (row: number) => boolean): Int32Array {
  const kept = new Int32Array(y.length);
  let count = 0;
  for (let i = 0; i < y.length; i++) if (test(i)) kept[count++] = i;
  return kept.subarray(0, count);
}

export function totalWeight({ weights }: Rows): number {
  let sum = 0;
  for (let i = 0; i < weights.length; i++) sum += weights[i];
  return sum;
}

export function meanOverRows(rows: Rows, valueOf: (row: number) => number): number {
  const { weights } = rows;
  let sum = 0;
  for (let i = 0; i < weights.length; i++) sum += weights[i] * valueOf(i);
  return sum / totalWeight(rows);
}

/**
 * For each group of rows, the number of equal inputs that are worth as much (Kish's effective size).
 * The positions of an input go together, so they add up to one weight first.
 */
export function countInputs(
  { weights, inputs }: Rows,
  groups = 1,
  groupOf: (row: number) => number = () => 0,
): Float64Array {
  const [sums, squares, open] = [0, 1, 2].map(() => new Float64Array(groups));
  const lastInput = new Int32Array(groups).fill(-1);
  for (let i = 0; i < weights.length; i++) {
    const weight = weights[i];
    const group = groupOf(i);
    const input = inputs ? inputs[i] : i;
    if (input !== lastInput[group]) open[group] = 0;
    lastInput[group] = input;
    sums[group] += weight;
    squares[group] += weight * (2 * open[group] + weight);
    open[group] += weight;
  }
  return sums.map((sum, group) => squares[group] && (sum * sum) / squares[group]);
}

/** What {@link countInputs} counts, for messages. */
export function unitOf({ weights, inputs }: Rows): string {
  if (inputs) return 'effective inputs';
  return weights.every((weight) => weight === 1) ? 'rows' : 'effective rows';
}

/** Visits each distinct finite score from the highest down. The positives are the rows labelled k. */
export function forEachScore(
  scores: Float64Array,
  { y, weights }: Rows,
  k: number,
  visit: (group: TieGroup) => void,
): void {
  forEachTieGroup(
    scores,
    y.map((label) => Number(label === k)),
    (group) => Number.isFinite(group.score) && visit(group),
    // Sorting is faster without weights.
    weights.some((weight) => weight !== 1) ? weights : undefined,
  );
}
