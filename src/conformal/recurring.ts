// Equal rows must get one set, so they cannot each have a draw, and one draw for many rows could
// leave a class out of them all. Their sets are settled at the fit, and never lower the chance
// that a draw of its own would give a class. So the guarantee of independent draws still holds.
import {
  is,
  isRecord,
  Random,
  rule,
  seedKey,
  subKey,
  uniformAt,
  type FlatArray,
  type Key,
} from '../core/index.js';
import { keysOfRows } from './draws.js';
import { ScoredRow } from './scored-row.js';
import type { AnyScore } from './set-scores.js';

interface Settings {
  score: AnyScore;
  seed: number;
}

export interface Recurring {
  /** By the name of a row that came more than once: which of the classes left to chance it keeps. */
  rows: Record<number, number[]>;
  /** The classes that any other row keeps too, wherever some draw would. */
  scarce: number[];
  /** The threshold at which `rows` were settled, where weights give each new row its own. */
  threshold?: number;
}

const isClasses = is.listOf(is.index);
export const isRecurring = rule(
  '{ rows, scarce }',
  (value) =>
    isRecord(value) &&
    isClasses.accepts(value.scarce) &&
    is.optional(is.number).accepts(value.threshold) &&
    isRecord(value.rows) &&
    Object.values(value.rows).every(isClasses.accepts),
);

/** 53 bits of its key. */
function nameOfRow(key: Key): number {
  return (key[0] >>> 0) * 2 ** 21 + (key[1] >>> 11);
}

/** Calibration rows, and which of them are equal. */
export interface Copies {
  keys: Key[];
  /** How many equal rows come before each. */
  before: Int32Array;
  /** By name, the places of each row that comes more than once. */
  repeats: Map<number, number[]>;
}

export function findCopies(probs: FlatArray, seed: number): Copies {
  const keys = keysOfRows(probs, seed);
  const [firsts, repeats] = [new Map<number, number>(), new Map<number, number[]>()];
  const before = new Int32Array(keys.length);
  keys.forEach((key, i) => {
    const name = nameOfRow(key);
    const first = firsts.get(name);
    if (first === undefined) firsts.set(name, i);
    else {
      const members = repeats.get(name) ?? [first];
      before[i] = members.push(i) - 1;
      repeats.set(name, members);
    }
  });
  return { keys, before, repeats };
}

/** A recurring row, of which one class is left to chance. */
export interface Stake {
  name: number;
  chance: number;
  /** About how many of the class's calibration rows are this row. Above 0. */
  weight: number;
}

/**
 * The rows that keep the class, by pivotal sampling (Deville and Tillé 1998). Two rows at a time trade
 * chance until one is at 0 or 1, which keeps both the weighted sum and each row's expectation. The
 * row left over keeps the class, so whatever the seed, the weight kept is at least that expected.
 */
export function settle(stakes: readonly Stake[], random: Random): number[] {
  // The heaviest go first, so that a light one is left over if that can be.
  const all = stakes.map((stake) => ({ ...stake })).sort((a, b) => b.weight - a.weight);
  const held = ({ chance, weight }: Stake): number => chance * weight;
  const room = ({ chance, weight }: Stake): number => (1 - chance) * weight;
  let open: Stake | undefined;
  for (const next of all) {
    if (open) {
      const gain = Math.min(room(open), held(next));
      const loss = Math.min(held(open), room(next));
      const [to, from] = random.uniform() * (gain + loss) < loss ? [open, next] : [next, open];
      const [space, offer] = [room(to), held(from)];
      to.chance = space <= offer ? 1 : to.chance + offer / to.weight;
      from.chance = offer <= space ? 0 : from.chance - space / from.weight;
    }
    open = [open, next].find((stake) => stake && stake.chance > 0 && stake.chance < 1);
  }
  return all.flatMap(({ name, chance }) => (chance > 0 ? name : []));
}

