// Predicted classes and true ones, by name or by index, where there are no probabilities to number them.
import {
  advice,
  areOneHot,
  checkRows,
  describe,
  formatIndex,
  formatShape,
  holdsNames,
  IGNORED,
  option,
  readArray,
  readNamed,
  sameShape,
  UncertaintyError,
  type ArrayInput,
  type FlatArray,
  type LabelsInput,
} from '../../core/index.js';
import type { JudgedTopLabels } from '../judged.js';
import type { ReadOptions } from './saved.js';

function checkAll(
  array: FlatArray,
  name: string,
  isValid: (label: number) => boolean,
  expected: string,
  ignoreLabel?: number,
): void {
  const bad = array.data.findIndex((label) => !isValid(label) && label !== ignoreLabel);
  if (bad < 0) return;
  const label = array.data[bad];
  const mayMark = name !== 'predictions' && ignoreLabel === undefined && Number.isInteger(label);
  throw new UncertaintyError('INVALID_LABEL', [
    `${name}${formatIndex(bad, array.shape)} is ${label}, but ${expected}.`,
    mayMark
      ? advice` If it marks what should not count, say so with ${option('ignoreLabel', label)}.`
      : '',
  ]);
}

function namesIn(labels: unknown): string[] {
  return [labels].flat(Infinity).filter((label) => typeof label === 'string');
}

interface Answers {
  /** Of each row's best guess, or of its guesses along a last axis. */
  predictions: FlatArray;
  y: FlatArray;
  names?: readonly string[];
  /** The number in `y` that stands for an ignored label. */
  ignored?: number;
}

export function readAnswers(
  data: { predictions?: LabelsInput; y?: LabelsInput },
  { classNames, ignoreLabel }: ReadOptions,
): Answers {
  if (!classNames && holdsNames(data.predictions) !== holdsNames(data.y)) {
    throw new UncertaintyError('INVALID_INPUT', [
      'One of predictions and y holds names, and the other indices.',
      advice` Give ${option('classNames')} in the order of the classes, or give both alike.`,
    ]);
  }
  const found = classNames ?? [...new Set([data.y, data.predictions].flatMap(namesIn))];
  const names = found.length ? found : undefined;
  const isIndex = (label: number): boolean =>
    Number.isInteger(label) && label >= 0 && label < (names?.length ?? Infinity);
  const expected = `beside confidence it holds classes: names, or indices from 0${names ? ` to ${names.length - 1}` : ''}`;
  const predictions = readNamed(data.predictions, 'predictions', { classNames: names });
  // Without classNames, an index is only the order in which the names were met, and marks nothing.
  const byPlace = names && !classNames && ignoreLabel !== undefined;
  const ignored = byPlace ? IGNORED : ignoreLabel;
  const remark = (label: unknown): unknown =>
    Array.isArray(label) ? label.map(remark) : label === ignoreLabel ? IGNORED : label;
  const y = readNamed(byPlace ? remark(data.y) : data.y, 'y', {
    classNames: names,
    ignoreLabel: ignored,
  });
  checkAll(predictions, 'predictions', isIndex, expected);
  checkAll(y, 'y', isIndex, expected, ignored);
  return { predictions, y, names, ignored };
}

/** Whether each prediction was right, as if it had predicted class 1. */
export function asAnswers(correct: ArrayInput, { ignoreLabel }: ReadOptions): Answers {
  const y = readArray(correct, 'correct');
  checkAll(
    y,
    'correct',
    (flag) => flag === 0 || flag === 1,
    'it must be 0 or 1 (false or true)',
    ignoreLabel,
  );
  return {
    predictions: { ...y, data: new Uint8Array(y.data.length).fill(1) },
    y,
    ignored: ignoreLabel,
  };
}

/** How many guesses each row lists. */
export function countListed(
  confidence: FlatArray,
  { predictions, y }: Answers,
  name: string,
): number {
  checkRows('confidence', confidence.shape[0], name, y.shape[0] ?? 0);
  const squeezed = ({ shape }: FlatArray): number[] =>
    shape.filter((length, axis) => !axis || length !== 1);
  const rows = squeezed(confidence);
  const isListing = rows.length > 1 && sameShape(squeezed(y), rows.slice(0, -1));
  if (sameShape(squeezed(predictions), rows) && (isListing || sameShape(squeezed(y), rows)))
    return isListing ? rows[rows.length - 1] : 1;
  throw new UncertaintyError(
    'SHAPE_MISMATCH',
    `confidence has shape ${formatShape(confidence.shape)}` +
      (name === 'y'
        ? `, predictions ${formatShape(predictions.shape)} and y ${formatShape(y.shape)}. Give all three as [N], or the first two as [N, k] for the top k.`
        : ` and correct ${formatShape(y.shape)}. Give one of each for every prediction.`),
  );
}

/** Beside the top k of k classes, one-hot rows have the shape of a label at each of k positions. */
export function refuseOneHot({ data, shape }: FlatArray): void {
  const [rows, width] = shape;
  if (shape.length !== 2 || width < 2 || !areOneHot(data, width)) return;
  throw new UncertaintyError(
    'INVALID_LABEL',
    `y holds one-hot rows, but beside confidence it must hold the true classes themselves, shape [${rows}]. For a label at each of ${width} positions, give it the shape ${formatShape([...shape, 1])}.`,
  );
}

/** Says where predictions and truth seem to call the same classes by other names. */
export function namingWarnings({ answers }: JudgedTopLabels): string[] {
  if (!answers) return [];
  const { names } = answers;
  const [guesses, truths] = [answers.predictions, answers.labels].map((all) => new Set(all));
  const strays = [...guesses].filter((guess) => !truths.has(guess));
  const mend = 'Check that predictions and y name or number the classes alike.';
  if (strays.length === guesses.size) return [`No predicted class is ever a true one. ${mend}`];
  if (!names) return [];
  const plain = (k: number): string => names[k].trim().toLowerCase();
  const twins = new Map([...truths].map((k) => [plain(k), names[k]]));
  const stray = strays.find((k) => twins.has(plain(k)));
  if (stray === undefined) return [];
  return [
    `The prediction ${describe(names[stray])} counts as wrong for the true ${describe(twins.get(plain(stray)))}. ${mend}`,
  ];
}
