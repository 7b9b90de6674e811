// What a probability of 0 stands for. After rounding, underflow or a vote it means "too small to
// show", and any fixed logarithm for it would let the few labels that fall on one decide the fit.
import { LEAST_PROBABILITY } from '../metrics/nll.js';
import type { Columns } from './calibrator.js';
import { minimize, type Local } from './newton.js';
import { totalWeight, type Rows } from './rows.js';

const IMPOSSIBLE = Math.log(LEAST_PROBABILITY);
/** Zeros beside no smaller probability than this may hide a share that matters. */
const COARSE = 5e-4;
/** Where only the zeros tell classes apart, 1 / T nears 0 and their logit would have no bound. */
const LEAST_BETA = 0.01;

/**
 * The mean NLL of a softmax over `beta ln p`, where a 0 of group g has the logit `gamma[g]` instead.
 * It is convex in `[beta, ...gamma]`.
 */
function objective(
  { data, classes }: Columns,
  rows: Rows,
  onZeros: readonly number[],
): (point: Float64Array) => Local {
  const { y, weights } = rows;
  const whole = totalWeight(rows);
  const logs = data.map(Math.log);
  const groups = onZeros.length;
  const ofLabels = y.reduce(
    (sum, k, i) => sum + weights[i] * (data[i * classes + k] && logs[i * classes + k]),
    0,
  );
  const observed = Float64Array.of(ofLabels, ...onZeros);
  const size = observed.length;
  return (point) => {
    let value = -point.reduce((sum, parameter, j) => sum + parameter * observed[j], 0);
    const gradient = observed.map((sum) => -sum);
    const hessian = new Float64Array(size * size);
    const [sums, squares] = [new Float64Array(size), new Float64Array(size)];
    const logitAt = (at: number): number =>
      data[at] ? point[0] * logs[at] : point[1 + (at % groups)];
    for (let start = 0; start < data.length; start += classes) {
      let [largest, total] = [-Infinity, 0];
      for (let at = start; at < start + classes; at++) largest = Math.max(largest, logitAt(at));
      for (let j = 0; j < size; j++) sums[j] = squares[j] = 0;
      for (let at = start; at < start + classes; at++) {
        const weight = Math.exp(logitAt(at) - largest);
        const j = data[at] ? 0 : 1 + (at % groups);
        const feature = j ? 1 : logs[at];
        total += weight;
        sums[j] += weight * feature;
        squares[j] += weight * feature * feature;
      }
      const row = weights[start / classes];
      value += row * (largest + Math.log(total));
      for (let j = 0; j < size; j++) {
        gradient[j] += (row * sums[j]) / total;
        hessian[j * size + j] += (row * squares[j]) / total;
        for (let l = 0; l < size; l++)
          hessian[j * size + l] -= (row * sums[j] * sums[l]) / total ** 2;
      }
    }
    return {
      value: value / whole,
      gradient: gradient.map((sum) => sum / whole),
      curve: (direction) =>
        direction.map(
          (_, j) => direction.reduce((sum, d, l) => sum + hessian[j * size + l] * d, 0) / whole,
        ),
    };
  };
}

/**
 * The logit of a 0, fitted beside a temperature so that zeros get as many labels as fell on them.
 * It stays below half of the least probability shown. Two classes have one each, since float32
 * reaches 1 long before it reaches 0.
 *
 * @param leastOnZeros - The weight of labels to assume on zeros, where less fell on them.
 */
export function fitZeros(
  probs: Columns,
  rows: Rows,
  leastOnZeros: number,
): { zeros: number[]; warnings: string[] } {
  const { data, classes } = probs;
  const { y, weights } = rows;
  const groups = Array.from({ length: classes === 2 ? 2 : 1 }, () => ({
    least: 1,
    cells: 0,
    labels: 0,
  }));
  for (let at = 0; at < data.length; at++) {
    const group = groups[at % groups.length];
    if (data[at]) group.least = Math.min(group.least, data[at]);
    else group.cells += weights[Math.floor(at / classes)];
  }
  y.forEach((k, i) => (groups[k % groups.length].labels += data[i * classes + k] ? 0 : weights[i]));
  const highest = groups.map(({ least }) => Math.log(least) - Math.LN2);
  if (groups.every(({ cells }) => cells === 0))
    return { zeros: highest.map((logit) => Math.min(logit, IMPOSSIBLE)), warnings: [] };

  const onZeros = groups.map(({ cells, labels }) =>
    Math.max(labels, Math.min(leastOnZeros, cells / 4)),
  );
  const start = onZeros.map((count, g) => (count ? Math.log(count / groups[g].cells) : IMPOSSIBLE));
  const [beta, ...gamma] = minimize(
    objective(probs, rows, onZeros),
    Float64Array.of(1, ...start),
  ).point;
  const zeros = highest.map((logit, g) =>
    Math.min(logit, gamma[g] / Math.max(beta, LEAST_BETA), onZeros[g] ? 0 : IMPOSSIBLE),
  );
  const unseen = groups.some(({ least, cells }, g) => cells && !onZeros[g] && least > COARSE);
  return {
    zeros,
    warnings:
      unseen && groups.every(({ labels }) => labels === 0)
        ? [
            'Some probabilities are exactly 0 and no label fell on one, so they stay near 0. If they were ' +
              'rounded, or are votes, that is too sure: give unrounded probabilities or logits, or more rows.',
          ]
        : [],
  };
}
