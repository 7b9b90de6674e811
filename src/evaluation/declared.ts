// What a caller declares about the labels, checked against the predictions.
import {
  advice,
  checkClassNames,
  option,
  UncertaintyError,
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
