// Mean intersection over union, the usual figure of a segmenter.
import { meanOf } from '../../math/index.js';
import type { Interval } from '../../metrics/index.js';
import { macroInterval } from '../intervals/means.js';
import type { Resamples } from '../intervals/resamples.js';
import {
  LABELLED,
  overAllInputs,
  PREDICTED,
  RIGHT,
  SUMS,
  type ClassSums,
} from '../tally/classes.js';

function unionOf(sums: Float64Array, k: number): number {
  return sums[SUMS * k + LABELLED] + sums[SUMS * k + PREDICTED] - sums[SUMS * k + RIGHT];
}

const overlapOf = (sums: Float64Array, k: number): number =>
  sums[SUMS * k + RIGHT] / unionOf(sums, k);

/** For each class, the number of equal inputs that its labelled and predicted positions are worth. */
function inputsByClass({ rows, slots, classes }: ClassSums): Float64Array {
  const { inputs, starts, weights } = rows;
  const [sums, squares, own] = [0, 1, 2].map(() => new Float64Array(classes));
  for (let i = 0; i < inputs; i++) {
    for (let at = starts[i]; at < starts[i + 1]; at++)
      if (slots[at] % SUMS <= PREDICTED) own[Math.floor(slots[at] / SUMS)] += weights![at];
    for (let at = starts[i]; at < starts[i + 1]; at++) {
      const k = Math.floor(slots[at] / SUMS);
      sums[k] += own[k];
      squares[k] += own[k] ** 2;
      own[k] = 0;
    }
  }
  return sums.map((sum, k) => (sum * sum) / squares[k]);
}

/** Over the classes that are a label or a prediction anywhere. */
export function meanIou(classSums: ClassSums, resamples?: Resamples): [number, Interval?] {
  const { rows, slots, classes } = classSums;
  const sums = overAllInputs(classSums);
  const found = [...Array(classes).keys()].filter((k) => unionOf(sums, k) > 0);
  const value = meanOf(Float64Array.from(found, (k) => overlapOf(sums, k)));
  if (!resamples) return [value];
  const draws = resamples.over(rows).sums(SUMS * classes, slots);
  const inputs = inputsByClass(classSums);
  const terms = found.map((k) => ({
    value: overlapOf(sums, k),
    draws: draws.map((draw) => overlapOf(draw, k)),
    inputs: inputs[k],
  }));
  return [value, macroInterval(resamples, terms)];
}
