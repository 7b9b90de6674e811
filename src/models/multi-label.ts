// Several yes-or-no labels for each input. A model gives one value for each, and inside the package
// each is a position with two classes, so that whatever reads classes needs no case for them.
import * as tf from '@tensorflow/tfjs';
import {
  advice,
  codeOnly,
  isClassifier,
  option,
  UncertaintyError,
  type Message,
  type OutputKind,
} from '../core/index.js';
import type { Block } from './block.js';

/** The shape [N, ..., L, 1] in which a model's output is read. One of [N, L, 1] has it already. */
export function labelShape<Length extends number | null>(shape: readonly Length[]): (Length | 1)[] {
  if (shape.length === 3 && shape[2] === 1) return [...shape];
  return shape.length === 1 ? [shape[0], 1, 1] : [...shape, 1];
}

export const asLabels = (output: tf.Tensor): tf.Tensor =>
  tf.reshape(output, labelShape(output.shape));

/** The last column of each label: its probability out of two, or its only logit. */
export function oneForEachLabel({ data, shape }: Block): Block {
  const isSingle = shape.at(-1) === 1;
  return {
    data: isSingle ? data : new Float32Array(data.length / 2).map((_, at) => data[2 * at + 1]),
    shape: shape.slice(0, -1),
  };
}

/** For a model that cannot give several labels. */
export function notMultiLabel(fault: Message, mend: Message = ''): UncertaintyError {
  return new UncertaintyError(
    'INVALID_OPTION',
    [
      codeOnly('wrap: '),
      fault,
      ', and so not a probability for each of several labels.',
      advice` Leave out ${option('multiLabel')}.`,
      mend,
    ],
    { option: 'multiLabel' },
  );
}

/** Throws unless outputs of this kind can be those of several labels. */
export function checkLabelKind(kind: OutputKind): void {
  if (kind === 'evidence')
    throw notMultiLabel('the model gives evidence for classes that exclude each other');
  if (!isClassifier(kind))
    throw notMultiLabel(
      `the model gives '${kind}'`,
      ' A regressor may have many outputs without it.',
    );
}
