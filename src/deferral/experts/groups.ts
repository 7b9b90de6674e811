// Reads the groups of synthetic experts, with what they inherit from the baseline group.
import { describe, is, isRecord, rule, suggest, type Rules } from '../../core/index.js';
import type { DescribedTable } from './description.js';
import type { Settings } from './settings.js';

export interface NormalTarget {
  targetMean?: number;
  targetStdev?: number;
}

/** Every key may come from the baseline group instead. */
export interface ExpertGroup {
  /** How many experts. Their ids are `name#0`, `name#1` and so on. */
  n?: number;
  groupSeed?: number;
  /** The mean and deviation of every feature's weight. In place of `wMean` and all up to `protectedStdev`. */
  wDict?: Readonly<Record<string, readonly [number, number]>>;
  wMean?: number;
  wStdev?: number;
  /** The chance that a weight is not 0. Default 1. */
  theta?: number;
  scoreMean?: number;
  scoreStdev?: number;
  /** One for each protected group, in order. */
  protectedMean?: number | readonly number[];
  protectedStdev?: number | readonly number[];
  /** How strongly the features, and not chance, decide the errors. */
  alphaMean?: number;
  alphaStdev?: number;
  /** The expected cost of a case. In place of `fpr` and `fnr`. */
  cost?: NormalTarget & { topClip?: number; bottomClip?: number };
  fpr?: NormalTarget;
  fnr?: NormalTarget;
  minFpr?: number;
  maxFpr?: number;
  minFnr?: number;
  maxFnr?: number;
}

export type Normal = readonly [mean: number, stdev: number];

/** A group with nothing left open. */
export interface Group {
  name: string;
  place: Settings;
  size: number;
  seed: number;
  /** By feature. Each is 0 with the chance `1 - theta`. */
  weights: { normal: Normal; theta: number }[];
  alpha: Normal;
  targets: { cost: Normal; clip: readonly [number, number] } | { fpr: Normal; fnr: Normal };
  bounds: Record<'fpr' | 'fnr', readonly [number, number]>;
}

const RULES: Rules<ExpertGroup> = {
  n: rule('an integer from 0 to 10,000', (n) => is.index.accepts(n) && (n as number) <= 10_000),
  groupSeed: is.seed,
  wDict: is.object,
  wMean: is.number,
  wStdev: is.nonNegative,
  theta: is.share,
  scoreMean: is.number,
  scoreStdev: is.nonNegative,
  protectedMean: is.either(is.number, is.listOf(is.number)),
  protectedStdev: is.either(is.nonNegative, is.listOf(is.nonNegative)),
  alphaMean: is.number,
  alphaStdev: is.nonNegative,
  cost: is.object,
  fpr: is.object,
  fnr: is.object,
  minFpr: is.share,
  maxFpr: is.share,
  minFnr: is.share,
  maxFnr: is.share,
};

type Key = keyof ExpertGroup;

/** A group takes one side of each, and then inherits nothing of the other. */
const ALTERNATIVES: [Key[], Key[]][] = [
  [
    ['wDict'],
    ['wMean', 'wStdev', 'theta', 'scoreMean', 'scoreStdev', 'protectedMean', 'protectedStdev'],
  ],
  [['cost'], ['fpr', 'fnr']],
];

/** Names become ids, the headings of tables, and folders. */
export function checkName(name: string, place: Settings): void {
  if (/^[\p{L}\p{N}_][^/\\\p{Cc}]*$/u.test(name)) return;
  throw place.refuse('is a name, which must start with a letter, a digit or _, and hold no slash.');
}

function readOwn(place: Settings, features: string[]): ExpertGroup {
  const own = place.read<ExpertGroup>(RULES);
  for (const sides of ALTERNATIVES) {
    const [first, second] = sides.map((keys) => keys.find((key) => key in own));
    if (first && second)
      throw place.refuse(
        `has both ${place.spell(first)} and ${place.spell(second)}. Give one of them.`,
      );
  }
  for (const [name, pair] of place.at('wDict').entries()) {
    if (!features.includes(name)) throw pair.refuse(`is no feature. ${suggest(name, features)}`);
    const values = pair.given as number[];
    if (!is.listOf(is.number).accepts(values) || values.length !== 2 || values[1] < 0)
      throw pair.refuse(`is ${describe(values)}, but it must be [mean, deviation].`);
  }
  const rate = { targetMean: is.share, targetStdev: is.nonNegative };
  const cost = {
    ...rate,
    targetMean: is.nonNegative,
    topClip: is.nonNegative,
    bottomClip: is.nonNegative,
  };
  for (const key of ['cost', 'fpr', 'fnr'] as const)
    if (own[key]) own[key] = place.at(key).read<NormalTarget>(key === 'cost' ? cost : rate);
  return own;
}

