import {
  checkFinite,
  checkLogits,
  formatShape,
  is,
  LABEL_RULES,
  readArray,
  sizeOf,
  sliceRows,
  toColumns,
  UncertaintyError,
  type ArrayInput,
  type Columns as ColumnsOf,
  type FlatArray,
  type LabelOptions,
  type Stored,
  type WeightOptions,
} from '../core/index.js';
import { areProbabilities } from '../core/not-logits.js';
import type { ArrayResult } from '../core/result.js';
import { LEAST_PROBABILITY } from '../metrics/nll.js';
import { withSumsOfOne } from './rounded.js';

/** What a calibrator is given, when fitted and when applied. It is never guessed from the values. */
export type CalibratorInput = 'probabilities' | 'logits';

/** What every calibrator can be told about its held-out rows. */
export interface HeldOutOptions extends LabelOptions, WeightOptions {}

export const HELD_OUT_RULES = {
  multiLabel: LABEL_RULES.multiLabel,
  ignoreLabel: LABEL_RULES.ignoreLabel,
  classNames: LABEL_RULES.classNames,
  sampleWeight: is.anything,
};

export interface CalibratorOptions extends HeldOutOptions {
  /** Default `'probabilities'`. */
  outputs?: CalibratorInput;
}

/** A map from a classifier's outputs to better probabilities, fitted on held-out rows. */
export interface Calibrator {
  /** What `apply` takes. `'scores'` are any real numbers for class 1. */
  readonly outputs: CalibratorInput | 'scores';
  /** Whether it takes and gives one value for each of several labels, [N, ..., L]. */
  readonly multiLabel?: boolean;
  /** The names that it was fitted with, in the order of its columns. */
  readonly classNames?: readonly string[];
  /** Whether the fit reached its optimum. If not, `warnings` says why. */
  readonly converged: boolean;
  /** Reasons to doubt the fit, such as too few rows. */
  readonly warnings: readonly string[];
  /** Calibrated probabilities, in the shape of `values`. One value for each row is for class 1. */
  apply(values: ArrayInput): ArrayResult;
  toJSON(): Stored;
}

/** From rows, [N, K], which it may overwrite, to their calibrated probabilities. */
export type RowMap = (values: FlatArray<Float64Array>) => ArrayInput;

/**
 * The least that `model.calibrated` needs of a calibrator, which is `apply`. Every {@link Calibrator} is one.
 *
 * @example
 * const smoothing: CalibratorLike = {
 *   apply: ({ data, shape: [, classes] }) => data.map((p) => 0.9 * p + 0.1 / classes),
 * };
 */
export interface CalibratorLike {
  /** For messages. Default: the name of its class. */
  readonly name?: string;
  /** What `apply` takes. Default `'probabilities'`. A model's `'scores'` are its log-odds of class 1, [N]. */
  readonly outputs?: CalibratorInput | 'scores';
  /** Whether it is for several labels, and so takes and gives [N, L]: one value for each. */
  readonly multiLabel?: boolean;
  /** The names of its columns. A model that has them in another order refuses it. */
  readonly classNames?: readonly string[];
  /**
   * Probabilities: [N, K] in any form, those values flat, or with two classes P(class 1). It is called
   * on one batch at a time, so no row's result may depend on another row.
   *
   * @param values - Shape [N, K]. It is a copy, which may be overwritten.
   */
  apply(values: FlatArray<Float64Array>): ArrayInput;
  /**
   * Takes the place of `apply` on a wrapped model, for a calibrator that can read both kinds of
   * values. It gives nothing where that kind does not determine the result.
   */
  mapFrom?(given: CalibratorInput): RowMap | undefined;
  /** Needed to save it with a model. It must give an object with a `format` of its own. */
  toJSON?(): object;
}

/** For options that are given to a fitted calibrator. */
export const SET_AT_FIT = 'It reads its values as it was told when it was made.';

export const isInput = is.oneOf('probabilities', 'logits');

/** How a calibrator reads its values. Stored ones may have `outputs` alone. */
export interface Reading<Input = CalibratorInput> {
  outputs: Input;
  /** The logit of a probability of 0: one, or one for each of two classes. Without it, p is at least 1e-15. */
  zeros?: number[];
  /** Whether it was fitted on true logits, so that probabilities are a mistake. */
  logitsOnly?: boolean;
}

/** What every calibrator stores. */
export interface Outcome<Input = CalibratorInput> extends Reading<Input> {
  warnings: string[];
  /** Without it, any warning means that the fit did not converge. */
  converged?: boolean;
}

export const OUTCOME_RULES = {
  outputs: isInput,
  zeros: is.optional(is.someOf(is.number)),
  logitsOnly: is.optional(is.boolean),
  warnings: is.listOf(is.string),
  converged: is.optional(is.boolean),
};

export type Columns = ColumnsOf<Float64Array>;

/** The usual finite mask is -1e9, which bfloat16 rounds to a little less in size. */
const MASK = -9e8;

/** Writes finite masks as -Infinity, so that no weight or temperature can bring their classes back. */
function sealMasks({ data, classes }: Columns): void {
  let first = 0;
  while (first < data.length && data[first] >= MASK) first++;
  for (let start = first - (first % classes); start < data.length; start += classes) {
    let largest = -Infinity;
    for (let at = start; at < start + classes; at++) largest = Math.max(largest, data[at]);
    const limit = Math.min(MASK, -1e4 * Math.abs(largest));
    for (let at = start; at < start + classes; at++) if (data[at] < limit) data[at] = -Infinity;
  }
}

