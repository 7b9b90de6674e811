// Calibrators of a classifier's probabilities, or of the confidence in its top label.
import { attach } from '../../../calibration/attach.js';
import { inBatches } from '../../../calibration/calibrator.js';
import {
  IsotonicCalibration,
  PlattScaling,
  TemperatureScaling,
  VectorScaling,
  VennAbers,
  type Calibrator,
  type CalibratorLike,
} from '../../../calibration/index.js';
import {
  readArray,
  readProbabilities,
  sizeOf,
  UncertaintyError,
  type FlatArray,
  type NumericArray,
} from '../../../core/index.js';
import { evaluatePredictions } from '../../../evaluation/evaluate-predictions.js';
import { isTop, type Predictions, type TopPredictions } from '../../../files/read/predictions.js';
import { ece, nll } from '../../../metrics/index.js';
import { asSavedData } from '../../evaluate/saved-data.js';
import { columnsOf, predictionColumn, probabilityColumns, vector } from '../columns.js';
import type { Applied, Fit, Fitted } from '../fitter.js';
import {
  counted,
  hasSeveral,
  probabilitiesOf,
  topLabelsOf,
  valuesOf,
  weightsOf,
} from '../inputs.js';
import type { CALIBRATOR_NAMES, MethodName } from '../methods.js';

export const CALIBRATORS = {
  temperature: TemperatureScaling,
  vector: VectorScaling,
  platt: PlattScaling,
  isotonic: IsotonicCalibration,
  'venn-abers': VennAbers,
} satisfies Record<(typeof CALIBRATOR_NAMES)[number], unknown>;

function undetermined({ outputs }: Calibrator, cause?: unknown): UncertaintyError {
  return new UncertaintyError(
    'INVALID_OPTION',
    `This calibrator was fitted on ${outputs}, which probabilities or samples do not determine. Give one row of logits for each example, with --logits, or fit it on a file like this one.`,
    { cause, option: 'logits' },
  );
}

/** The map of rows [N, K] of probabilities, or [N, L] of several labels. */
function forProbabilities(calibrator: Calibrator): (probs: FlatArray) => NumericArray {
  if (calibrator.multiLabel) {
    const map = (calibrator as CalibratorLike).mapFrom?.('probabilities');
    if (!map) throw undetermined(calibrator);
    return ({ data, shape }) =>
      readArray(map({ data: Float64Array.from(data), shape }), 'values').data;
  }
  try {
    return attach(calibrator).ofProbabilities;
  } catch (cause) {
    throw undetermined(calibrator, cause);
  }
}

/** Whether the calibrator reads the file's logits as they are. */
const takesLogits = (calibrator: Calibrator, read: Predictions): boolean =>
  calibrator.outputs === 'logits' && valuesOf(read).outputs === 'logits';

function calibrateRows(calibrator: Calibrator, read: Predictions): FlatArray {
  if (takesLogits(calibrator, read)) {
    const probs = readArray(calibrator.apply(read.predictions), 'values');
    return read.multiLabel ? probs : readProbabilities(probs);
  }
  const probs = probabilitiesOf(read);
  return { data: forProbabilities(calibrator)(probs), shape: probs.shape };
}

/** A few inputs at a time, into an array that is no wider than the file's. */
function calibratePositions(calibrator: Calibrator, read: Predictions): FlatArray {
  const { predictions, positions, multiLabel } = read;
  const width = predictions.shape[predictions.shape.length - 1];
  const shape = [predictions.shape[0], ...positions!, width];
  const Type = predictions.data instanceof Float32Array ? Float32Array : Float64Array;
  const data = new Type(sizeOf(shape));
  for (const [batch, first] of inBatches(predictions)) {
    const { values, outputs } = valuesOf({ ...read, predictions: batch });
    const rows = { data: values.data, shape: [values.data.length / width, width] };
    const probs = calibrateRows(calibrator, { predictions: rows, outputs, multiLabel, notes: [] });
    const own = probs.shape[1] > width ? probs.data.filter((_, at) => at % 2) : probs.data;
    data.set(own, (first * data.length) / shape[0]);
  }
  return { data, shape };
}

function measure(read: Predictions): { nll: number; ece: number } {
  if (!hasSeveral(read)) {
    const { y, sampleWeight, ignoreLabel } = read;
    const [probs, options] = [probabilitiesOf(read), { sampleWeight, ignoreLabel }];
    return { nll: nll(probs, y!, options), ece: ece(probs, y!, options) };
  }
  const { data, declared } = asSavedData({ ...read, groups: undefined });
  const { metrics } = evaluatePredictions<'classification'>(data, {
    ...declared,
    resamples: 0,
    quantifiers: [],
  });
  return { nll: metrics.nll, ece: metrics.labelwiseEce ?? metrics.ece };
}

