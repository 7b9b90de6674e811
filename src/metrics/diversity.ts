// Metrics of an ensemble's members, or of any samples of probabilities, shape [N, S, K]. Those of one
// array pass over a number in the place of their options, so that `map` can call them.
import {
  argmax,
  checkProbabilities,
  checkRows,
  formatShape,
  readArray,
  readNamed,
  UncertaintyError,
  type ArrayInput,
  type FlatArray,
  type LabelsInput,
  type NumericArray,
  type WeightOptions,
} from '../core/index.js';
import { countRows } from './counted-rows.js';
import { LEAST_PROBABILITY } from './nll.js';
import { METRIC_RULES, sharedOptions, WEIGHT_RULES, type MetricOptions } from './options.js';
import { readClasses } from './read-labelled.js';
import { weightedMean, weightsOf } from './weights.js';

function readMembers(outputs: ArrayInput, least: number): FlatArray {
  const array = readArray(outputs, 'outputs');
  const { shape } = array;
  checkRows('outputs', shape[0] ?? 0, 'outputs', shape[0] ?? 0);
  if (shape.length !== 3 || shape[1] < least || shape[2] < 2) {
    throw new UncertaintyError(
      'SHAPE_MISMATCH',
      `outputs has shape ${formatShape(shape)}, but it must be [N, S, K], with at least ${least} members and 2 classes.`,
    );
  }
  checkProbabilities(array, 'outputs');
  return array;
}

/**
 * The mean over rows and ordered pairs of different members. `pairSum` gives a row's total over
 * those pairs, which each metric finds from sums over members, without visiting the pairs.
 */
function meanOverPairs(
  name: string,
  outputs: ArrayInput,
  options: WeightOptions | number,
  pairSum: (members: NumericArray[], classes: number) => number,
): number {
  const checked = sharedOptions(name, options as WeightOptions, WEIGHT_RULES);
  const { data, shape } = readMembers(outputs, 2);
  const [rows, size, classes] = shape;
  const sums = new Float64Array(rows).map((_, i) => {
    const members = Array.from({ length: size }, (_, s) =>
      data.subarray((i * size + s) * classes, (i * size + s + 1) * classes),
    );
    return pairSum(members, classes);
  });
  return weightedMean(sums, weightsOf(checked, rows, 'outputs')) / (size * (size - 1));
}

/** The share of pairs of members that predict different classes. It is not divided by the error rate. */
export function disagreement(outputs: ArrayInput, options: WeightOptions | number = {}): number {
  return meanOverPairs('disagreement', outputs, options, (members, classes) => {
    const votes = new Float64Array(classes);
    for (const p of members) votes[argmax(p, 0, classes)]++;
    return votes.reduce((pairs, count) => pairs - count ** 2, members.length ** 2);
  });
}

/** The mean KL divergence between two members, in nats, over both orders of each pair. */
export function pairwiseKl(outputs: ArrayInput, options: WeightOptions | number = {}): number {
  return meanOverPairs('pairwiseKl', outputs, options, (members, classes) => {
    let total = 0;
    for (let k = 0; k < classes; k++) {
      let [own, mass, logs] = [0, 0, 0];
      for (const p of members) {
        const log = Math.log(Math.max(p[k], LEAST_PROBABILITY));
        own += p[k] * log;
        mass += p[k];
        logs += log;
      }
      total += members.length * own - mass * logs;
    }
    return Math.max(0, total);
  });
}

/** The mean cosine of the angle between two members' probabilities. */
export function cosineSimilarity(
  outputs: ArrayInput,
  options: WeightOptions | number = {},
): number {
  return meanOverPairs('cosineSimilarity', outputs, options, (members, classes) => {
    const direction = new Float64Array(classes);
    for (const p of members) {
      let squares = 0;
      for (const value of p) squares += value ** 2;
      p.forEach((value, k) => (direction[k] += value / Math.sqrt(squares)));
    }
    return direction.reduce((total, value) => total + value ** 2, -members.length);
  });
}

/** The mean of the members' NLLs. The ensemble's own, `nll` of the mean, is never higher. */
export function gibbsCrossEntropy(
  outputs: ArrayInput,
  labels: LabelsInput,
  options: MetricOptions = {},
): number {
  const checked = sharedOptions('gibbsCrossEntropy', options, METRIC_RULES);
  const { data, shape } = readMembers(outputs, 1);
  const [rows, size, classes] = shape;
  const y = readClasses(readNamed(labels, 'labels', checked), [rows, classes], 'outputs', checked);
  const { weights, places } = countRows(y, rows, 'outputs', checked);
  const losses = new Float64Array((places ?? y).length).map((_, row) => {
    const i = places?.[row] ?? row;
    let total = 0;
    for (let at = i * size; at < (i + 1) * size; at++)
      total -= Math.log(Math.max(data[at * classes + y[i]], LEAST_PROBABILITY));
    return total / size;
  });
  return weightedMean(losses, weights);
}
