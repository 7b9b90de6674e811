import type { ArrayInput, FlatArray } from '../core/index.js';

/** A prediction and a score for each input. Both arrays are flat and row-major. */
export interface Quantified {
  /** Class indices for classification, and values for regression. */
  predictions: Int32Array | Float64Array;
  scores: Float64Array;
  /** The shape of both arrays: [N], or [N, ...] where each input has several results. */
  shape: number[];
}

export interface QuantifyOptions {
  /**
   * `true` negates uncertainties, so that every score is a confidence; `false` negates
   * confidences. Left out, each quantifier keeps its own direction.
   */
  asConfidence?: boolean;
}

/** For outputs that come with no model to say what they are. */
export interface CalculateOptions extends QuantifyOptions {
  /** The last axis holds the probabilities of yes-or-no labels. Each gets a prediction of 0 or 1, and a score. */
  multiLabel?: boolean;
  /** There are axes of pixels or tokens before the last, as in [N, S, H, W, K]. Each position gets a result. */
  positions?: boolean;
}

/** What a quantifier says about itself. */
export interface QuantifierTraits {
  /** The names that find it, in any letter case. The first is canonical. */
  readonly aliases: readonly string[];
  /** Whether a higher score means surer. Otherwise the score is an uncertainty. */
  readonly isConfidence: boolean;
  /** Whether it reads samples, [N, S, ...], rather than one output for each input, [N, ...]. */
  readonly takesSamples: boolean;
  readonly problemType: 'classification' | 'regression';
}

/** A pure function from a model's outputs to predictions and scores. */
export interface Quantifier extends QuantifierTraits {
  calculate(outputs: ArrayInput, options?: CalculateOptions): Quantified;
}

/**
 * A quantifier of your own. A wrapped model calls it on one batch at a time, so a row's result
 * must not depend on other rows.
 *
 * @example
 * const spread: CustomQuantifier = {
 *   aliases: ['range'],
 *   isConfidence: false,
 *   takesSamples: true,
 *   problemType: 'regression',
 *   calculate({ data, shape: [rows, samples] }) {
 *     const draws = Array.from({ length: rows }, (_, i) => data.subarray(i * samples, (i + 1) * samples));
 *     return {
 *       predictions: draws.map((row) => row.toSorted()[samples >> 1]),
 *       scores: draws.map((row) => Math.max(...row) - Math.min(...row)),
 *     };
 *   },
 * };
 */
export interface CustomQuantifier extends QuantifierTraits {
  /**
   * @param outputs - Already checked: finite, of the right rank, and probabilities for
   * classification. Do not write to it.
   * @returns Flat arrays of equal length. `shape` is only needed for several results per input.
   */
  calculate(outputs: FlatArray): {
    predictions: ArrayLike<number>;
    scores: ArrayLike<number>;
    shape?: readonly number[];
  };
}

/** An alias in the registry, or the quantifier itself. */
export type QuantifierChoice = string | Quantifier | CustomQuantifier;
