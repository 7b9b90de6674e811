// Labels that are given by name.
import { advice, option } from './advice.js';
import { readArray, type ArrayInput, type FlatArray } from './array.js';
import { describe, UncertaintyError } from './errors.js';
import { is, rule, suggest } from './options.js';

type NestedNames = readonly (string | number | NestedNames)[];

/**
 * The truth of a classifier: class indices, one-hot rows, or names where those are known. With
 * `multiLabel` it is a 0 or 1 for each label, or for each input the list of its labels' names.
 */
export type LabelsInput = ArrayInput | NestedNames;

export const isClassNames = rule(
  'a list of different strings',
  (value) =>
    is.someOf(is.string).accepts(value) &&
    new Set(value as string[]).size === (value as string[]).length,
);

/** Whether nested lists hold text. It looks at all of them, since the first may be ignored or empty. */
export function holdsNames(labels: unknown): labels is NestedNames {
  return Array.isArray(labels) && labels.some((one) => typeof one === 'string' || holdsNames(one));
}

const MOST_LISTED = 30;

function indexer(classNames: readonly string[]): (label: string, where: string) => number {
  const places = new Map(classNames.map((name, place) => [name, place]));
  return (label, where) => {
    const place = places.get(label);
    if (place !== undefined) return place;
    const hint = suggest(label, classNames);
    throw new UncertaintyError(
      'INVALID_LABEL',
      `${where} is ${describe(label)}, which is none of the ${classNames.length} class names. ` +
        (classNames.length > MOST_LISTED ? hint.split('The choices are')[0].trim() : hint),
    );
  };
}

/**
 * Reads labels as numbers, whether they came as numbers or as names.
 *
 * @param name - The argument's name, for messages.
 */
export function readNamed(
  labels: unknown,
  name: string,
  {
    classNames,
    multiLabel,
    ignoreLabel,
  }: { classNames?: readonly string[]; multiLabel?: boolean; ignoreLabel?: number },
): FlatArray {
  const noLabels = (one: unknown): boolean => Array.isArray(one) && one.length === 0;
  const allEmpty = multiLabel && classNames && Array.isArray(labels) && labels.every(noLabels);
  if (!holdsNames(labels) && !allEmpty) return readArray(labels, name);
  if (!classNames) {
    throw new UncertaintyError('INVALID_INPUT', [
      `${name} holds names, and it is not known which class has which. `,
      advice`Give ${option('classNames')} in the order of the classes, or give class indices.`,
    ]);
  }
  const indexOf = indexer(classNames);
  const mixed = (label: unknown, where: string, expected: string): never => {
    throw new UncertaintyError(
      'INVALID_LABEL',
      `${where} is ${describe(label)}, but the other labels are names, so it must be ${expected}.`,
    );
  };
  const convert = (label: unknown, where: string): unknown => {
    if (Array.isArray(label)) return label.map((one, i) => convert(one, `${where}[${i}]`));
    if (typeof label === 'string') return indexOf(label, where);
    return label === ignoreLabel && label !== undefined ? label : mixed(label, where, 'one too');
  };
  if (!multiLabel) return readArray(convert(labels, name), name);

  const data = new Uint8Array(labels.length * classNames.length);
  labels.forEach((own: unknown, i) => {
    if (!Array.isArray(own)) return mixed(own, `${name}[${i}]`, 'a list of them');
    own.forEach((label: unknown, j) => {
      const where = `${name}[${i}][${j}]`;
      const place =
        typeof label === 'string' ? indexOf(label, where) : mixed(label, where, 'one too');
      data[i * classNames.length + place] = 1;
    });
  });
  return { data, shape: [labels.length, classNames.length] };
}

/** Throws unless there is a name for each of the classes, or labels, that `owner` has. */
export function checkClassNames(
  classNames: readonly string[] | undefined,
  count: number,
  owner: string,
  noun: 'classes' | 'labels' = 'classes',
): void {
  if (!classNames || classNames.length === count) return;
  throw new UncertaintyError(
    'INVALID_OPTION',
    `classNames has ${classNames.length} name${classNames.length === 1 ? '' : 's'}, but ${owner} has ${count} ${noun}. Give one name for each.`,
    { option: 'classNames' },
  );
}
