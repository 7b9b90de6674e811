import {
  checkOptions,
  formatShape,
  is,
  numberRule,
  readArray,
  sameShape,
  UncertaintyError,
  type ArrayInput,
} from '../../core/index.js';
import { minCost } from '../assignment/min-cost.js';
import { checkRoom, readProblem, type Problem } from '../assignment/problem.js';

/** A slot for each person, or `null`. */
export type Matching = (number | null)[];

export interface MatchingProblem {
  /** How well each person would do in each slot, shape [n, M]. */
  scores: ArrayInput;
  /** Shape [M]. */
  capacities: ArrayInput;
  /** How many people to leave to the human. */
  b: number;
}

export interface PartialMatching {
  matching: Matching;
  /** The people who are left. */
  deferred: number[];
  remainingCapacities: number[];
  /** The sum of the matched pairs' scores. */
  total: number;
}

export interface MatchingOutcome extends PartialMatching {
  /** The sum of `truth` over the algorithm's pairs. */
  algorithmUtility: number;
  /** The most that the human can add. */
  bestRemainingUtility: number;
}

/** The best matching, with one more slot that takes up to `places` people at this score, unmatched. */
function matchWithSpare(
  { values, rows, capacities }: Problem,
  score: number,
  places: number,
): Matching {
  const slots = capacities.length;
  const costs = new Float64Array(rows * (slots + 1)).fill(-score);
  for (let at = 0; at < values.length; at++) costs[at + Math.floor(at / slots)] = -values[at];
  const columns = minCost(costs, rows, [...capacities, places]);
  return Array.from(columns, (column) => (column < slots ? column : null));
}

/** The best matching, in which a person who adds nothing may stay unmatched. */
export const bestMatching = (problem: Problem): Matching => matchWithSpare(problem, 0, Infinity);

export function utilityOf({ values, capacities }: Problem, matching: Matching): number {
  return matching.reduce<number>(
    (sum, slot, person) => sum + (slot === null ? 0 : values[person * capacities.length + slot]),
    0,
  );
}

/** The problem of some of the people. */
export function among(
  { values }: Problem,
  people: readonly number[],
  capacities: number[],
): Problem {
  const slots = capacities.length;
  const rows = people.flatMap((person) => [
    ...values.subarray(person * slots, (person + 1) * slots),
  ]);
  return { values: Float64Array.from(rows), rows: people.length, capacities };
}

export function remainingAfter(capacities: readonly number[], matching: Matching): number[] {
  const left = [...capacities];
  for (const slot of matching) if (slot !== null) left[slot]--;
  return left;
}

export function matchAllBut(problem: Problem, b: number): PartialMatching {
  checkRoom(problem.capacities, problem.rows - b, 'people to match');
  // Above every score, so that the spare slot fills; and of their size, so that no digits are lost.
  let largest = 0;
  for (const score of problem.values) largest = Math.max(largest, Math.abs(score));
  const matching = matchWithSpare(problem, 2 * largest || 1, b);
  return {
    matching,
    deferred: matching.flatMap((slot, person) => (slot === null ? person : [])),
    remainingCapacities: remainingAfter(problem.capacities, matching),
    total: utilityOf(problem, matching),
  };
}

function readMatching(owner: string, given: MatchingProblem, more = {}): Problem {
  const array = is.required(is.anything);
  checkOptions(
    owner,
    given,
    { scores: array, capacities: array, b: is.required(is.index), ...more },
    'field',
  );
  const problem = readProblem(given.scores, 'scores', given.capacities);
  const atMost = numberRule(`at most the ${problem.rows} people`, (b) => b <= problem.rows);
  checkOptions(owner, { b: given.b }, { b: atMost });
  return problem;
}

/** The true chances that belong to some scores. */
export function readTruth(truth: unknown, name: string, { rows, capacities }: Problem): Problem {
  const array = readArray(truth, name);
  const expected = [rows, capacities.length];
  if (sameShape(array.shape, expected)) return readProblem(array, name, capacities);
  throw new UncertaintyError(
    'SHAPE_MISMATCH',
    `${name} has shape ${formatShape(array.shape)}, but the scores have ${formatShape(expected)}.`,
  );
}

/**
 * Matches all but `b` people to slots, with the greatest total score, and leaves those, with the
 * unused capacity, to a human.
 *
 * @see Arnaiz-Rodriguez et al. (2025), arXiv:2508.13285.
 * @example
 * partialMatching({ scores: [[0.9, 0.8], [0.7, 0.1]], capacities: [1, 1], b: 1 }).matching; // [0, null]
 */
export function partialMatching(problem: MatchingProblem): PartialMatching {
  return matchAllBut(readMatching('partialMatching', problem), problem.b);
}

/** {@link partialMatching}, valued by the true chances of success, of the same shape as the scores. */
export function matchingOutcome(problem: MatchingProblem & { truth: ArrayInput }): MatchingOutcome {
  const scores = readMatching('matchingOutcome', problem, { truth: is.required(is.anything) });
  const truth = readTruth(problem.truth, 'truth', scores);
  const partial = matchAllBut(scores, problem.b);
  const left = among(truth, partial.deferred, partial.remainingCapacities);
  return {
    ...partial,
    algorithmUtility: utilityOf(truth, partial.matching),
    bestRemainingUtility: utilityOf(left, bestMatching(left)),
  };
}
