// Reading the arguments of the metrics of class probabilities.
import {
  areOneHot,
  binaryToColumns,
  checkClassNames,
  checkProbabilities,
  formatShape,
  messageInParts,
  readArray,
  readLabels,
  readNamed,
  sameShape,
  spelt,
  UncertaintyError,
  type ArrayInput,
  type Classified,
  type FlatArray,
  type LabelsInput,
} from '../core/index.js';
import { blanked, compacted, countRows, type CountedRows } from './counted-rows.js';
import { FOR_SEVERAL_LABELS, type MetricOptions } from './options.js';

/** The rows that count: one for each input, or for each position that is not ignored. */
export interface Labelled extends Classified, CountedRows {}

const LOGITS_MEND = 'If these are logits, apply a softmax first (a sigmoid, for one column).';
export const POSITIONS_MEND = 'For one value at each position, add a last axis of length 1.';

/** Errors that name the option `multiLabel`, which no metric has, are made to say where it is. */
function pointingToEvaluation<T>(read: () => T): T {
  try {
    return read();
  } catch (error) {
    if (!(error instanceof UncertaintyError && error.message.includes('multiLabel'))) throw error;
    throw new UncertaintyError(
      error.code,
      spelt(messageInParts(error), ({ option, text }) =>
        option === 'multiLabel' ? FOR_SEVERAL_LABELS : text,
      ),
    );
  }
}

export function checkDistributions(probs: FlatArray): void {
  const mend = probs.shape.length > 2 ? `${LOGITS_MEND} ${POSITIONS_MEND}` : LOGITS_MEND;
  pointingToEvaluation(() => checkProbabilities(probs, 'probs', mend, 0, true));
}

/** `readNamed` searches a list for names first, which would add a quarter to the time of `ece`. */
export function readTruth(labels: LabelsInput, options: MetricOptions): FlatArray {
  try {
    return readArray(labels, 'labels');
  } catch {
    return readNamed(labels, 'labels', options);
  }
}

/** Class indices for probabilities of this shape, with `IGNORED` for those that do not count. */
export function readClasses(
  labels: FlatArray,
  shape: readonly number[],
  owner: string,
  options: MetricOptions,
): Int32Array {
  checkClassNames(options.classNames, shape[shape.length - 1], owner);
  return pointingToEvaluation(() => readLabels(labels, 'labels', shape, owner, options));
}

/** Refuses samples, [N, S, ..., K], whose axis 1 would otherwise pass for positions. */
function checkShapes({ shape }: FlatArray, labels: FlatArray, options: MetricOptions): void {
  const refuse = (fault: string): never => {
    throw new UncertaintyError('SHAPE_MISMATCH', `probs has shape ${formatShape(shape)}${fault}`);
  };
  if (shape.length === 0 || shape.slice(1).includes(0))
    refuse(', but it must be [N, K], [N, ..., K] with positions, or [N] for a binary classifier.');
  if (shape.length < 3) return;
  const [positions, classes] = [shape.slice(0, -1), shape[shape.length - 1]];
  const beside = ` and labels ${formatShape(labels.shape)}`;
  const forms = [positions, [...positions, 1], [...positions, Math.max(2, classes)]];
  if (!forms.some((form) => sameShape(labels.shape, form))) {
    refuse(
      `${beside}, but with a label at each position that must be ${formatShape(positions)}. ` +
        'Average samples over axis 1 first.',
    );
  }
  // As many samples as classes, with one-hot labels, have the shapes of a label at each position.
  if (classes < 2 || options.ignoreLabel !== undefined) return;
  if (!sameShape(labels.shape, positions) || !sameShape(positions, shape.toSpliced(1, 1))) return;
  if (!areOneHot(labels.data, classes)) return;
  refuse(
    `${beside}, which look one-hot. Average samples over axis 1 first. If these are a class ` +
      `index at each position, give them the shape ${formatShape(forms[1])}.`,
  );
}

/** @param checked - False may leave it to the caller to see that each row is a distribution. */
export function readLabelled(
  probs: ArrayInput,
  labels: LabelsInput,
  options: MetricOptions,
  { checked = true, mayBeEmpty = false } = {},
): Labelled {
  const array = readArray(probs, 'probs');
  const given = readTruth(labels, options);
  checkShapes(array, given, options);
  const [inputs, ...rest] = array.shape;
  const columns = rest.pop() ?? 1;
  const classes = Math.max(2, columns);
  const checkNow = columns > 1 && (checked || rest.length > 0);
  if (checkNow && options.ignoreLabel === undefined) checkDistributions(array);

  const all = readClasses(given, [inputs, ...rest, classes], 'probs', options);
  const counted = countRows(all, inputs, 'probs', options, mayBeEmpty);
  const { places } = counted;
  const values = places ? blanked(array, all) : array;
  if (columns > 1 && options.ignoreLabel !== undefined) checkDistributions(values);
  const p = columns > 1 ? values.data : binaryToColumns(Float64Array, values, 'probs');
  const y = places ? compacted(all, places) : all;
  return { ...counted, p: places ? compacted(p, places, classes) : p, y, rows: y.length, classes };
}
