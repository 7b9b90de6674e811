import { advice, option } from './advice.js';
import {
  checkFinite,
  checkRows,
  readArray,
  readVector,
  type ArrayInput,
  type FlatArray,
  type NumericArray,
} from './array.js';
import { isClassNames } from './class-names.js';
import { UncertaintyError } from './errors.js';
import { is, numberRule, type Rules } from './options.js';
import { binaryToColumns, checkProbabilities, MULTI_LABEL_MEND } from './probabilities.js';
import { formatIndex, formatShape, sameShape, sizeOf } from './shape.js';
import { classificationOf, predictionShape, truthShape, type SizedTask } from './task.js';

/** The position of the only 1 among zeros, or -1 where the row is anything else. */
export function hotIndex(data: NumericArray, start: number, length: number): number {
  let hot = -1;
  for (let k = 0; k < length; k++) {
    if (data[start + k] === 0) continue;
    if (data[start + k] !== 1 || hot >= 0) return -1;
    hot = k;
  }
  return hot;
}

/** Whether every row of this width has a single 1 among zeros. */
export function areOneHot(data: NumericArray, width: number): boolean {
  for (let start = 0; start < data.length; start += width)
    if (hotIndex(data, start, width) < 0) return false;
  return true;
}

/** What a caller declares about a classifier's labels. None of it is guessed from values. */
export interface LabelOptions {
  /** Each column is a yes-or-no label of its own, and an input may have any number of them. */
  multiLabel?: boolean;
  /** The label of positions that do not count, such as 255 for void pixels or -100 for padding. */
  ignoreLabel?: number;
  /** The name of each class, or of each of several labels, by index. Labels may then be given by name. */
  classNames?: readonly string[];
}

export const LABEL_RULES: Rules<LabelOptions> = {
  multiLabel: is.boolean,
  ignoreLabel: numberRule('an integer', Number.isSafeInteger),
  classNames: isClassNames,
};

/** What {@link readLabels} gives in place of `ignoreLabel`. */
export const IGNORED = -1;

/** Apart from its caller, so that the engine optimises the loop on its own. */
function firstBadLabel(
  labels: Int32Array,
  given: NumericArray,
  classes: number,
  ignored: number,
): number {
  for (let i = 0; i < labels.length; i++) {
    if (given[i] === ignored) labels[i] = IGNORED;
    else if (labels[i] !== given[i] || labels[i] < 0 || labels[i] >= classes) return i;
  }
  return -1;
}

function badLabel(
  where: string,
  label: number,
  { classes, multiLabel }: SizedTask,
  owner: string,
  declared?: LabelOptions,
): UncertaintyError {
  const found = `${where} is ${label}`;
  if (!Number.isInteger(label)) {
    const expected = multiLabel
      ? 'each of several labels is 0 or 1'
      : 'a class index is an integer';
    return new UncertaintyError('INVALID_LABEL', `${found}, but ${expected}.`);
  }
  const mayMark = declared && (label < 0 || label === 255 || (!multiLabel && label >= classes));
  return new UncertaintyError('LABEL_OUT_OF_RANGE', [
    multiLabel
      ? `${found}, but each of several labels is 0 or 1.`
      : `${found}, but ${owner} has ${classes} classes, numbered 0 to ${classes - 1}.`,
    label === classes && !multiLabel
      ? ' If your classes are numbered from 1, subtract 1 from each label.'
      : '',
    mayMark && declared.ignoreLabel === undefined
      ? advice` If it marks what should not count, say so with ${option('ignoreLabel', label)}.`
      : '',
  ]);
}

/**
 * Reads class indices or one-hot rows as class indices, one for each row. Several labels are each a
 * row with two classes.
 *
 * @param of - The task, or the shape of the probabilities that the labels belong to.
 * @param owner - What made those predictions, for messages.
 * @param declared - The options of a caller that takes `ignoreLabel` and `multiLabel`, which errors
 * then name. Rows with the former get {@link IGNORED}.
 * @param firstRow - The number of the first input in messages, when these are one batch of many.
 */
