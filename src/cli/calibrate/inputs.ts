// The predictions of a file, in the form that each kind of fitted object takes.
import {
  argmaxRows,
  copyRows,
  indicesFrom,
  sizeOf,
  topOfRows,
  type FlatArray,
} from '../../core/index.js';
import { readOutputs } from '../../evaluation/saved/outputs.js';
import { isTop, type AnyPredictions, type Predictions } from '../../files/read/predictions.js';
import { bestGuesses } from '../../files/read/tasks/top-labels.js';
import { sigmoid, softmaxRows } from '../../math/index.js';
import { StandardDeviation } from '../../quantifiers/index.js';

export const rowsOf = (read: AnyPredictions): number =>
  (isTop(read) ? read.confidence : read.predictions).shape[0];

/** Whether each row has several labels or positions. */
export const hasSeveral = (read: Predictions): boolean =>
  Boolean(read.multiLabel ?? read.positions);

/** How many samples of each row were read: 1 where there are none. */
export function samplesOf(read: AnyPredictions): number {
  if (isTop(read)) return 1;
  const { predictions, outputs, positions = [] } = read;
  const { shape } = predictions;
  if (outputs === 'regression') return sizeOf(shape.slice(1)) / sizeOf(positions);
  return isSampled(read) ? shape[1] : 1;
}

const isSampled = ({ predictions, positions = [] }: Predictions): boolean =>
  predictions.shape.length === positions.length + 3;

function meanOfSamples(samples: FlatArray): FlatArray {
  const { predictions: data, shape } = StandardDeviation.calculate(samples);
  return { data, shape };
}

/**
 * A classifier's probabilities: the mean, where there are samples. They are [N, K] for one label in
 * each row, and otherwise keep the last axis that they came with.
 */
export function probabilitiesOf(read: Predictions): FlatArray {
  const { predictions, multiLabel } = read;
  const outputs = read.outputs as 'probabilities' | 'logits';
  if (!hasSeveral(read)) return readOutputs(predictions, 'predictions', outputs).probs;
  const { data, shape } = predictions;
  const classes = multiLabel ? 1 : shape[shape.length - 1];
  const logits = outputs === 'logits' ? Float64Array.from(data) : undefined;
  const probs = logits && (classes > 1 ? softmaxRows(logits, classes) : logits.map(sigmoid));
  const all = { data: probs ?? data, shape };
  return isSampled(read) ? meanOfSamples(all) : all;
}

/** What a calibrator reads: logits as they are, unless samples must be averaged first. */
export function valuesOf(read: Predictions): {
  values: FlatArray;
  outputs: 'probabilities' | 'logits';
} {
  const { predictions, outputs } = read;
  if (outputs === 'logits' && !isSampled(read)) return { values: predictions, outputs };
  return { values: probabilitiesOf(read), outputs: 'probabilities' };
}

/** A regressor's means, [N, ...outputs], and its deviations: those given, or the spread of samples. */
export function regressionOf(read: Predictions): {
  mean: FlatArray;
  std?: FlatArray;
  spread?: FlatArray;
} {
  const { predictions, positions = [], std } = read;
  const shape = [predictions.shape[0], ...positions];
  if (samplesOf(read) === 1)
    return { mean: { data: predictions.data, shape }, std: std && { data: std.data, shape } };
  const { predictions: means, scores } = StandardDeviation.calculate(predictions);
  return { mean: { data: means, shape }, spread: { data: scores, shape } };
}

export interface TopLabels {
  confidences: Float64Array;
  predictions?: Int32Array;
  correct?: Uint8Array;
}

/** Each row's most confident class, from either kind of file. */
export function topLabelsOf(read: AnyPredictions): TopLabels {
  const probs = isTop(read) ? undefined : probabilitiesOf(read);
  const { confidence, predictions } = isTop(read)
    ? bestGuesses(read)
    : { confidence: topOfRows(probs!), predictions: argmaxRows(probs!) };
  const { y } = read;
  const correct =
    y && predictions
      ? Uint8Array.from(predictions, (k, i) => Number(k === y.data[i]))
      : isTop(read) &&
        read.correct &&
        Uint8Array.from(read.correct.data, (flag) => Number(flag === 1));
  return { confidences: confidence, predictions, correct: correct || undefined };
}

/** With one label for each row: whether that of a row is ignored. */
function isIgnored(read: AnyPredictions, row: number): boolean {
  const truth = read.y ?? (isTop(read) ? read.correct : undefined);
  return read.ignoreLabel !== undefined && truth?.data[row] === read.ignoreLabel;
}

/** With one label for each row: the rows whose label is not ignored, with their weights and groups. */
export function counted<Read extends AnyPredictions>(read: Read): Read {
  if (read.ignoreLabel === undefined) return read;
  const { y, predictions, sampleWeight, groups } = read;
  const rows = indicesFrom(0, rowsOf(read)).filter((row) => !isIgnored(read, row));
  const kept = (array?: FlatArray): FlatArray | undefined => array && copyRows(array, rows);
  return {
    ...read,
    ...(isTop(read) && { confidence: kept(read.confidence), correct: kept(read.correct) }),
    predictions: kept(predictions),
    y: kept(y),
    sampleWeight: sampleWeight && Float64Array.from(rows, (row) => sampleWeight[row]),
    groups: groups && Array.from(rows, (row) => groups[row]),
    ignoreLabel: undefined,
  };
}

/** With one label for each row: what each counts for in a figure. An ignored one counts for 0. */
export function weightsOf(read: AnyPredictions, rows: number): Float64Array {
  return new Float64Array(rows).map((_, row) =>
    isIgnored(read, row) ? 0 : (read.sampleWeight?.[row] ?? 1),
  );
}

/** The weighted share of rows for which `part` holds, among those for which `whole` does. NaN if none. */
export function shareOf(
  weights: Float64Array,
  part: (row: number) => unknown,
  whole: (row: number) => unknown = () => true,
): number {
  let [some, all] = [0, 0];
  weights.forEach((weight, row) => {
    if (!whole(row)) return;
    all += weight;
    if (part(row)) some += weight;
  });
  return some / all;
}
