// Calibration rows, with their groups and weights.
import {
  describe,
  effectiveSize,
  is,
  membersOf,
  readGroups,
  readWeights,
  type ArrayInput,
  type GroupsInput,
} from '../core/index.js';
import { thresholdAt, type Cutoff } from './cutoff.js';
import { rowsNeeded, whyInfinite } from './quantile.js';

/** What is known of each row beside its prediction. What `fit` was given, new rows need too. */
export interface RowOptions {
  /** The group of each row, by a rule that was fixed in advance. Each group is then covered by itself. */
  groups?: GroupsInput;
  /**
   * How much likelier each row's input is in use than in calibration. Weights of new rows must be in
   * the units of the fit's.
   */
  sampleWeight?: ArrayInput;
}

export const ROW_RULES = { groups: is.anything, sampleWeight: is.anything };

/** Calibration rows that share thresholds: a group, or all of them. */
export interface RowGroup {
  group?: string;
  members: Int32Array;
  /** One for each member, above 0. */
  weights?: Float64Array;
}

/** Splits the calibration rows by group, and leaves out those of weight 0. */
export function readRowGroups(
  { groups, sampleWeight }: RowOptions,
  rows: number,
  owner: string,
): { parts: RowGroup[]; effectiveSize?: number } {
  const weights = readWeights(sampleWeight, rows, owner);
  const read = groups === undefined ? undefined : readGroups(groups, rows, owner);
  const lists = read ? membersOf(read) : [new Int32Array(rows).map((_, i) => i)];
  const found = lists.map((all, place) => {
    const members = weights ? all.filter((i) => weights[i] > 0) : all;
    return { group: read?.names[place], members, weights: weights && pick(weights, members) };
  });
  return {
    parts: found.filter(({ members }) => members.length > 0),
    effectiveSize: weights && effectiveSize(weights),
  };
}

export function pick(values: ArrayLike<number>, places: ArrayLike<number>): Float64Array {
  return new Float64Array(places.length).map((_, i) => values[places[i]]);
}

/** The subject of a warning about some rows, such as `Class 2 of the group "north"`. */
export function subjectOf({ group }: RowGroup, part?: string): string {
  if (group === undefined) return part ?? 'The fit';
  return `${part ? `${part} of the` : 'The'} group ${describe(group)}`;
}

/** The threshold of a typical new row: with weights, one that was drawn in proportion to them. */
export function typicalThreshold(cutoff: Cutoff, { weights }: RowGroup): number {
  if (!weights?.length) return thresholdAt(cutoff);
  const size = effectiveSize(weights);
  return thresholdAt(
    cutoff,
    weights.reduce((sum, weight) => sum + weight / size, 0),
  );
}

/**
 * Why that threshold is infinite.
 *
 * @param shares - Among how many outputs `alpha` is divided.
 */
export function whyTypicalInfinite(
  what: string,
  { members, weights }: RowGroup,
  alpha: number,
  effect: string,
  shares = 1,
): string {
  const [size, needed] = [weights ? effectiveSize(weights) : Infinity, rowsNeeded(alpha / shares)];
  if (members.length < needed || !(size < needed))
    return whyInfinite(what, members.length, alpha, effect, shares);
  return `${what} has ${members.length} calibration rows, but their weights make them worth ${Math.floor(10 * size) / 10} where ${needed} are needed, so for heavy rows ${effect}. Give more rows, or cap the weights.`;
}

const MOST_WARNINGS = 10;

/** Keeps the warnings of many small groups readable. */
export function firstWarnings(warnings: string[]): string[] {
  const more = warnings.length - MOST_WARNINGS;
  if (more <= 1) return warnings;
  return [...warnings.slice(0, MOST_WARNINGS), `There are ${more} more warnings like these.`];
}