/** The draw of a calibration row. Equal rows get independent ones, as the guarantee assumes. */
export function drawOf({ keys, before }: Copies, i: number, labelIsTied: boolean): number {
  // A new row may share draw 0 with a first copy. That is harmless unless it also orders their labels.
  return uniformAt(keys[i][0], keys[i][1], labelIsTied ? ~before[i] : before[i]);
}

/** With so many rows of a class, those that recur unseen move its coverage by a point or two. */
const ENOUGH_ROWS = 100;

export function findRecurring(
  probs: FlatArray,
  y: Int32Array,
  copies: Copies,
  threshold: number,
  settings: Settings,
): Recurring {
  const [classes, repeats] = [probs.shape[1], [...copies.repeats]];
  const data = new Float64Array(repeats.length * classes);
  repeats.forEach(([, [i]], at) =>
    data.set(probs.data.subarray(i * classes, (i + 1) * classes), at * classes),
  );

  const rows: Recurring['rows'] = {};
  const stakes = Array.from({ length: classes }, (): Stake[] => []);
  let [repeated, unsaturated] = [0, y.length];
  ScoredRow.forEach({ data, shape: [repeats.length, classes] }, settings.score, true, (row, at) => {
    const [name, members] = repeats[at];
    if (row.saturated) {
      unsaturated -= members.length;
      return;
    }
    repeated += members.length;
    stakes.forEach((own, k) => {
      const chance = row.chance(k, threshold);
      if (chance === 0 || chance === 1) return;
      const weight = members.filter((i) => y[i] === k).length + row.probability(k);
      own.push({ name, chance, weight });
      rows[name] = [];
    });
  });
  stakes.forEach((own, k) => {
    for (const name of settle(own, new Random(subKey(seedKey(settings.seed), k))))
      rows[name].push(k);
  });

  // The more rows repeat, the likelier it is that one which came once or never will recur too.
  const enough = unsaturated ? (ENOUGH_ROWS * repeated) / unsaturated : ENOUGH_ROWS;
  const counts = new Array<number>(classes).fill(0);
  for (const label of y) counts[label]++;
  return { rows, scarce: counts.flatMap((count, k) => (count + 1 < enough ? k : [])) };
}

/** What decides a new row's set. */
export interface Terms {
  threshold: number;
  /** Without it, only saturated rows are spared a draw. */
  recurring?: Recurring;
}

/** An object would turn each row's name into a string to look it up. */
function lookupsOf(recurring?: Recurring): { rows: Map<number, number[]>; scarce: Set<number> } {
  const rows = Object.entries(recurring?.rows ?? {});
  return {
    rows: new Map(rows.map(([name, kept]) => [Number(name), kept])),
    scarce: new Set(recurring?.scarce),
  };
}

/** @param shareTies - False for a stored fit without `recurring`, whose ties go to the lowest class. */
export function drawSets(
  probs: FlatArray,
  termsOf: (row: number) => Terms,
  settings: Settings,
  shareTies: boolean,
): number[][] {
  const keys = keysOfRows(probs, settings.seed);
  const lookups = new Map<Recurring | undefined, ReturnType<typeof lookupsOf>>();
  const row = new ScoredRow(probs, settings.score, shareTies);
  return keys.map((key, i) => {
    const { threshold, recurring } = termsOf(i);
    if (!lookups.has(recurring)) lookups.set(recurring, lookupsOf(recurring));
    const { rows, scarce } = lookups.get(recurring)!;
    const kept = rows.get(nameOfRow(key));
    const u = uniformAt(key[0], key[1], 0);
    const { saturated } = row.read(i);
    if (kept) {
      return row.setOf(-Infinity, Infinity, (k) => {
        const settled = row.chance(k, recurring!.threshold ?? threshold);
        // A heavier row has a higher threshold, and its own draw decides the chance that this adds.
        const added = row.chance(k, threshold) - settled;
        return settled === 1 || kept.includes(k) || u * (1 - settled) < added;
      });
    }
    return row.setOf(threshold, threshold, (k) =>
      saturated || scarce.has(k) ? row.mayBeWithin(k, threshold) : row.isWithin(k, u, threshold),
    );
  });
}
