// Turns labels, be they indices, names or one-hot rows, into class indices.
import {
  advice,
  describe,
  formatShape,
  hotIndex,
  IGNORED,
  option,
  type FlatArray,
  type Message,
} from '../../../core/index.js';
import { invalidFile } from '../../disk.js';
import { listed, type Field } from '../data-file.js';
import { NumberReader } from '../numbers.js';
import { loosely } from './names.js';
import { faultIn, type Located } from './values.js';

export interface Classes {
  /** Unknown where a model is still to be run. */
  count?: number;
  names?: readonly string[];
  /** The axes along which each row has several labels. */
  positions?: readonly number[];
  ignoreLabel?: number;
  /** From a reader that takes `ignoreLabel` and `multiLabel`: its advice for labels that look like several. */
  otherTasks?: Message;
  /** Advice for labels that pass for one-hot rows only because the predictions' axes are in another order. */
  otherAxes?: Message;
}

const TRUTHS = new Map([
  ['false', 0],
  ['no', 0],
  ['true', 1],
  ['yes', 1],
]);

/** The number that a label is, as 1 for "1.0". */
export function numberIn(text: string): number | undefined {
  const value = new NumberReader(text.includes(',') ? ',' : '.').read(text);
  return typeof value === 'number' ? value : undefined;
}

/** What all ways to write one label have in common. */
export function keyOf(text: string): string {
  return String(numberIn(text) ?? loosely(text));
}

/** Each value that occurs, with how it is written, in the order of the file. */
export function distinctLabels({ data, texts }: Field): Map<number, string> {
  const found = new Map<number, string>();
  for (let i = 0; i < data.length; i++) {
    if (data[i] !== data[i - 1] && !found.has(data[i]))
      found.set(data[i], texts?.[data[i]] ?? String(data[i]));
  }
  return found;
}

export const isIgnored = (text: string, ignoreLabel?: number): boolean =>
  ignoreLabel !== undefined && numberIn(text) === ignoreLabel;

/** Advice for a label that is no class, and may be a mark. */
export function ignoreMend(value: number | undefined, ignoreLabel?: number): Message {
  if (!Number.isSafeInteger(value)) return '';
  return ignoreLabel === undefined
    ? advice` If it marks what should not count, say so with ${option('ignoreLabel', value)}.`
    : ` Only ${ignoreLabel} is ignored.`;
}

/** The number that a label is, where true and yes are 1. */
export const indexIn = (text: string): number | undefined =>
  numberIn(text) ?? TRUTHS.get(loosely(text));

/**
 * Names both classes of one column such as `prob_dog`, which is the probability of class 1.
 * The other class is whichever other label occurs.
 */
export function binaryNames(
  positive: string,
  labels?: Located,
  ignoreLabel?: number,
): string[] | undefined {
  const all = labels?.shape.length === 1 ? [...distinctLabels(labels).values()] : [];
  const texts = all.filter((text) => !isIgnored(text, ignoreLabel));
  if (texts.length === 0 && keyOf(positive) !== '0') return undefined;
  const other = texts.find((text) => keyOf(text) !== keyOf(positive));
  const isIndex = (text: string): boolean => indexIn(text) !== undefined;
  if (keyOf(positive) === '0') return [other ?? '1', positive];
  if (numberIn(positive) === undefined && texts.every(isIndex) && !isIndex(positive))
    return [`not ${positive}`, positive];
  // Where the column's class never occurs, its name may as well be that of a model.
  if (texts.every((text) => keyOf(text) !== keyOf(positive))) return undefined;
  return keyOf(positive) === '1' && texts.every((text) => ['0', '1'].includes(keyOf(text)))
    ? undefined
    : [other ?? `not ${positive}`, positive];
}

