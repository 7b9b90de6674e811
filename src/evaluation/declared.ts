// What a caller declares about the labels, checked against the predictions.
import {
  advice,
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
  const [count, noun] = task.multiLabel
    ? [task.positions.at(-1), 'labels']
    : [task.classes, 'classes'];
  if (!classNames || classNames.length === count) return;
  throw new UncertaintyError(
    'INVALID_OPTION',
    `classNames has ${classNames.length} name${classNames.length === 1 ? '' : 's'}, but predictions has ${count} ${noun}. Give one name for each.`,
    { option: 'classNames' },
  );
}
