import * as tf from '@tensorflow/tfjs';
import { describe, MULTI_LABEL_MEND, UncertaintyError, type Message } from '../core/index.js';
import type { Objective, Weigh } from './objective.js';

/**
 * A weight for each class, as a list or by index or name, or `'balanced'` for equal totals. With
 * `multiLabel` there is an entry for each label: the weight of its yes, or `[no, yes]`.
 */
export type ClassWeight =
  | readonly (number | readonly number[])[]
  | Readonly<Record<number | string, number | readonly number[]>>
  | 'balanced';

type Given = Exclude<ClassWeight, string>;

/** The mean weight of a row is 1, whichever classes are absent. */
function balanced(shares: readonly number[]): number[] {
  const present = shares.filter((share) => share > 0).length;
  return shares.map((share) => (share > 0 ? 1 / (present * share) : 1));
}

const isWeight = (value: unknown): boolean => Number.isFinite(value) && (value as number) >= 0;
const isPair = (value: unknown): boolean =>
  Array.isArray(value) && value.length === 2 && value.every(isWeight);

/** One entry for each class or label. One that a record leaves out is 1. */
function listed(
  option: Given,
  count: number,
  { multiLabel, classNames }: Objective['labels'],
): (number | readonly number[])[] {
  const noun = multiLabel ? 'label' : 'class';
  const refuse = (found: string, mend: Message = ''): UncertaintyError =>
    new UncertaintyError(
      'INVALID_OPTION',
      [
        `fit: classWeight ${found}, but it must give numbers of at least 0 to the ` +
          `${multiLabel ? 'labels' : 'classes'} 0 to ${count - 1}${classNames ? ', or to their names' : ''}` +
          `${multiLabel ? ': for each the weight of its yes, or [no, yes]' : ''}.`,
        mend,
      ],
      { option: 'classWeight' },
    );
  const entries = Object.entries<number | readonly number[]>(option);
  const weights = Array<number | readonly number[]>(count).fill(1);
  // Names may read as numbers, so they are taken for names only where all keys are.
  const byName = !Array.isArray(option) && entries.every(([key]) => classNames?.includes(key));
  const keys = byName && classNames ? classNames : weights.map((_, index) => String(index));
  if (!multiLabel && entries.some(([, weight]) => isPair(weight)))
    throw refuse('has pairs of weights', MULTI_LABEL_MEND);
  if (Array.isArray(option) && entries.length !== count)
    throw refuse(
      `has ${entries.length} weights`,
      count === 2 && !classNames ? MULTI_LABEL_MEND : '',
    );
  const stranger = entries.find(([key]) => !keys.includes(key) && !classNames?.includes(key));
  for (const [key, weight] of stranger ? [stranger] : entries) {
    if (!keys.includes(key) || !(isWeight(weight) || isPair(weight)))
      throw refuse(`gives ${describe(weight)} to ${noun} ${key}`);
    weights[keys.indexOf(key)] = weight;
  }
  return weights;
}

/**
 * @param indexed - Whether the targets were given as class indices.
 * @param means - Of each column of the training targets.
 */
export function readClassWeights(
  option: ClassWeight,
  { binary, labels }: Objective,
  indexed: boolean,
  means: readonly number[],
): Weigh {
  if (!binary || (indexed && option !== 'balanced')) {
    const weights = option === 'balanced' ? balanced(means) : listed(option, means.length, labels);
    return (targets) => tf.sum(tf.mul(targets, weights as number[]), -1, binary);
  }
  const givenPairs = (given: Given): (readonly number[])[] =>
    labels.multiLabel
      ? listed(given, means.length, labels).map((one) => (typeof one === 'number' ? [1, one] : one))
      : // The names of several sigmoids are not those of no and yes.
        [listed(given, 2, means.length > 1 ? {} : labels) as number[]];
  const pairs =
    option === 'balanced' ? means.map((mean) => balanced([1 - mean, mean])) : givenPairs(option);
  const [no, gain] = [pairs.map(([no]) => no), pairs.map(([no, yes]) => yes - no)];
  return (targets) => tf.add(no, tf.mul(targets, gain));
}

/** @param means - Of each column of the training targets. */
export function absentClasses(
  name: string,
  means: readonly number[],
  { binary, labels: { classNames, ignoreLabel } }: Objective,
): string[] {
  const absent = means.flatMap((mean, i) =>
    (binary ? mean === 0 || mean === 1 : mean === 0 && i !== ignoreLabel) ? i : [],
  );
  if (absent.length === 0) return [];
  const first = absent.slice(0, 5).map((i) => (classNames ? describe(classNames[i]) : i));
  const some = first.join(', ') + (absent.length > 5 ? ` and ${absent.length - 5} more` : '');
  const found = !binary
    ? `${name} has no training row of class ${some}`
    : `${name}${means.length > 1 ? `'s label ${some}` : ''} is the same in every training row` +
      (ignoreLabel === undefined ? '' : ' that has it');
  return [
    `${found}, so the model learns that nothing else occurs. No class weight mends that: add rows.`,
  ];
}
