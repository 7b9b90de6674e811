// The classes of top labels, which are those that occur unless something lists them.
import { advice, describe, option, type FlatArray } from '../../../core/index.js';
import { invalidFile } from '../../disk.js';
import { listed } from '../data-file.js';
import type { TopPredictions } from '../predictions.js';
import { distinctLabels, indexIn, numberIn, toClassIndices } from './labels.js';
import { noteNearNames } from './near-names.js';
import { bare, type Located } from './values.js';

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

/** Numbers the predicted and the true classes alike. */
export function toClasses(
  predicted: Located,
  labels: Located | undefined,
  given?: readonly string[],
): Pick<TopPredictions, 'predictions' | 'y' | 'classNames'> {
  const { file } = predicted;
  const listedNames = given ?? file.classNames;
  if (listedNames) {
    const classes = { names: listedNames, count: listedNames.length };
    return {
      predictions: bare(
        toClassIndices(predicted, { ...classes, positions: predicted.shape.slice(1) }),
      ),
      y: labels && bare(toClassIndices(labels, classes)),
      classNames: [...listedNames],
    };
  }
  const truth =
    labels &&
    (labels.shape.length > 1 && !labels.texts
      ? { ...labels, ...toClassIndices(labels, {}) }
      : labels);
  const [own, theirs] = [predicted, truth].map((some) =>
    some ? [...distinctLabels(some).values()] : [],
  );
  const { names, classOf } = classesAmong([...theirs, ...own]);
  const trueClasses = new Set(theirs.map(classOf));
  if (names && truth && !own.some((text) => trueClasses.has(classOf(text)))) {
    throw invalidFile(file.path, [
      `predicts ${listed(own)}, but the labels are ${listed(theirs)}, so that none would be right. Write both alike.`,
      advice` If one has indices and the other names, give the classes in order with ${option('classNames')}.`,
    ]);
  }
  const respelt =
    names &&
    [...theirs, ...own].find(
      (text) => numberIn(text) === undefined && names[classOf(text)] !== text,
    );
  if (respelt)
    file.notes.push(
      `${file.path}: classes that differ only in case are one, as ${describe(respelt)} and ${describe(names[classOf(respelt)])}.`,
    );
  noteNearNames(file, names ?? [], 'classes');
  const indices = (some: Located): FlatArray => {
    const found = new Map([...distinctLabels(some)].map(([value, text]) => [value, classOf(text)]));
    return { data: Int32Array.from(some.data, (value) => found.get(value)!), shape: some.shape };
  };
  return { predictions: indices(predicted), y: truth && indices(truth), classNames: names };
}
