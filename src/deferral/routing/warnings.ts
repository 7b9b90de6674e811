// Where a routing is not what it seems.
import { rankedBy, type Cases, type KnownCases } from './cases.js';

/** The `lambda` by which an estimator weighed the chances that it gave, which are plain arrays. */
export const WEIGHED_BY = new WeakMap<object, number>();

export function costWarnings(
  { expertsRight }: Pick<Cases, 'expertsRight'>,
  lambda: number,
): string[] {
  const fitted = WEIGHED_BY.get(expertsRight as object) ?? lambda;
  if (fitted === lambda) return [];
  return [
    `The estimator was fitted with lambda ${fitted}, but the cases are routed with ${lambda}, so the experts' costs are misjudged. Give both the same.`,
  ];
}

/** A few ties are usual in rounded scores, and decide little. */
const MANY_TIED = 0.1;

/** For `'rejection'`: the places that went to a case no less sure than one that stayed. */
export function tieWarnings(
  known: KnownCases,
  batches: Iterable<readonly number[]>,
  assignment: Int32Array,
): string[] {
  let [places, tied] = [0, 0];
  for (const rows of batches) {
    const cut = rows.reduce(
      (most, row) => (assignment[row] < 0 ? Math.max(most, rankedBy(known, row)) : most),
      -Infinity,
    );
    const deferred = rows.filter((row) => assignment[row] >= 0);
    places += deferred.length;
    tied += deferred.filter((row) => rankedBy(known, row) === cut).length;
  }
  if (tied <= MANY_TIED * places) return [];
  return [
    `${tied} of the ${places} deferred cases tie with one that stays, and went only because they come first. Give unrounded probabilities, or rank by another score.`,
  ];
}
