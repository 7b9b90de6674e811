// How a model that is neither tfjs's nor a function tells `wrap` to make its source.
import { isRecord, type OutputKind } from '../../core/index.js';
import type { Source } from './source.js';

/** Registered, so that an object from the CommonJS build works with `wrap` from the other. */
export const makeSource: unique symbol = Symbol.for('tfjs-uncertainty.makeSource');

/** `wrap` itself sees to `seed`, `augment` and `classNames`. A maker must honour or refuse each of these. */
export interface SourceOptions {
  outputs?: OutputKind;
  multiLabel?: boolean;
  output?: string | number;
  features?: string | number;
  exclude?: readonly string[];
  laplace?: object;
}

/** A source of items of one type. `item` is never set: it carries the type to `wrap`'s result. */
export type SourceOf<Item> = Source & { readonly item?: Item };

/**
 * One of this package's own models that {@link wrap} takes, such as a text classifier.
 *
 * @typeParam Item - One of its inputs, where those are no numbers.
 */
export interface Wrappable<Item = never> {
  /** @hidden */
  [makeSource](options: SourceOptions): SourceOf<Item>;
}

export function isWrappable(value: unknown): value is Wrappable<unknown> {
  return isRecord(value) && makeSource in value;
}
