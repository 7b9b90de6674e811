import {
  formatShape,
  is,
  readArray,
  readLabels,
  toColumns,
  UncertaintyError,
  type ArrayInput,
  type Columns as ColumnsOf,
  type FlatArray,
  type Stored,
} from '../core/index.js';
import { toResult, type ArrayResult } from '../core/result.js';
import { LEAST_PROBABILITY } from '../metrics/nll.js';

/** What a calibrator is given, when fitted and when applied. It is never guessed from the values. */
export type CalibratorInput = 'probabilities' | 'logits';

export interface CalibratorOptions {
  /** Default `'probabilities'`. */
  outputs?: CalibratorInput;
}

/** A map from a classifier's outputs to better probabilities, fitted on held-out rows. */
export interface Calibrator {
  /** What `apply` takes. `'scores'` are any real numbers for class 1. */
  readonly outputs: CalibratorInput | 'scores';
  /** Whether the fit reached its optimum. If not, `warnings` says why. */
  readonly converged: boolean;
  readonly warnings: readonly string[];
  /** Calibrated probabilities, in the shape of `values`. One value for each row is for class 1. */
  apply(values: ArrayInput): ArrayResult;
  toJSON(): Stored;
  /** Gives what calibrates a wrapped model's probabilities, [M, K], or throws if it cannot. @internal */
  forProbabilities(): (probs: FlatArray) => Float64Array;
}

export const isInput = is.oneOf('probabilities', 'logits');

/** What every calibrator stores. */
export interface Outcome<Input = CalibratorInput> {
  outputs: Input;
  warnings: string[];
}
export const OUTCOME_RULES = { outputs: isInput, warnings: is.listOf(is.string) };

export type Columns = ColumnsOf<Float64Array>;

/** Reads probabilities or logits with the classes on the last axis, as a copy in float64. */
export function readColumns(
  values: ArrayInput,
  outputs: CalibratorInput,
  fitted?: number,
): Columns {
  const columns = toColumns(readArray(values, 'values'), 'values', outputs);
  const { shape, classes } = columns;
  if (fitted && classes !== fitted && shape[0] !== 0) {
    throw new UncertaintyError(
      'SHAPE_MISMATCH',
      `values has shape ${formatShape(shape)}, but this calibrator takes ${fitted} classes.`,
    );
  }
  return { ...columns, data: new Float64Array(columns.data) };
}

/** {@link readColumns} as logits. Those of probabilities are `ln max(p, 1e-15)`. */
export function readLogits(values: ArrayInput, outputs: CalibratorInput, fitted?: number): Columns {
  const columns = readColumns(values, outputs, fitted);
  const { data } = columns;
  for (let at = 0; outputs === 'probabilities' && at < data.length; at++)
    data[at] = Math.log(Math.max(data[at], LEAST_PROBABILITY));
  return columns;
}

export function labelsFor({ shape, classes, binary }: Columns, labels: ArrayInput): Int32Array {
  const positions = binary && shape.length === 1 ? shape : shape.slice(0, -1);
  return readLabels(readArray(labels, 'labels'), 'labels', [...positions, classes], 'values');
}

/** Probabilities of every class, in the shape that the values came in. */
export function inShapeOf({ shape, binary }: Columns, probs: Float64Array): ArrayResult {
  return toResult(binary ? probs.filter((_, at) => at % 2) : probs, shape);
}

export function cannotAttach(name: string, outputs: string): UncertaintyError {
  return new UncertaintyError(
    'INVALID_OPTION',
    `This ${name} was fitted on ${outputs}, which a wrapped model's probabilities do not determine. ` +
      "Fit it on await model.predict(x), with outputs: 'probabilities'.",
  );
}
