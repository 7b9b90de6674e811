// Whether what the caller declared about the labels suits the model.
import type { LabelOptions } from '../core/index.js';
import type { RawTargets } from './examples.js';
import type { Objective } from './objective.js';
import { refuse } from './several-labels.js';

/** Throws where a declaration would apply to no output, or could not be followed. */
export function checkDeclared(
  objectives: readonly Objective[],
  y: readonly RawTargets[],
  { multiLabel, ignoreLabel, classNames }: LabelOptions,
): void {
  const losses = objectives.map(({ name }) => name).join(' and ');
  const custom = objectives.some(({ name }) => name === 'custom');
  const classifiers = objectives.filter(({ classifies }) => classifies);
  const needsClassifier =
    `is for a classifier's labels, but the loss is ${losses}. ` +
    "If the model gives logits, say so with outputs: 'logits'.";

  if (multiLabel && !custom && !objectives.some(({ binary }) => binary)) {
    throw refuse(
      'multiLabel',
      `needs the loss 'binaryCrossentropy', but the loss is ${losses}. ` +
        (objectives.length > 1
          ? 'End the output of the labels in sigmoids, or give loss a list with one for each output.'
          : 'Leave out loss.'),
    );
  }
  if (ignoreLabel !== undefined && classifiers.length === 0) {
    throw refuse(
      'ignoreLabel',
      custom
        ? 'cannot reach into a loss of your own, which gets the targets as they are. Leave it out, and skip those labels in the loss.'
        : needsClassifier,
    );
  }
  if ((ignoreLabel === 0 || ignoreLabel === 1) && objectives.some(({ binary }) => binary)) {
    throw refuse(
      'ignoreLabel',
      `is ${ignoreLabel}, but to a sigmoid 0 and 1 mean no and yes. Mark what should not count with another number, such as -1.`,
    );
  }
  // Of several outputs, the names belong to those that have as many classes.
  const takesNames = ({ name, labels }: Objective): boolean =>
    name === 'custom' || !!labels.classNames;
  const unnamed = objectives.some(takesNames)
    ? objectives.find((objective, i) => y[i].named && !takesNames(objective))
    : (classifiers[0] ?? objectives[0]);
  if (classNames && unnamed) {
    throw refuse(
      'classNames',
      unnamed.classifies
        ? `has ${classNames.length} names, but the model has ${unnamed.classes} ` +
            `${multiLabel ? 'labels' : 'classes'} for ${y[objectives.indexOf(unnamed)].name}. Give one name for each, in the model's order.`
        : needsClassifier,
    );
  }
}

export function undeclaredLabels(name: string, { regressesFlags }: Objective): string[] {
  if (!regressesFlags) return [];
  return [
    `${name} holds only 0 and 1, and the model was trained as a regressor of them, so it gives no logits. ` +
      "If an input can have several labels, say so with multiLabel: true. Otherwise give outputs: 'regression'.",
  ];
}