export function readLabels(
  { data, shape }: FlatArray,
  name: string,
  of: SizedTask | readonly number[],
  owner: string,
  declared?: LabelOptions,
  firstRow = 0,
): Int32Array {
  const task = 'kind' in of ? of : classificationOf(of);
  const [positions, expected, { classes }] = [truthShape(task), predictionShape(task), task];
  checkRows(owner, task.inputs, name, shape[0] ?? 0);
  const labels = new Int32Array(sizeOf(positions));
  const at = (row: number): string => name + formatIndex(row, positions, firstRow);

  if (sameShape(shape, positions) || sameShape(shape, [...positions, 1])) {
    labels.set(data);
    const i = firstBadLabel(labels, data, classes, declared?.ignoreLabel ?? NaN);
    if (i >= 0 && classes === 2 && data.every((label) => label === 0 || label === 255)) {
      throw new UncertaintyError('LABEL_OUT_OF_RANGE', [
        `${at(i)} is 255, and ${name} holds only that and 0. If 255 marks class 1, as in an image file, divide by 255.`,
        declared
          ? advice` Only if it marks what should not count, say so with ${option('ignoreLabel', 255)}.`
          : '',
      ]);
    }
    if (i >= 0) throw badLabel(at(i), data[i], task, owner, declared);
  } else if (sameShape(shape, expected) && !task.multiLabel) {
    for (let i = 0; i < labels.length; i++) {
      labels[i] = hotIndex(data, i * classes, classes);
      if (labels[i] < 0) {
        const flags = data.subarray(i * classes, (i + 1) * classes);
        throw new UncertaintyError('INVALID_LABEL', [
          `${at(i)} is not one-hot. Give class indices, or rows with a single 1 among zeros.`,
          declared && flags.every((flag) => flag === 0 || flag === 1) ? MULTI_LABEL_MEND : '',
        ]);
      }
      if (labels[i] === declared?.ignoreLabel) labels[i] = IGNORED;
    }
  } else {
    const found = `${name} has shape ${formatShape(shape)}, but for ${owner} it must be `;
    throw new UncertaintyError(
      'SHAPE_MISMATCH',
      task.multiLabel
        ? `${found}${formatShape(positions)}: a 0 or 1 for each label.`
        : `${found}class indices, ${formatShape(positions)}, or one-hot rows, ${formatShape(expected)}.`,
    );
  }
  return labels;
}

/** Reads class indices or one-hot rows that belong to no array of predictions, and so have no upper bound. */
export function readIndices(input: unknown, name: string): NumericArray {
  const array = readArray(input, name);
  if (array.shape.length === 2 && array.shape[1] > 1)
    return readLabels(array, name, array.shape, name);
  const indices = readVector(array, name);
  const bad = indices.findIndex((index) => !(Number.isInteger(index) && index >= 0));
  if (bad < 0) return indices;
  throw new UncertaintyError(
    'INVALID_LABEL',
    `${name}[${bad}] is ${indices[bad]}, but it must be a class index.`,
  );
}

/** Checked probabilities `p`, flat [rows, classes], with the true class `y` of each row. */
export interface Classified {
  p: NumericArray;
  y: Int32Array;
  rows: number;
  classes: number;
}

/** Reads probabilities as [N, K]. One column is P(class 1). */
export function readProbabilities(probs: ArrayInput): FlatArray {
  const array = readArray(probs, 'probs');
  const [rows, columns = 1] = array.shape;
  if (array.shape.length < 1 || array.shape.length > 2 || columns === 0) {
    throw new UncertaintyError(
      'SHAPE_MISMATCH',
      `probs has shape ${formatShape(array.shape)}, but it must be [N, K], or [N] for a binary ` +
        'classifier. Average samples over axis 1 first.',
    );
  }
  if (columns === 1)
    return { data: binaryToColumns(Float64Array, array, 'probs'), shape: [rows, 2] };
  checkProbabilities(array, 'probs');
  return array;
}

/** Reads finite scores, each with a flag of 0 or 1. */
export function readFlagged(
  scoresInput: ArrayInput,
  scoresName: string,
  flagsInput: ArrayInput,
  flagsName: string,
): { scores: NumericArray; flags: NumericArray } {
  const scores = readVector(scoresInput, scoresName);
  const flags = readVector(flagsInput, flagsName);
  checkRows(scoresName, scores.length, flagsName, flags.length);
  checkFinite({ data: scores, shape: [scores.length] }, scoresName);
  const bad = flags.findIndex((flag) => flag !== 0 && flag !== 1);
  if (bad >= 0) {
    throw new UncertaintyError(
      'INVALID_LABEL',
      `${flagsName}[${bad}] is ${flags[bad]}, but it must be 0 or 1 (false or true).`,
    );
  }
  return { scores, flags };
}
