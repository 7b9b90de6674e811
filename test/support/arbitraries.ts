import fc from 'fast-check';
import { sum } from './expect.js';

export const listOf = <T>(item: fc.Arbitrary<T>, length: number) =>
  fc.array(item, { minLength: length, maxLength: length });

/** Small integer weights make exact zeros, ones and ties common. */
export const distribution = (classes: number) =>
  listOf(fc.nat(4), classes)
    .filter((weights) => sum(weights) > 0)
    .map((weights) => weights.map((weight) => weight / sum(weights)));

const size = (min: number, max: number) => fc.integer({ min, max });

export const classified = () =>
  fc.tuple(size(1, 30), size(2, 5)).chain(([rows, classes]) =>
    fc.record({
      probs: listOf(distribution(classes), rows),
      labels: listOf(fc.nat(classes - 1), rows),
    }),
  );

/** Probabilities of shape [N, S, K]. */
export const sampled = () =>
  fc
    .tuple(size(1, 6), size(1, 7), size(2, 4))
    .chain(([rows, samples, classes]) => listOf(listOf(distribution(classes), samples), rows));

/** Scores with many ties, and flags of both kinds. */
export const flagged = () =>
  size(2, 30)
    .chain((rows) =>
      fc.record({ scores: listOf(size(-3, 3), rows), flags: listOf(fc.nat(1), rows) }),
    )
    .filter(({ flags }) => flags.includes(0) && flags.includes(1));
