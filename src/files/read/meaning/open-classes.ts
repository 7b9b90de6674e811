// The classes of top labels, which are those that occur unless something lists them.
import {
  advice,
  describe,
  IGNORED,
  noteFor,
  option,
  type FlatArray,
  type LabelOptions,
} from '../../../core/index.js';
import { invalidFile } from '../../disk.js';
import { listed, type DataFile } from '../data-file.js';
import type { TopPredictions } from '../predictions.js';
import {
  distinctLabels,
  ignoreMend,
  indexIn,
  isIgnored,
  numberIn,
  toClassIndices,
} from './labels.js';
import { noteNearNames } from './near-names.js';
import { bare, type Located } from './values.js';
import { negativeFirst } from './words.js';

/** Larger numbers, such as codes, are kept as names, so that nothing is sized by them. */
const MOST_INDICES = 100_000;

/** What the ways to write one class have in common. Marks count, since A- is not A. */
const keyOf = (text: string): string =>
  String(numberIn(text) ?? text.normalize('NFKC').toLowerCase());

/** Gives the class of each text, where nothing lists the classes. */
function classesAmong(texts: readonly string[]): {
  names?: string[];
  classOf: (text: string) => number;
} {
  const isIndex = (text: string): boolean => {
    const index = indexIn(text) ?? -1;
    return Number.isInteger(index) && index >= 0 && index < MOST_INDICES;
  };
  if (texts.every(isIndex) && texts.some((text) => numberIn(text) !== undefined))
    return { classOf: (text) => indexIn(text)! };
  const spellings = new Map(texts.toReversed().map((text) => [keyOf(text), text]));
  const keys = [...spellings.keys()].sort();
  const places = new Map(keys.map((key, place) => [key, place]));
  return {
    names: keys.map((key) => spellings.get(key)!),
    classOf: (text) => places.get(keyOf(text))!,
  };
}

/** Where one side has indices and the other names that tell theirs, as LABEL_2 or POSITIVE does. */
function numberedNames(...sides: string[][]): ReturnType<typeof classesAmong> | undefined {
  const areIndices = (texts: string[]): boolean =>
    texts.every((text) => indexIn(text) !== undefined);
  const [named, other] = sides.filter((texts) => !areIndices(texts));
  if (!named || other || sides.some(({ length }) => length === 0)) return undefined;
  const names = negativeFirst(named);
  const indices = sides.find(areIndices)!.map((text) => indexIn(text)!);
  if (names && indices.every((k) => k === 0 || k === 1))
    return { names, classOf: (text) => indexIn(text) ?? names.indexOf(text) };
  const areCounted = indices.every((k) => Number.isInteger(k) && k >= 0 && k < MOST_INDICES);
  if (!areCounted || !named.every((text) => /^LABEL_\d{1,4}$/.test(text))) return undefined;
  return { classOf: (text) => indexIn(text) ?? Number(text.slice('LABEL_'.length)) };
}

/** The usual labels of padding and of void. */
const MARKS = [-1, -100, 255];

/** The least and the greatest, if all are numbers. */
function rangeOf(values: Set<number | undefined>): [number, number] | undefined {
  if (values.size === 0 || values.has(undefined)) return undefined;
  const sorted = Float64Array.from(values as Set<number>).sort();
  return [sorted[0], sorted[sorted.length - 1]];
}

/** Any text may be a class here, so what other tasks refuse as out of range gets a note. */
function noteOddNumbers(
  { notes, path }: DataFile,
  predicted: readonly string[],
  truth: readonly string[],
  options: LabelOptions,
): void {
  const [own, theirs] = [predicted, truth].map((texts) => new Set(texts.map(numberIn)));
  // Among hundreds of classes, 255 is one like its neighbour.
  const mark = MARKS.find((value) => theirs.has(value) && !own.has(value) && !own.has(value - 1));
  if (mark !== undefined)
    notes.push(
      noteFor(
        options,
        `${path}: the label ${mark} is never predicted, so all of its rows count as mistakes.`,
        ignoreMend(mark, options.ignoreLabel),
      ),
    );
  const [ownRange, trueRange] = [own, theirs].map(rangeOf);
  if (!ownRange || !trueRange) return;
  const [[start, end], [trueStart, trueEnd]] = [ownRange, trueRange];
  const isOffByOne = Math.min(start, trueStart) === 0 && Math.abs(start - trueStart) === 1;
  if (isOffByOne && end - start === trueEnd - trueStart)
    notes.push(
      `${path}: the predicted classes run from ${start} to ${end}, but the labels from ${trueStart} to ${trueEnd}. If they are numbered differently, every figure is wrong: number both alike.`,
    );
}

/** Numbers the predicted and the true classes alike. A label that does not count becomes `IGNORED`. */
export function toClasses(
  predicted: Located,
  labels: Located | undefined,
  options: LabelOptions,
): Pick<TopPredictions, 'predictions' | 'y' | 'classNames'> {
  const { file } = predicted;
  const { classNames: listedNames = file.classNames, ignoreLabel } = options;
  if (listedNames) {
    const classes = { names: listedNames, count: listedNames.length };
    const y = labels && toClassIndices(labels, { ...classes, ignoreLabel, otherTasks: [] });
    return {
      predictions: bare(
        toClassIndices(predicted, { ...classes, positions: predicted.shape.slice(1) }),
      ),
      y: y && {
        data: Int32Array.from(y.data, (k) => (k === y.ignoreLabel ? IGNORED : k)),
        shape: y.shape,
      },
      classNames: [...listedNames],
    };
  }
  const truth =
    labels &&
    (labels.shape.length > 1 && !labels.texts
      ? { ...labels, ...toClassIndices(labels, {}) }
      : labels);
  const [own, written] = [predicted, truth].map((some) =>
    some ? [...distinctLabels(some).values()] : [],
  );
  const theirs = written.filter((text) => !isIgnored(text, ignoreLabel));
  const numbered = numberedNames(own, theirs);
  const { names, classOf } = numbered ?? classesAmong([...theirs, ...own]);
  const trueClasses = new Set(theirs.map(classOf));
  if (names && theirs.length > 0 && !own.some((text) => trueClasses.has(classOf(text)))) {
    throw invalidFile(file.path, [
      `predicts ${listed(own)}, but the labels are ${listed(theirs)}, so that none would be right. Write both alike.`,
      advice` If one has indices and the other names, give the classes in order with ${option('classNames')}.`,
    ]);
  }
  const respelt =
    !numbered &&
    names &&
    [...theirs, ...own].find(
      (text) => numberIn(text) === undefined && names[classOf(text)] !== text,
    );
  if (respelt)
    file.notes.push(
      `${file.path}: classes that differ only in case are one, as ${describe(respelt)} and ${describe(names[classOf(respelt)])}.`,
    );
  noteNearNames(file, names ?? [], 'classes');
  noteOddNumbers(file, own, theirs, options);
  const indices = (some: Located, ignored?: number): FlatArray => {
    const found = new Map(
      [...distinctLabels(some)].map(([value, text]) => [
        value,
        isIgnored(text, ignored) ? IGNORED : classOf(text),
      ]),
    );
    const data = new Int32Array(some.data.length).map((_, at) => found.get(some.data[at])!);
    return { data, shape: some.shape };
  };
  return {
    predictions: indices(predicted),
    y: truth && indices(truth, ignoreLabel),
    classNames: names,
  };
}
