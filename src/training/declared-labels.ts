// Whether what the caller declared about the labels suits the model.
import { advice, option, UncertaintyError, type LabelOptions } from '../core/index.js';
import type { Slot } from '../layers/graph/graph.js';
import { squashOf } from '../layers/graph/head.js';
import type { OutputKind } from '../layers/index.js';
import type { RawTargets } from './examples.js';
import type { Objective } from './objective.js';

function refuse(name: keyof LabelOptions, text: string): UncertaintyError {
  return new UncertaintyError('INVALID_OPTION', advice`${option(name)} ${text}`);
}

/** Throws unless each of the output's units can be a yes-or-no label of its own. */
export function checkSeveralLabels(output: Slot, given?: OutputKind): void {
  const layer = output.step?.layer;
  const kind = given ?? output.head?.outputs;
  const needs = 'needs a model that gives a sigmoid or a logit for each label, but this one';
  if ((output.head?.squash ?? squashOf(output)) === 'softmax') {
    throw refuse(
      'multiLabel',
      `${needs} ends in a softmax, whose classes exclude each other. Give '${layer?.name}' activation: 'sigmoid'.`,
    );
  }
  if (kind && kind !== 'logits' && kind !== 'probabilities') {
    throw refuse(
      'multiLabel',
      `${needs} has outputs: '${kind}'. End it in a Dense layer, or in heteroscedasticDense, with activation: 'sigmoid'.`,
    );
  }
}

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
