// Gathers what a command works on, from the files that it was given.
import { UncertaintyError } from '../core/index.js';
import { listed } from '../files/read/data-file.js';
import {
  isTop,
  type AnyPredictions,
  type AnyPredictionsOptions,
} from '../files/read/predictions.js';
import { readAnyPredictions } from '../files/read/read-predictions.js';
import { note } from './terminal.js';

/** Reads a file, and shows what was assumed of it. */
export async function readNoting(
  path: string,
  options: AnyPredictionsOptions,
): Promise<AnyPredictions> {
  const read = await readAnyPredictions(path, options);
  read.notes.forEach((text) => note(`note: ${text}`));
  return read;
}

export function checkHasTruth(path: string, read: AnyPredictions): void {
  if (read.y ?? (isTop(read) && read.correct)) return;
  if (!isTop(read)) throw noLabels(path, read.multiLabel ?? read.outputs === 'regression');
  if (read.predictions) throw noLabels(path);
  throw new UncertaintyError(
    'INVALID_OPTION',
    '--confidence-column needs the predicted class too: name its column with --prediction-column. Where the file only says whether it was right, use --correct-column.',
    { option: 'predictionColumn' },
  );
}

/** @param several - Whether the task takes several columns of truth. Left out for top labels. */
export function noLabels(path: string, several?: boolean): UncertaintyError {
  const columns = several
    ? ' For a column of each, use --label-columns.'
    : ' If each of several labels has a column, pass --multi-label.';
  return new UncertaintyError(
    'INVALID_FILE',
    `${path} holds no labels. Give them in a file of their own with --labels, or name their column with --label-column.${several === undefined ? '' : columns}`,
    { option: 'labels' },
  );
}

/** The names of the columns of predictions. Top labels have none: their classes are only those that occur. */
export function columnNamesOf(read: AnyPredictions): string[] | undefined {
  return isTop(read) ? undefined : (read.classNames ?? read.outputNames);
}

/** Throws unless two files that both name their classes name the same ones, in one order. */
export function checkSameClasses(
  path: string,
  names: readonly string[] | undefined,
  owner: string,
  expected: readonly string[] | undefined,
): void {
  if (!names || !expected || JSON.stringify(names) === JSON.stringify(expected)) return;
  const known = new Set(expected);
  const mend =
    names.length === known.size && names.every((name) => known.has(name))
      ? 'Put the columns in that order with --columns.'
      : 'Both must come from one model, and name its classes alike.';
  throw new UncertaintyError(
    'INVALID_FILE',
    `${path} has the classes ${listed(names)}, but ${owner} has ${listed(expected)}. ${mend}`,
  );
}