export function refuseProbabilities(array: FlatArray): void {
  if (!areProbabilities(array)) return;
  throw new UncertaintyError(
    'INVALID_INPUT',
    "values holds probabilities, but this calibrator was fitted with outputs: 'logits'. " +
      "Give it logits, or fit one on probabilities with outputs: 'probabilities'.",
    { option: 'outputs' },
  );
}

const BATCH_VALUES = 2 ** 16;

/** Views of a few whole inputs at a time, each with the number of its first. */
export function* inBatches(array: FlatArray): Generator<[FlatArray, number]> {
  const [inputs, ...rest] = array.shape;
  const size = Math.ceil(BATCH_VALUES / Math.max(sizeOf(rest), 1));
  for (let first = 0; first < inputs; first += size)
    yield [sliceRows(array, first, first + size), first];
}

/** Whether each value is for class 1 of a row of its own. */
export function isBinary({ shape }: FlatArray, multiLabel = false): boolean {
  return multiLabel || shape.length === 1 || shape.at(-1) === 1;
}

/** The checks of {@link readColumns}, without its copy of all the values. */
export function checkValues(
  array: FlatArray,
  outputs: CalibratorInput | 'scores',
  { multiLabel }: LabelOptions,
): void {
  if (!array.shape.at(-1)) toColumns(array, 'values', 'logits', { multiLabel });
  else if (outputs === 'scores') checkFinite(array, 'values');
  else if (outputs === 'logits')
    checkLogits(array, 'values', isBinary(array, multiLabel) ? 1 : array.shape.at(-1)!);
  else {
    for (const [batch, first] of inBatches(array))
      toColumns(
        multiLabel ? batch : withSumsOfOne(batch),
        'values',
        outputs,
        { multiLabel },
        first,
      );
  }
}

/** Reads values with the classes on the last axis, as a copy in float64. Scores are read as finite logits. */
export function readColumns(
  values: ArrayInput,
  { outputs, logitsOnly }: Reading<CalibratorInput | 'scores'>,
  fitted?: number,
): Columns {
  const array = readArray(values, 'values');
  if (outputs === 'scores') checkFinite(array, 'values');
  if (logitsOnly) refuseProbabilities(array);
  const given =
    outputs === 'probabilities'
      ? toColumns(withSumsOfOne(array), 'values', outputs)
      : toColumns(array, 'values', 'logits');
  if (fitted && given.classes !== fitted && given.shape[0] !== 0) {
    throw new UncertaintyError(
      'SHAPE_MISMATCH',
      `values has shape ${formatShape(given.shape)}, but this calibrator takes ${fitted} classes.`,
    );
  }
  const columns = { ...given, data: new Float64Array(given.data) };
  if (outputs === 'logits') sealMasks(columns);
  return columns;
}

/** Turns what {@link readColumns} gave into logits, in place. */
export function toLogits(
  columns: Columns,
  { outputs, zeros }: Reading<CalibratorInput | 'scores'>,
): Columns {
  const { data } = columns;
  for (let at = 0; outputs === 'probabilities' && at < data.length; at++) {
    if (!zeros) data[at] = Math.log(Math.max(data[at], LEAST_PROBABILITY));
    else data[at] = data[at] ? Math.log(data[at]) : zeros[at % zeros.length];
  }
  return columns;
}

export function readLogits(
  values: ArrayInput,
  how: CalibratorInput | Reading<CalibratorInput | 'scores'>,
  fitted?: number,
): Columns {
  const reading = typeof how === 'string' ? { outputs: how } : how;
  return toLogits(readColumns(values, reading, fitted), reading);
}

/** How far below a row's largest logit float32 still gives a probability above 0, on every backend. */
export const FLOAT32_REACH = 87;
/** The most by which a calibrated probability may depend on what a probability of 0 has lost. */
export const MOST_LOST = 0.005;

export function lostToUnderflow(name: string): UncertaintyError {
  return new UncertaintyError(
    'INVALID_INPUT',
    `This ${name} was fitted on logits so large that a probability of 0 has lost what it needs of them. ` +
      'Apply it to the logits themselves, or fit one on the probabilities.',
    { option: 'outputs' },
  );
}

/**
 * Logits from a model's probabilities, for a calibrator that was fitted on logits. They differ by a
 * shift in each row, and a 0 becomes a mask.
 *
 * @param lost - The most that the calibrator gives a class at {@link FLOAT32_REACH}, and a mask would not.
 */
export function recoverLogits(probs: FlatArray, lost: number, fitted?: number): Columns {
  const columns = readColumns(probs, { outputs: 'probabilities' }, fitted);
  if (lost > MOST_LOST && columns.data.includes(0)) throw lostToUnderflow('calibrator');
  return { ...columns, data: columns.data.map(Math.log) };
}

/** Probabilities of every class, in the shape that the values came in. */
export function inShapeOf(
  { shape, binary }: Columns,
  probs: Float64Array,
): FlatArray<Float64Array> {
  return { data: binary ? column({ data: probs, classes: 2 }, 1) : probs, shape };
}

export function column(
  { data, classes }: Pick<ColumnsOf, 'data' | 'classes'>,
  k: number,
): Float64Array {
  return new Float64Array(data.length / classes).map((_, i) => data[i * classes + k]);
}
