// Fits, stores and applies the objects of the calibrate command.
import {
  IsotonicCalibration,
  PlattScaling,
  TemperatureScaling,
  VectorScaling,
  type Calibrator,
} from '../../calibration/index.js';
import {
  AcceptanceThreshold,
  ConformalClassifier,
  ConformalRegressor,
} from '../../conformal/index.js';
import {
  argmaxRows,
  describe,
  formatShape,
  is,
  isRecord,
  kindOf,
  messageOf,
  readArray,
  topOfRows,
  UncertaintyError,
  type FlatArray,
} from '../../core/index.js';
import { readOutputs } from '../../evaluation/prediction-data.js';
import { topLabel } from '../../metrics/index.js';
import { invalidFile, readJson, writeWhole } from '../files.js';
import type { Predictions } from '../read/index.js';
import type { Labelled } from './sources.js';

export type Fitted = Calibrator | ConformalClassifier | ConformalRegressor | AcceptanceThreshold;

export interface FitSettings {
  alpha?: number;
  maxError?: number;
  classConditional?: boolean;
  seed: number;
}

const CALIBRATORS = {
  temperature: TemperatureScaling,
  vector: VectorScaling,
  platt: PlattScaling,
  isotonic: IsotonicCalibration,
};
const SETS = ['lac', 'aps', 'raps'] as const;
export const METHODS = [...Object.keys(CALIBRATORS), ...SETS, 'intervals', 'threshold'];

const BY_KIND: Record<string, { fromJSON(json: unknown): Fitted }> = {
  'temperature-scaling': TemperatureScaling,
  'vector-scaling': VectorScaling,
  'platt-scaling': PlattScaling,
  isotonic: IsotonicCalibration,
  'conformal-classifier': ConformalClassifier,
  'conformal-regressor': ConformalRegressor,
  'acceptance-threshold': AcceptanceThreshold,
};

/** A classifier's probabilities, [N, K]: the mean, where there are samples. */
export function probabilitiesOf({ predictions, outputs }: Predictions): FlatArray {
  if (outputs !== 'regression') return readOutputs(predictions, 'predictions', outputs).probs;
  throw new UncertaintyError(
    'INVALID_OPTION',
    "These are a regressor's predictions, which only --method intervals takes.",
  );
}

/** What a calibrator reads: logits as they are, unless samples must be averaged first. */
function valuesOf(read: Predictions): { values: FlatArray; outputs: 'probabilities' | 'logits' } {
  const { predictions, outputs } = read;
  if (outputs === 'logits' && predictions.shape.length < 3) return { values: predictions, outputs };
  return { values: probabilitiesOf(read), outputs: 'probabilities' };
}

function regressionOf({ predictions: mean, std, outputs }: Predictions): {
  mean: FlatArray;
  std?: FlatArray;
} {
  if (outputs === 'regression') return { mean, std };
  throw new UncertaintyError(
    'INVALID_OPTION',
    `Intervals are for a regressor, but these are ${outputs} of shape ${formatShape(mean.shape)}. Pass --regression, or choose another --method.`,
  );
}

/** Throws if a setting was given that the method would ignore. */
function checkSettings(method: string, { alpha, maxError, classConditional }: FitSettings): void {
  const sets = SETS.some((name) => name === method);
  const unused = Object.entries({
    '--alpha': alpha !== undefined && !sets && method !== 'intervals',
    '--class-conditional': classConditional && !sets,
    '--max-error': maxError !== undefined && method !== 'threshold',
  }).find(([, ignored]) => ignored);
  if (unused)
    throw new UncertaintyError(
      'INVALID_OPTION',
      `${unused[0]} has no effect on --method ${method}. Leave it out, or choose another method.`,
    );
}

export function fitObject(method: string, read: Labelled, settings: FitSettings): Fitted {
  checkSettings(method, settings);
  const { alpha, maxError = 0.02, classConditional, seed } = settings;
  if (method === 'intervals') return ConformalRegressor.fit(regressionOf(read), read.y, { alpha });
  if (method === 'threshold') {
    const { confidences, correct } = topLabel(probabilitiesOf(read), read.y);
    return AcceptanceThreshold.fit(confidences, correct, { maxError });
  }
  const sets = SETS.find((name) => name === method);
  if (sets)
    return ConformalClassifier.fit(probabilitiesOf(read), read.y, {
      method: sets,
      alpha,
      classConditional,
      seed,
    });
  const { values, outputs } = valuesOf(read);
  if (method === 'platt' && values.shape[1] > 2)
    throw new UncertaintyError(
      'INVALID_OPTION',
      `--method platt is for two classes, but these predictions have ${values.shape[1]}. Choose temperature, vector or isotonic.`,
    );
  return CALIBRATORS[method as keyof typeof CALIBRATORS].fit(values, read.y, { outputs });
}

/** What a fitted object gives for each row. */
export type Applied =
  | { probabilities: FlatArray }
  | { sets: number[][] }
  | { lower: Float64Array; upper: Float64Array }
  | { predictions: Int32Array; confidences: Float64Array; accepted: Uint8Array };

export function applyObject(fitted: Fitted, read: Predictions): Applied {
  if (fitted instanceof ConformalRegressor) return fitted.predictIntervals(regressionOf(read));
  if (fitted instanceof ConformalClassifier)
    return { sets: fitted.predictSets(probabilitiesOf(read)) };
  if (fitted instanceof AcceptanceThreshold) {
    const probs = probabilitiesOf(read);
    const [predictions, confidences] = [argmaxRows(probs), topOfRows(probs)];
    return { predictions, confidences, accepted: fitted.accepts(confidences) };
  }
  const { values, outputs } = valuesOf(read);
  if (outputs === 'logits' && fitted.outputs === 'logits') {
    return {
      probabilities: readOutputs(
        readArray(fitted.apply(values), 'values'),
        'values',
        'probabilities',
      ).probs,
    };
  }
  const probs = probabilitiesOf(read);
  return { probabilities: { data: fitted.forProbabilities()(probs), shape: probs.shape } };
}

/** The file is the object's own JSON, with the classes' names beside it where they are known. */
export async function writeFitted(
  path: string,
  fitted: Fitted,
  classNames?: readonly string[],
): Promise<void> {
  await writeWhole(path, `${JSON.stringify({ ...fitted.toJSON(), classNames }, null, 2)}\n`);
}

export async function readFitted(path: string): Promise<{ fitted: Fitted; classNames?: string[] }> {
  const mend = 'Give a file that calibrate --out wrote.';
  const json = await readJson(path, mend);
  const kind = kindOf(json) ?? '';
  if (!isRecord(json) || !Object.hasOwn(BY_KIND, kind)) {
    throw invalidFile(
      path,
      `is no calibrator: its format is ${describe(isRecord(json) ? json.format : undefined)}. ${mend}`,
    );
  }
  try {
    const classNames = is.listOf(is.string).accepts(json.classNames)
      ? (json.classNames as string[])
      : undefined;
    return { fitted: BY_KIND[kind].fromJSON(json), classNames };
  } catch (cause) {
    throw invalidFile(path, `cannot be used. ${messageOf(cause)}`, cause);
  }
}
