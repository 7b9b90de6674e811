// What the summaries of a classifier and of a regressor share.
import { describe, is } from '../../core/index.js';
import { BIN_RULES, type BinOptions } from '../../metrics/bins.js';
import { Resamples } from '../intervals/resamples.js';
import type { Rows } from '../rows.js';

export interface SummaryOptions extends BinOptions {
  /** Of the bootstrap behind the intervals. Default 200; 0 leaves them out. */
  resamples?: number;
  seed?: number;
}

export const SUMMARY_RULES = { ...BIN_RULES, resamples: is.index, seed: is.seed };

/** The least for which the audit shows that the intervals hold. */
export const [FEW_INPUTS, FEW_RESAMPLES] = [30, 100];

/** The resamples behind the intervals, if there are to be any, and how far to trust them. */
export function resample(
  rows: Rows,
  { resamples: count = 200, seed = 0 }: SummaryOptions,
): { resamples?: Resamples; warnings: string[] } {
  const [inputs, worth] = [rows.counted, rows.effectiveInputs];
  if (count === 0) return { warnings: [] };
  if (inputs <= 1)
    return { warnings: ['There are no intervals: one input cannot show how inputs vary.'] };
  const warnings: string[] = [];
  if (inputs < FEW_INPUTS) {
    const each = rows.areSingle ? '' : ', however many positions each has';
    warnings.push(
      `There are only ${inputs} inputs${each}. With fewer than ${FEW_INPUTS}, the intervals too are rough.`,
    );
  } else if (worth < FEW_INPUTS) {
    warnings.push(
      `A few of the ${inputs} inputs count for so much that all are worth only ${Math.floor(worth)} equal ones. With fewer than ${FEW_INPUTS}, the intervals too are rough.`,
    );
  }
  if (count < FEW_RESAMPLES) {
    warnings.push(
      `With ${count} resamples the ends of the intervals are unsteady, and may be too close. Use at least ${FEW_RESAMPLES}.`,
    );
  }
  return { resamples: Resamples.draw(rows, count, seed), warnings };
}

export function asLists<Curve extends object>(curve: Curve): Record<keyof Curve, number[]> {
  const entries = Object.entries(curve) as [string, Float64Array][];
  return Object.fromEntries(entries.map(([name, values]) => [name, [...values]])) as Record<
    keyof Curve,
    number[]
  >;
}

/** Names a few groups or labels in a sentence. */
export function someOf(noun: string, names: readonly (string | number)[]): string {
  const listed = names.slice(0, 5).map(describe).join(', ');
  const more = names.length > 5 ? ` and ${names.length - 5} more` : '';
  return `the ${noun}${names.length > 1 ? 's' : ''} ${listed}${more}`;
}
