// The three forms in which a regressor's predictions come.
import {
  checkOptions,
  is,
  isRecord,
  readArray,
  UncertaintyError,
  type ArrayInput,
  type FlatArray,
  type NumericArray,
} from '../core/index.js';
import { readValues } from '../metrics/read-values.js';
import type { RowPrediction } from './interval-scores.js';

/**
 * A regressor's predictions, [N], or [N, H] for several outputs or steps. What is given picks the method: means alone give
 * intervals of one width (`'absolute'`), means with deviations give widths in proportion
 * (`'normalized'`), and two quantiles are each moved by one amount (`'cqr'`).
 */
export type RegressionInput =
  ArrayInput | { mean: ArrayInput; std?: ArrayInput } | { lower: ArrayInput; upper: ArrayInput };

export type IntervalMethod = 'absolute' | 'normalized' | 'cqr';

/** The values of each part that was given, row by row. The form is named after the method that it picks. */
export interface Predictions extends Partial<Record<keyof RowPrediction, NumericArray>> {
  form: IntervalMethod;
  shape: readonly number[];
}

export const FORMS: Record<IntervalMethod, string> = {
  absolute: 'means alone',
  normalized: '{ mean, std }',
  cqr: '{ lower, upper }',
};

/** @param read - Reads each part. */
export function readPredictions(
  input: RegressionInput,
  read: (part: unknown, name: string) => FlatArray = readArray,
): Predictions {
  const named = isRecord(input) && ('lower' in input || ('mean' in input && !('shape' in input)));
  const parts = (named ? input : { mean: input }) as {
    mean?: ArrayInput;
    std?: ArrayInput;
    lower?: ArrayInput;
    upper?: ArrayInput;
  };
  if (parts.lower !== undefined) {
    // What predictIntervals gave may be passed in as it is.
    checkOptions(
      'predictions',
      parts as Record<'lower' | 'upper' | 'crossed' | 'warnings', unknown>,
      {
        lower: is.anything,
        upper: is.required(is.anything),
        crossed: is.anything,
        warnings: is.anything,
      },
      'array',
    );
    // Named lower and upper, readValues would allow infinite bounds and refuse crossed ones.
    const first = read(parts.lower, 'lower');
    const values = readValues({
      'predictions.lower': first,
      'predictions.upper': read(parts.upper, 'upper'),
    });
    const [lower, upper] = [values['predictions.lower'], values['predictions.upper']];
    return { form: 'cqr', shape: first.shape, lower, upper };
  }
  checkOptions(
    'predictions',
    parts as Pick<typeof parts, 'mean' | 'std'>,
    { mean: is.anything, std: is.anything },
    'array',
  );
  const mean = read(parts.mean, 'mean');
  const { shape } = mean;
  if (parts.std === undefined) return { form: 'absolute', shape, ...readValues({ mean }) };
  return { form: 'normalized', shape, ...readValues({ mean, std: read(parts.std, 'std') }) };
}

/** The targets of these predictions, row by row. */
export function readTargets(
  { mean, lower, shape }: Predictions,
  targets: ArrayInput,
): NumericArray {
  return readValues({ predictions: { data: (mean ?? lower)!, shape }, targets }).targets;
}

/** Throws unless new predictions are of the fit's form. */
export function checkForm({ form }: Predictions, fitted: IntervalMethod): void {
  if (form === fitted) return;
  throw new UncertaintyError(
    'INVALID_INPUT',
    `predictions holds ${FORMS[form]}, but the intervals were fitted on ${FORMS[fitted]}.`,
  );
}

/** @param i - The place of one output of one row. */
export function rowOf(
  { mean, std, lower, upper }: Partial<Record<keyof RowPrediction, ArrayLike<number>>>,
  i: number,
): RowPrediction {
  return {
    mean: mean ? mean[i] : NaN,
    std: std ? std[i] : NaN,
    lower: lower ? lower[i] : NaN,
    upper: upper ? upper[i] : NaN,
  };
}
