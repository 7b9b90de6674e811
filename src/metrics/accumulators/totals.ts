// What the accumulators share.
import { describe, UncertaintyError } from '../../core/index.js';

export function addTo(totals: Float64Array, more: ArrayLike<number>, factor = 1): void {
  totals.forEach((total, i) => (totals[i] = total + factor * more[i]));
}

export function multiply(totals: Float64Array, factor: number): void {
  totals.forEach((total, i) => (totals[i] = factor * total));
}

export function checkNotEmpty(count: number): void {
  if (count === 0)
    throw new UncertaintyError(
      'EMPTY_INPUT',
      'The accumulator has no rows that count. Call add before result.',
    );
}

export function checkKind(other: unknown, Class: abstract new () => object): void {
  if (other instanceof Class) return;
  throw new UncertaintyError(
    'INVALID_INPUT',
    `merge was given ${describe(other)}, but it takes an accumulator of its own kind. Read JSON with fromJSON first.`,
  );
}

/**
 * Totals are kept in units of the largest weight so far, so that no square overflows. Rows without
 * weights have no unit.
 */
export type Unit = number | undefined;

export function unitOf(weights: Float64Array | undefined): Unit {
  return weights?.reduce((largest, weight) => Math.max(largest, weight), 0);
}

/** The unit of two parts together, and what the totals of each are multiplied by to be in it. */
export function sharedUnit(
  own: Unit,
  other: Unit,
  isEmpty: boolean,
): { unit: Unit; ofOwn: number; ofOther: number } {
  if (isEmpty || own === other) return { unit: other, ofOwn: 1, ofOther: 1 };
  if (own === undefined || other === undefined) {
    throw new UncertaintyError(
      'INVALID_OPTION',
      `The accumulator's rows have ${own ? 'weights, but these have none' : 'no weights, but these have'}. Give sampleWeight with every batch, or with none.`,
      { option: 'sampleWeight' },
    );
  }
  const unit = Math.max(own, other);
  return { unit, ofOwn: own / unit, ofOther: other / unit };
}
