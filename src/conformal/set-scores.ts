// How badly each class fits a row: the scores that sets are made from.
import { is, isRecord, rule } from '../core/index.js';

/**
 * A nonconformity score for {@link ConformalClassifier}. A set holds the classes whose score is
 * within the threshold, so lower fits better. It must depend on the row alone, and must not have been
 * tuned on the calibration rows.
 *
 * @example
 * const surprise: SetScore = { name: 'surprise', score: (probs) => probs.map((p) => -Math.log(p)) };
 */
export interface SetScore {
  /** For messages, and stored with the fit. */
  readonly name: string;
  /** Whether it is given the probabilities from the largest down, and answers in that order. */
  readonly sorted?: boolean;
  /** The score of each class, from one row's probabilities, which it may overwrite. Infinities are allowed. */
  score(probs: Float64Array): ArrayLike<number>;
  /** Makes it a randomised score: each class gets `u` times this much more, for a uniform `u`. */
  spread?(probs: Float64Array): ArrayLike<number>;
}

export const isSetScore = rule(
  'an object with a name and the method score(probs)',
  (value) =>
    isRecord(value) &&
    is.string.accepts(value.name) &&
    is.function.accepts(value.score) &&
    is.optional(is.function).accepts(value.spread) &&
    is.optional(is.boolean).accepts(value.sorted),
);

/** Our own scores. None falls from one class to a less likely one, so most classes need no ranking. */
export class BuiltInScore {
  /** Whether a class gets `u` times its own probability more. */
  readonly spread: boolean;

  constructor(
    readonly name: string,
    readonly sorted: boolean,
    private readonly lambda = 0,
    private readonly kReg = 0,
  ) {
    this.spread = sorted;
  }

  /** A class's score at u = 0, from its probability, that of the classes ranked above, and their number. */
  at(p: number, above: number, place: number): number {
    return this.sorted ? above + this.lambda * Math.max(0, place + 1 - this.kReg) : 1 - p;
  }

  /** The most that a score can move when the probabilities above it are summed in another order. */
  roundingError(classes: number): number {
    return this.sorted ? Number.EPSILON * classes * (2 + 4 * this.lambda) : 0;
  }
}

export type AnyScore = SetScore | BuiltInScore;

/** Least ambiguous sets (Sadinle et al. 2019): `1 - p`. */
export const lac = new BuiltInScore('lac', false);

/** Adaptive sets (Romano et al. 2020): the probability ranked above a class, plus `u` times its own. */
export const aps = new BuiltInScore('aps', true);

/** Regularised adaptive sets (Angelopoulos et al. 2021): {@link aps}, plus `lambda` for each rank past `kReg`. */
export const raps = (lambda: number, kReg: number): BuiltInScore =>
  new BuiltInScore('raps', true, lambda, kReg);
