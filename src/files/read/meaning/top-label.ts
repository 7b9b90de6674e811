// Many tools save the predicted class and its confidence, which can pass for P(class 1).
import { advice, option, theOption, type Message } from '../../../core/index.js';
import { invalidFile } from '../../disk.js';
import type { Column, DataFile } from '../data-file.js';
import { hasRole, loosely } from './names.js';

export const isPredictedClass = (column: Column): boolean =>
  hasRole(column, 'output') || /^pred(icted|iction)? ?(label|class)$/.test(loosely(column.name));

/** The options that read the file as top labels, where its columns look like that. */
export function topLabelMend({ columns, named }: DataFile): Message {
  if (!named) return '';
  const predicted = columns.find(isPredictedClass);
  const correct = columns.find(({ name }) => /^(is ?)?correct$/.test(loosely(name)));
  const sure =
    columns.find(({ name }) => /\bconf(idence)?\b/.test(loosely(name))) ??
    columns.find((column) => hasRole(column, 'probabilities'));
  if (!predicted && !correct && !sure) return '';
  const other =
    correct && !predicted
      ? option('correctColumn', correct.name)
      : option('predictionColumn', predicted?.name);
  return advice` For a predicted class and its confidence, pass ${option('confidenceColumn', sure?.name)} and ${other}.`;
}

/** Throws if `column` is never below a half, though the file's own predictions are of both classes. */
export async function checkNotTopLabel(
  file: DataFile,
  column: Column,
  probabilities: Iterable<number>,
): Promise<void> {
  const predicted = file.columns.find((other) => other !== column && isPredictedClass(other));
  if (!predicted) return;
  for (const value of probabilities) if (value < 0.5) return;
  const [{ data }] = await file.read([{ column: predicted, text: true }]);
  if (new Set(data).size !== 2) return;
  throw invalidFile(file.path, [
    `has ${JSON.stringify(column.name)} at 0.5 or more whichever class ${JSON.stringify(predicted.name)} holds, so it seems to be the confidence in that class.`,
    topLabelMend(file),
    advice` If it is the probability of class 1, name it with ${theOption('columns')}.`,
  ]);
}
