// The thresholds of sets, from one group of calibration rows.
import {
  copyRows,
  uniformAt,
  type ArrayInput,
  type FlatArray,
  type NumericArray,
} from '../core/index.js';
import { cutoffOf, thresholdAt } from './cutoff.js';
import { keysOfRows } from './draws.js';
import { nameOfClass } from './named-classes.js';
import type { Pool } from './pools.js';
import type { AlphaOptions } from './quantile.js';
import { drawOf, findCopies, findRecurring, type Recurring } from './recurring.js';
import {
  pick,
  subjectOf,
  typicalThreshold,
  whyTypicalInfinite,
  type RowGroup,
} from './row-groups.js';
import { ScoredRow, SLACK } from './scored-row.js';
import { readU, type ScoreSettings } from './scores.js';
import { BuiltInScore, type AnyScore } from './set-scores.js';

export interface ConformalSettings extends AlphaOptions, ScoreSettings {
  /** Covers each class at `1 - alpha`, and not only the average. Default false. */
  classConditional?: boolean;
  /** Gives a set that would be empty its most likely class. Default false. */
  nonEmpty?: boolean;
  /**
   * Whether `'aps'` and `'raps'` count a random share of a class's own probability, and a score of
   * your own of its `spread`. Default true. Without that, the most confident rows can get empty sets.
   */
  randomize?: boolean;
  seed?: number;
}

type Settings = Required<ConformalSettings> & { score: AnyScore; classNames?: readonly string[] };

export interface SetPool extends Pool {
  recurring?: Recurring;
}

function isRandom({ score, randomize }: Settings): boolean {
  return randomize && (score instanceof BuiltInScore ? score.spread : score.spread !== undefined);
}

/**
 * Whether equal rows must be kept from sharing a draw. A class with its own threshold is covered
 * whatever the draws are, so long as the fit makes the same ones.
 */
export function settlesRows(settings: Settings, u?: ArrayInput): boolean {
  return isRandom(settings) && !settings.classConditional && u === undefined;
}

export function drawsFor(
  probs: FlatArray,
  settings: Settings,
  u?: ArrayInput,
): NumericArray | undefined {
  if (u !== undefined) return readU(u, probs.shape[0]);
  if (!isRandom(settings)) return undefined;
  return Float64Array.from(keysOfRows(probs, settings.seed), (key) => uniformAt(...key, 0));
}

/**
 * Why one threshold makes sets too large to be of use, if it does.
 *
 * @param given - What each of its calibration rows gave its own label.
 */
function whyTooLarge(
  threshold: number,
  rows: RowGroup,
  given: Float64Array,
  { alpha, method, randomize, classNames }: Settings,
  k?: number,
): string[] {
  const [what, effect] =
    k === undefined
      ? [subjectOf(rows), 'every set holds every class']
      : [subjectOf(rows, `Class ${nameOfClass(k, classNames)}`), 'it is in every set'];
  if (threshold === Infinity) return [whyTypicalInfinite(what, rows, alpha, effect)];
  const negated = cutoffOf(
    given.map((p) => -p),
    alpha,
    rows.weights,
  );
  if (-typicalThreshold(negated, rows) <= SLACK) {
    const ruledOut = given.filter((p) => p <= SLACK).length;
    return [
      `${what} has ${ruledOut} of ${given.length} calibration rows that give their label a probability of about 0, so sets must hold classes that the model rules out. Use unrounded probabilities, temperature scaling of the logits, or a larger alpha.`,
    ];
  }
  return method === 'aps' && !randomize && threshold + SLACK >= 1
    ? [`${what} has too many saturated rows for randomize: false, so ${effect}. Leave it out.`]
    : [];
}

/** @param calibration - Of all groups, with the user's own draws if there are any. */
export function fitSetPool(
  calibration: { probs: FlatArray; y: Int32Array; u?: NumericArray },
  { group, members, weights }: RowGroup,
  settings: Settings,
): { pool: SetPool; warnings: string[] } {
  const { alpha, classConditional, score } = settings;
  const whole = members.length === calibration.y.length;
  const probs = whole ? calibration.probs : copyRows(calibration.probs, members);
  const y = members.map((i) => calibration.y[i]);
  const u = calibration.u && pick(calibration.u, members);
  const [rows, classes] = probs.shape;

  const copies = settlesRows(settings, u) ? findCopies(probs, settings.seed) : undefined;
  const draws = copies ? undefined : drawsFor(probs, settings, u);
  const row = new ScoredRow(probs, score, copies !== undefined);
  const scoreOf = (i: number, exactly: boolean): number => {
    row.read(i).scoreClass(y[i], exactly);
    return row.score(y[i], copies ? drawOf(copies, i, row.isTied(y[i])) : draws?.[i]);
  };
  // With weights, any of the higher scores can become a threshold.
  const scores = new Float64Array(rows).map((_, i) => scoreOf(i, weights !== undefined));
  /** Only a score that might be the threshold needs its last bits, which take a sort. */
  const refine = (list: number[]): void => {
    const rough = thresholdAt(cutoffOf(pick(scores, list), alpha));
    for (const i of list)
      if (Math.abs(scores[i] - rough) <= 2 * row.error) scores[i] = scoreOf(i, true);
  };

  const lists = Array.from({ length: classConditional ? classes : 1 }, (): number[] => []);
  y.forEach((label, i) => lists[classConditional ? label : 0].push(i));
  const warnings: string[] = [];
  const cutoffs = lists.map((list, k) => {
    const own = { group, members: Int32Array.from(list), weights: weights && pick(weights, list) };
    if (row.error > 0 && !weights) refine(list);
    const cutoff = cutoffOf(pick(scores, list), alpha, own.weights);
    const given = Float64Array.from(list, (i) => probs.data[i * classes + y[i]]);
    const threshold = typicalThreshold(cutoff, own);
    warnings.push(
      ...whyTooLarge(threshold, own, given, settings, classConditional ? k : undefined),
    );
    return cutoff;
  });

  const pool: SetPool = { group, examples: rows, cutoffs };
  if (copies) {
    const lightest = weights?.reduce((least, weight) => Math.min(least, weight));
    const threshold = thresholdAt(cutoffs[0], lightest);
    pool.recurring = findRecurring(probs, y, copies, threshold, settings);
    // No row is settled at an infinite one.
    if (weights && Number.isFinite(threshold)) pool.recurring.threshold = threshold;
  }
  return { pool, warnings };
}
