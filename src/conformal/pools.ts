// The thresholds of a fit, by group and by weight, and which of them a new row gets.
import {
  advice,
  damaged,
  describe,
  is,
  isRecord,
  isStoredNumber,
  option,
  readGroups,
  readVector,
  readWeights,
  rule,
  storeNumber,
  UncertaintyError,
  type ArrayInput,
} from '../core/index.js';
import { fixedCutoff, thresholdAt, type Cutoff } from './cutoff.js';
import type { RowOptions } from './row-groups.js';

export interface GroupThresholds {
  group: string;
  /** Its calibration rows, without those of weight 0. */
  examples: number;
  /** For each class or output. They are NaN with `sampleWeight`, where each new row has its own. */
  thresholds: Float64Array;
}

/** What a group of calibration rows leaves in the fit. */
export interface Pool {
  group?: string;
  examples?: number;
  /** One for each class or output, or one for them all. */
  cutoffs: Cutoff[];
}

const isNumbers = is.listOf(isStoredNumber);
const isCutoff = rule(
  '{ scores, limits }',
  (value) =>
    isRecord(value) &&
    isNumbers.accepts(value.scores) &&
    isNumbers.accepts(value.limits) &&
    (value.scores as unknown[]).length === (value.limits as unknown[]).length,
);
const isPool = rule(
  '{ group, examples, cutoffs }',
  (value) =>
    isRecord(value) &&
    is.optional(is.string).accepts(value.group) &&
    is.count.accepts(value.examples) &&
    is.someOf(isCutoff).accepts(value.cutoffs),
);

/** They stand in place of the thresholds, so a release that knows no pools refuses the fit. */
export interface StoredPools<Own extends Pool = Pool> {
  pools?: Own[];
  effectiveSize?: number;
}

export const POOL_RULES = {
  pools: is.optional(is.someOf(isPool)),
  effectiveSize: is.optional(is.positive),
};

/** What some new rows get. */
interface Placed<Own extends Pool> {
  /** There is none for a group that the fit never saw. */
  poolOf: (row: number) => Own | undefined;
  /** @param column - The class or output. */
  thresholdOf: (row: number, column: number) => number;
  /** Of all columns, in an array that the next call may reuse. */
  thresholdsOf: (row: number) => Float64Array;
  /** Of the rows whose threshold is infinite, where that has the given effect. */
  warn: (effect: string) => string[];
}

const MOST_NAMED = 5;

function listGroups(names: readonly string[]): string {
  const more = names.length > MOST_NAMED ? ` and ${names.length - MOST_NAMED} more` : '';
  return names.slice(0, MOST_NAMED).map(describe).join(', ') + more;
}

function readNewWeights(given: ArrayInput, rows: number, owner: string): Float64Array {
  // A row's threshold must not depend on its batch, so here all weights may be 0.
  const values = readVector(given, 'sampleWeight');
  const allZero = values.length === rows && values.every((weight) => weight === 0);
  return allZero ? new Float64Array(rows) : readWeights(values, rows, owner)!;
}

/** All the thresholds of a fit. */
export class Pools<Own extends Pool = Pool> {
  readonly grouped: boolean;

  /**
   * @param columns - How many classes or outputs there are.
   * @param effectiveSize - Only where the rows had weights.
   */
  constructor(
    readonly all: readonly Own[],
    readonly columns: number,
    readonly effectiveSize?: number,
  ) {
    this.grouped = all[0].group !== undefined;
  }

  static ofThresholds<Extra extends object>(
    thresholds: readonly number[],
    extra: Extra,
  ): Pools<Pool & Extra> {
    return new Pools([{ ...extra, cutoffs: thresholds.map(fixedCutoff) }], thresholds.length);
  }

  static fromStored<Own extends Pool>(
    kind: string,
    { pools = [], effectiveSize }: StoredPools<Own>,
    columns: number,
  ): Pools<Own> {
    if (pools.length === 0) throw damaged(kind, 'it has no threshold');
    if (pools.some(({ cutoffs: { length } }) => length !== 1 && length !== columns))
      throw damaged(kind, `each of its pools needs 1 or ${columns} thresholds`);
    if (pools.length > 1 && new Set(pools.flatMap(({ group }) => group ?? [])).size < pools.length)
      throw damaged(kind, 'each of its pools needs a group of its own');
    return new Pools(
      pools.map((pool) => withNumbers(pool, Number)),
      columns,
      effectiveSize,
    );
  }

  /** Whether every row has the same thresholds. */
  get plain(): boolean {
    return !this.grouped && this.effectiveSize === undefined;
  }

