// What a caller declares about the labels, checked against the predictions.
import {
  advice,
  checkClassNames,
  holdsNames,
  messageInParts,
  MULTI_LABEL_MEND,
  option,
  readNamed,
  UncertaintyError,
  type FlatArray,
  type LabelOptions,
  type SizedTask,
} from '../core/index.js';

export function checkDeclared(task: SizedTask, declared: LabelOptions): void {
  const { multiLabel, ignoreLabel, classNames } = declared;
  if (task.kind === 'regression') {
    const name = multiLabel ? 'multiLabel' : ignoreLabel === undefined ? undefined : 'ignoreLabel';
    if (name === undefined) return;
    throw new UncertaintyError('INVALID_OPTION', [
      advice`${option(name)} is for a classifier. `,
      "These are a regressor's predictions.",
    ]);
  }
  if (task.multiLabel) checkClassNames(classNames, task.positions.at(-1)!, 'predictions', 'labels');
  else checkClassNames(classNames, task.classes, 'predictions');
}

/** Reads the truth, by name or not. Lists of names of unequal length are likely several labels. */
export function readY(y: unknown, name: string, declared: LabelOptions): FlatArray {
  try {
    return readNamed(y, name, declared);
  } catch (error) {
    const isRagged = error instanceof UncertaintyError && error.code === 'SHAPE_MISMATCH';
    if (!isRagged || declared.multiLabel || !holdsNames(y)) throw error;
    throw new UncertaintyError(error.code, [messageInParts(error), MULTI_LABEL_MEND]);
  }
}
