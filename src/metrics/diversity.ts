// Metrics of an ensemble's members, or of any samples of probabilities, shape [N, S, K].
import {
  argmax,
  checkProbabilities,
  checkRows,
  formatShape,
  readArray,
  readLabels,
  UncertaintyError,
  type ArrayInput,
  type FlatArray,
  type NumericArray,
} from '../core/index.js';
import { LEAST_PROBABILITY } from './nll.js';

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
  outputs: ArrayInput,
  pairSum: (members: NumericArray[], classes: number) => number,
): number {
  const { data, shape } = readMembers(outputs, 2);
  const [rows, size, classes] = shape;
  let total = 0;
  for (let i = 0; i < rows; i++) {
    const members = Array.from({ length: size }, (_, s) =>
      data.subarray((i * size + s) * classes, (i * size + s + 1) * classes),
    );
    total += pairSum(members, classes);
  }
  return total / (rows * size * (size - 1));
}

/** The share of pairs of members that predict different classes. It is not divided by the error rate. */
export function disagreement(outputs: ArrayInput): number {
  return meanOverPairs(outputs, (members, classes) => {
    const votes = new Float64Array(classes);
    for (const p of members) votes[argmax(p, 0, classes)]++;
    return votes.reduce((pairs, count) => pairs - count ** 2, members.length ** 2);
  });
}

/** The mean KL divergence between two members, in nats, over both orders of each pair. */
export function pairwiseKl(outputs: ArrayInput): number {
  return meanOverPairs(outputs, (members, classes) => {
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
export function cosineSimilarity(outputs: ArrayInput): number {
  return meanOverPairs(outputs, (members, classes) => {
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
export function gibbsCrossEntropy(outputs: ArrayInput, labels: ArrayInput): number {
  const { data, shape } = readMembers(outputs, 1);
  const [rows, size, classes] = shape;
  const y = readLabels(readArray(labels, 'labels'), 'labels', [rows, classes], 'outputs');
  let total = 0;
  for (let at = 0; at < rows * size; at++) {
    total -= Math.log(Math.max(data[at * classes + y[Math.floor(at / size)]], LEAST_PROBABILITY));
  }
  return total / (rows * size);
}