function inherit(own: ExpertGroup, baseline: ExpertGroup): ExpertGroup {
  const ruledOut = ALTERNATIVES.flatMap((sides) =>
    sides.flatMap((keys, i) => (keys.some((key) => key in own) ? sides[1 - i] : [])),
  );
  const merged: Record<string, unknown> = Object.fromEntries(
    Object.entries(baseline).filter(([key]) => !ruledOut.includes(key as Key)),
  );
  for (const [key, value] of Object.entries(own))
    merged[key] = isRecord(value) ? { ...(merged[key] as object), ...value } : value;
  return merged;
}

function needed<Value>(value: Value | undefined, place: Settings): Value {
  if (value !== undefined) return value;
  throw place.refuse('is missing. Give it here, or in the baseline group.');
}

function weightsOf(group: ExpertGroup, place: Settings, table: DescribedTable): Group['weights'] {
  const { wDict, theta = 1 } = group;
  if (wDict) {
    const missing = table.features.filter((name) => !Object.hasOwn(wDict, name));
    if (missing.length) throw place.at('wDict').refuse(`lacks the features ${missing.join(', ')}.`);
    return table.features.map((name) => ({ normal: wDict[name], theta: 1 }));
  }
  const own = new Map<string, Normal>();
  const { modelScore } = table.roles;
  const singled = {
    score: modelScore === undefined ? [] : [modelScore],
    protected: [...table.protected.keys()],
  };
  for (const kind of ['score', 'protected'] as const) {
    const keys = [`${kind}Mean`, `${kind}Stdev`] as const;
    if (keys.every((key) => !(key in group))) continue;
    const [means, stdevs] = keys.map((key) => {
      const values = [needed(group[key], place.at(key))].flat();
      if (values.length === singled[kind].length) return values;
      throw place
        .at(key)
        .refuse(
          `has ${values.length} values, but the data has ${singled[kind].length} ${kind} columns.`,
        );
    });
    singled[kind].forEach((name, i) => own.set(name, [means[i], stdevs[i]]));
  }
  const normal: Normal = [
    needed(group.wMean, place.at('wMean')),
    needed(group.wStdev, place.at('wStdev')),
  ];
  return table.features.map((name) =>
    own.has(name) ? { normal: own.get(name)!, theta: 1 } : { normal, theta },
  );
}

function complete(name: string, group: ExpertGroup, place: Settings, table: DescribedTable): Group {
  const need = <K extends Key>(key: K): NonNullable<ExpertGroup[K]> =>
    needed(group[key] ?? undefined, place.at(key));
  const target = (key: 'cost' | 'fpr' | 'fnr'): Normal => [
    needed(need(key).targetMean, place.at(key).at('targetMean')),
    needed(need(key).targetStdev, place.at(key).at('targetStdev')),
  ];
  const ordered = (at: Settings, low: number, high: number): [number, number] => {
    if (low <= high) return [low, high];
    throw at.refuse(`is ${high}, below the lower bound of ${low}.`);
  };
  const { cost, minFpr = 0, maxFpr = 1, minFnr = 0, maxFnr = 1 } = group;
  if (!cost && !group.fpr && !group.fnr)
    throw place.refuse('has no targets. Give cost, or both fpr and fnr.');
  return {
    name,
    place,
    size: need('n'),
    seed: need('groupSeed'),
    weights: weightsOf(group, place, table),
    alpha: [need('alphaMean'), need('alphaStdev')],
    targets: cost
      ? {
          cost: target('cost'),
          clip: ordered(
            place.at('cost').at('topClip'),
            cost.bottomClip ?? 0,
            cost.topClip ?? Infinity,
          ),
        }
      : { fpr: target('fpr'), fnr: target('fnr') },
    bounds: {
      fpr: ordered(place.at('maxFpr'), minFpr, maxFpr),
      fnr: ordered(place.at('maxFnr'), minFnr, maxFnr),
    },
  };
}

export function readGroups(groups: Settings, baseline: Settings, table: DescribedTable): Group[] {
  const all = groups.entries().map(([name, place]) => {
    checkName(name, place);
    return { name, place, own: readOwn(place, table.features) };
  });
  const base = all.find(({ name }) => name === baseline.given);
  if (baseline.given !== undefined && !base) {
    const names = all.map(({ name }) => name);
    throw baseline.refuse(
      `is ${describe(baseline.given)}, which is no group. ${suggest(baseline.given as string, names)}`,
    );
  }
  // The baseline first, so that what it lacks is named there.
  if (base) complete(base.name, base.own, base.place, table);
  const read = all.map(({ name, own, place }) =>
    complete(name, inherit(own, base?.own ?? {}), place, table),
  );
  if (read.every(({ size }) => size === 0)) throw groups.refuse('has no experts.');
  return read;
}