/** Gives each text's class, or else why it has none. */
export function classifier(
  texts: readonly string[],
  { count = Infinity, names, ignoreLabel, otherTasks }: Classes,
): (text: string) => number | Message {
  const classNames = option('classNames');
  const exact = new Map(names?.map((name, k) => [name, k]));
  const loose = new Map<string, number>();
  names?.forEach((name, k) => loose.set(keyOf(name), loose.has(keyOf(name)) ? -1 : k));
  const indexOf = (text: string): number | undefined =>
    numberIn(text) ?? (count > 2 && count < Infinity ? undefined : TRUTHS.get(loosely(text)));
  const byName = (text: string): number => exact.get(text) ?? loose.get(keyOf(text)) ?? -1;
  const declare = (text: string): Message => {
    if (!otherTasks) return '';
    const value = numberIn(text);
    if (value === undefined)
      return /[,;|[]/.test(text) ||
        text.split(' ').every((part) => byName(part) >= 0 || numberIn(part) !== undefined)
        ? otherTasks
        : '';
    const isImage = count === 2 && value === 255 && texts.every((one) => numberIn(one) !== 1);
    return [
      isImage
        ? advice` If it marks the foreground, as image files do, give the classes 0,255 with ${classNames}.`
        : '',
      ignoreMend(value, ignoreLabel),
    ];
  };

  // Labels are all names or all indices. Numbers are names if the classes' names are numbers.
  if (names && (texts.some((text) => byName(text) >= 0) || indexOf(texts[0] ?? '') === undefined)) {
    return (text) =>
      byName(text) >= 0
        ? byName(text)
        : [
            `the label ${describe(text)} is none of the classes ${listed(names)}.`,
            advice` Mend it, or give the classes in order with ${classNames}.`,
            declare(text),
          ];
  }
  return (text) => {
    const index = indexOf(text);
    if (index === undefined)
      return [
        `the label ${describe(text)} is no class index.`,
        advice` Give the classes in order with ${classNames}.`,
        declare(text),
      ];
    if (!Number.isInteger(index))
      return [
        `the label ${describe(text)} is no class index.`,
        advice` If it is a regressor's target, pass ${option('outputs', 'regression')}.`,
      ];
    if (index >= 0 && index < count) return index;
    return [
      `the label is ${index}, but classes are numbered from 0${count < Infinity ? ` to ${count - 1}` : ''}.`,
      advice` If yours are numbered otherwise, list them in order with ${classNames}.`,
      declare(text),
    ];
  };
}

/** Class indices, with what marks those that do not count. */
export interface Indices extends FlatArray {
  ignoreLabel?: number;
}

function fromOneHot(labels: Located, { otherTasks = '', otherAxes = '' }: Classes): Int32Array {
  const { data, shape } = labels;
  const width = shape[shape.length - 1];
  return new Int32Array(data.length / width).map((_, row) => {
    const hot = hotIndex(data, row * width, width);
    if (hot >= 0) return hot;
    const flags = data.subarray(row * width, (row + 1) * width).every((v) => v === 0 || v === 1);
    throw faultIn(labels, row * width, [
      'the row of labels is not a single 1 among zeros.',
      flags ? otherTasks : otherAxes,
    ]);
  });
}

export function toClassIndices(labels: Located, classes: Classes): Indices {
  const { data, file, texts } = labels;
  const { positions = [], ignoreLabel } = classes;
  const shape = [labels.shape[0], ...positions];
  const width = labels.shape[shape.length] ?? 1;
  if (
    labels.shape.length > shape.length + 1 ||
    (width > 1 && (texts || width !== (classes.count ?? width)))
  ) {
    throw invalidFile(
      file.path,
      `has labels of shape ${formatShape(labels.shape)}, but there must be one label, or one one-hot row, for each row.`,
    );
  }
  if (width > 1) return { data: fromOneHot(labels, classes), shape, ignoreLabel };

  const written = distinctLabels(labels);
  const counted = [...written].filter(([, text]) => !isIgnored(text, ignoreLabel));
  const classOf = classifier(
    counted.map(([, text]) => text),
    classes,
  );
  const found = new Map<number, number>();
  for (const [value, text] of counted) {
    const index = classOf(text);
    if (typeof index !== 'number') throw faultIn(labels, data.indexOf(value), index);
    found.set(value, index);
  }
  // Where the classes are named from 1 and 0 is ignored, 0 becomes the first class's index.
  const mark = [...found.values()].includes(ignoreLabel!) ? IGNORED : ignoreLabel;
  const indexOf = (value: number): number => found.get(value) ?? mark!;
  // The labels of images are large, and often bytes.
  if (positions.length && [...written.keys()].every((value) => indexOf(value) === value))
    return { data, shape, ignoreLabel: mark };
  const Type = (mark ?? 0) === (mark! | 0) ? Int32Array : Float64Array;
  const indices = new Type(data.length);
  for (let i = 0; i < data.length; i++) indices[i] = indexOf(data[i]);
  return { data: indices, shape, ignoreLabel: mark };
}
