import { argmax, type FlatArray, type NumericArray } from '../core/index.js';
import { selectWithoutBranch } from '../math/branchless.js';
import { entropyBits } from './entropy.js';

// Bound once, since CommonJS would look an import up at every step of the loop.
const select = selectWithoutBranch;

/** What the samples of each input come to. Every tie goes to the lowest class. */
export interface Tally {
  /** Each sample votes for its most likely class. The winner need not lead the mean. */
  winners: Int32Array;
  /** The share of samples that vote for another class. */
  dissent: Float64Array;
  /** The class with the largest mean probability, and that mean. */
  leaders: Int32Array;
  leadingMeans: Float64Array;
  /** Of the mean probabilities, in bits. */
  entropies: Float64Array;
}

// Keyed by the wrapper that readArray or a model makes for each call, never by a user's array,
// whose values may change between calls.
const tallies = new WeakMap<FlatArray, Tally>();

/** Tallies checked probabilities, [N, S, K], once for all the quantifiers that read them. */
export function tallyOf(outputs: FlatArray): Tally {
  if (!tallies.has(outputs)) tallies.set(outputs, tally(outputs));
  return tallies.get(outputs)!;
}

const topClasses = new WeakMap<FlatArray, Int32Array>();

/** The most likely class of each row of checked probabilities, [N, K], found once likewise. */
export function topClassesOf(outputs: FlatArray): Int32Array {
  if (!topClasses.has(outputs)) topClasses.set(outputs, findTopClasses(outputs));
  return topClasses.get(outputs)!;
}

function findTopClasses({ data, shape: [rows, classes] }: FlatArray): Int32Array {
  const tops = new Int32Array(rows);
  for (let i = 0, start = 0; i < rows; i++, start += classes) {
    let top = 0;
    for (let k = 1; k < classes; k++) top = select(data[start + k] > data[start + top], k, top);
    tops[i] = top;
  }
  return tops;
}

function tally({ data, shape: [rows, samples, classes] }: FlatArray): Tally {
  const winners = new Int32Array(rows);
  const dissent = new Float64Array(rows);
  const leaders = new Int32Array(rows);
  const leadingMeans = new Float64Array(rows);
  const entropies = new Float64Array(rows);
  const votes = new Float64Array(classes);
  const means = new Float64Array(classes);
  for (let i = 0; i < rows; i++) {
    countRow(data, i * samples * classes, samples, votes, means);
    winners[i] = argmax(votes, 0, classes);
    dissent[i] = 1 - votes[winners[i]] / samples;
    leaders[i] = argmax(means, 0, classes);
    leadingMeans[i] = means[leaders[i]];
    entropies[i] = entropyBits(means, 0, classes);
  }
  return { winners, dissent, leaders, leadingMeans, entropies };
}

/**
 * Fills in one input's votes and mean. For speed it takes values in pairs and finds the largest
 * without a branch, and `| 0` spares overflow checks.
 */
function countRow(
  p: NumericArray,
  start: number,
  samples: number,
  votes: Float64Array,
  means: Float64Array,
): void {
  const classes = means.length;
  for (let k = 0; k < classes; k++) votes[k] = means[k] = 0;
  const odd = classes & 1;
  for (let s = 0; s < samples; s++, start = (start + classes) | 0) {
    let top = start;
    if (odd) means[0] += p[start];
    for (let k = odd; k < classes; k = (k + 2) | 0) {
      const at = (start + k) | 0;
      const left = p[at];
      const right = p[(at + 1) | 0];
      means[k] += left;
      means[(k + 1) | 0] += right;
      const better = (at + +(right > left)) | 0;
      top = select(p[better] > p[top], better, top);
    }
    votes[top - start]++;
  }
  for (let k = 0; k < classes; k++) means[k] /= samples;
}