function compare(before: { nll: number; ece: number }, after: typeof before): Applied['figures'] {
  return { nllBefore: before.nll, nllAfter: after.nll, eceBefore: before.ece, eceAfter: after.ece };
}

/** Venn-Abers' two probabilities, under names that no reader takes for classes. */
function pairOf(
  calibrator: Calibrator,
  values: FlatArray,
  names?: string[],
): Pick<Applied, 'arrays' | 'columns'> {
  if (!(calibrator instanceof VennAbers)) return { arrays: {}, columns: [] };
  const { p0, p1 } = calibrator.predictPairs(values);
  const [vennLow, vennHigh] = [p0, p1].map((one) => readArray(one, 'values'));
  return {
    arrays: { vennLow, vennHigh },
    columns: [...columnsOf('venn_low', vennLow, names), ...columnsOf('venn_high', vennHigh, names)],
  };
}

function applyToProbabilities(calibrator: Calibrator, read: Predictions): Applied {
  const { positions, classNames, multiLabel } = read;
  const probabilities = (positions ? calibratePositions : calibrateRows)(calibrator, read);
  const after: Predictions = { ...read, predictions: probabilities, outputs: 'probabilities' };
  const figures = read.y ? compare(measure(read), measure(after)) : {};
  if (positions) return { arrays: { probabilities }, array: probabilities, figures };

  // A pair cannot be had from another kind of values than the fit's.
  const values =
    calibrator.outputs === 'probabilities'
      ? probabilitiesOf(read)
      : takesLogits(calibrator, read) && read.predictions;
  const pair =
    values &&
    pairOf(
      calibrator,
      multiLabel || values.shape[1] !== 1 ? values : vector(values.data),
      multiLabel ? classNames : undefined,
    );
  return {
    arrays: { probabilities, ...(pair && pair.arrays) },
    columns: [...probabilityColumns(probabilities, classNames), ...((pair && pair.columns) || [])],
    array: probabilities,
    figures,
  };
}

/** The confidence is calibrated as the probability of a class "right". */
function applyToTopLabels(calibrator: Calibrator, read: TopPredictions): Applied {
  const { confidences, predictions, correct } = topLabelsOf(read);
  const before = vector(confidences);
  const confidence = readArray(calibrator.apply(before), 'values');
  const measureTop = (values: FlatArray): { nll: number; ece: number } => {
    const sampleWeight = weightsOf(read, confidences.length);
    const data = { confidence: values, correct: correct!, sampleWeight };
    return {
      nll: nll(values, correct!, { sampleWeight }),
      ece: evaluatePredictions(data, { resamples: 0 }).metrics.ece,
    };
  };
  const pair = pairOf(calibrator, before);
  return {
    arrays: {
      ...(predictions && { prediction: vector(predictions) }),
      confidence,
      ...pair.arrays,
    },
    columns: [
      ...predictionColumn(read, predictions),
      ...columnsOf('confidence', confidence),
      ...pair.columns!,
    ],
    array: confidence,
    figures: correct ? compare(measureTop(before), measureTop(confidence)) : {},
    warnings:
      read.confidence.shape.length > 1
        ? ['Of the top k, only the most confident label is calibrated and written.']
        : [],
  };
}

type Parameters = Partial<Record<'temperature' | 'a' | 'b', number>>;

export function useCalibrator(method: MethodName, calibrator: Calibrator): Fitted {
  const { byLabel, temperature, a, b } = calibrator as Parameters & { byLabel?: Parameters[] };
  const names = (['temperature', 'a', 'b'] as const).filter(
    (name) => byLabel?.[0][name] !== undefined,
  );
  return {
    method,
    object: calibrator,
    apply: (read) =>
      isTop(read) ? applyToTopLabels(calibrator, read) : applyToProbabilities(calibrator, read),
    parameters: byLabel ? undefined : { temperature, a, b },
    parts: Object.fromEntries(names.map((name) => [name, byLabel!.map((one) => one[name]!)])),
  };
}

export const fitCalibrator: Fit = (method, read) => {
  const Class = CALIBRATORS[method as keyof typeof CALIBRATORS];
  if (isTop(read)) {
    const kept = counted(read);
    const { sampleWeight } = kept;
    const { confidences, correct } = topLabelsOf(kept);
    return useCalibrator(
      method,
      Class.fit(confidences, correct!, { outputs: 'probabilities', sampleWeight }),
    );
  }
  const { multiLabel, ignoreLabel, classNames, sampleWeight, y } = read;
  const { values, outputs } = valuesOf(read);
  const options = { outputs, multiLabel, ignoreLabel, classNames, sampleWeight };
  return useCalibrator(method, Class.fit(values, y!, options));
};