  /** For each class or output, or NaN where they differ from row to row. */
  get thresholds(): Float64Array {
    return this.thresholdsOf(this.all[0], this.plain);
  }

  get byGroup(): GroupThresholds[] | undefined {
    if (!this.grouped) return undefined;
    return this.all.map((pool) => ({
      group: pool.group!,
      examples: pool.examples!,
      thresholds: this.thresholdsOf(pool, this.effectiveSize === undefined),
    }));
  }

  /** @param owner - What has the rows, for messages. */
  place(options: RowOptions, rows: number, owner: string): Placed<Own> {
    const { all, grouped } = this;
    checkGiven('groups', grouped, options);
    checkGiven('sampleWeight', this.effectiveSize !== undefined, options);
    if (this.plain) {
      const { thresholds } = this;
      return {
        poolOf: () => all[0],
        thresholdOf: (_, column) => thresholds[column],
        thresholdsOf: () => thresholds,
        warn: () => [],
      };
    }
    const weights = options.sampleWeight && readNewWeights(options.sampleWeight, rows, owner);
    const groups = grouped && rows > 0 ? readGroups(options.groups, rows, owner) : undefined;
    const byName = new Map(all.map((pool) => [pool.group, pool]));
    const found = groups?.names.map((name) => byName.get(name));
    const poolOf = (row: number): Own | undefined => (found ? found[groups!.indices[row]] : all[0]);
    const thresholdOf = (row: number, column: number): number => {
      const cutoffs = poolOf(row)?.cutoffs;
      return cutoffs ? thresholdAt(cutoffs[column] ?? cutoffs[0], weights?.[row]) : Infinity;
    };
    const own = new Float64Array(this.columns);
    const thresholdsOf = (row: number): Float64Array => {
      if (poolOf(row)?.cutoffs.length === 1) return own.fill(thresholdOf(row, 0));
      for (let column = 0; column < own.length; column++) own[column] = thresholdOf(row, column);
      return own;
    };
    const warn = (effect: string): string[] => {
      const [unseen, few]: string[][] = [[], []];
      for (let row = 0; row < rows; row++) {
        const name = groups?.names[groups.indices[row]] ?? '';
        const cutoffs = poolOf(row)?.cutoffs;
        if (!cutoffs) unseen.push(name);
        else if (cutoffs.some((_, column) => thresholdOf(row, column) === Infinity)) few.push(name);
      }
      const some = (names: string[], why: string, mend: string): string[] => {
        const which = grouped ? ` (${listGroups([...new Set(names)])})` : '';
        return names.length
          ? [`${names.length} of ${rows} rows ${why}${which}, so ${effect}. ${mend}`]
          : [];
      };
      return [
        ...some(unseen, 'are of groups that the fit never saw', 'Fit again with rows of those.'),
        ...(weights
          ? some(
              few,
              'weigh too much beside the calibration rows',
              "Give weights in the fit's units, or fit on more rows like these.",
            )
          : some(few, 'are of groups with too few calibration rows', 'Merge those, or give more.')),
      ];
    };
    return { poolOf, thresholdOf, thresholdsOf, warn };
  }

  fields(): object {
    const { all, effectiveSize } = this;
    return {
      pools: all.map((pool) => withNumbers(pool, storeNumber)),
      ...(effectiveSize && { effectiveSize }),
    };
  }

  private thresholdsOf({ cutoffs }: Pool, fixed: boolean): Float64Array {
    return new Float64Array(this.columns).map((_, column) =>
      fixed ? thresholdAt(cutoffs[column] ?? cutoffs[0]) : NaN,
    );
  }
}

function withNumbers<Own extends Pool, T>(
  pool: Own,
  convert: (value: number) => T,
): Own & { cutoffs: Record<keyof Cutoff, T[]>[] } {
  const cutoffs = pool.cutoffs.map(({ scores, limits }) => ({
    scores: scores.map(convert),
    limits: limits.map(convert),
  }));
  return { ...pool, cutoffs };
}

function checkGiven(name: keyof RowOptions, fitted: boolean, options: RowOptions): void {
  if (fitted === (options[name] !== undefined)) return;
  throw new UncertaintyError(
    'INVALID_OPTION',
    fitted
      ? [
          `The fit was given ${name}, so a new row's threshold depends on its own. `,
          advice`Give ${option(name)} for the new rows too.`,
        ]
      : [
          `The fit was given no ${name}, so those of new rows would have no effect. `,
          advice`Leave out ${option(name)}, or give it to the fit too.`,
        ],
    { option: name },
  );
}
