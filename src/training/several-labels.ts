// Whether an output can be one of several yes-or-no labels.
import { advice, option, UncertaintyError, type LabelOptions } from '../core/index.js';
import type { Slot } from '../layers/graph/graph.js';
import { squashOf } from '../layers/graph/head.js';
import type { OutputKind } from '../layers/index.js';

export function refuse(name: keyof LabelOptions, text: string): UncertaintyError {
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
