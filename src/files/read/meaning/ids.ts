// The columns that tell rows apart: by their names where those say so, and else by their values.
import { UncertaintyError } from '../../../core/index.js';
import { unescaped } from '../../write/csv.js';
import type { Column, DataFile, Field } from '../data-file.js';
import { asId } from '../read-columns.js';
import { classColumn, columnNamed, hasRole, isKnownName, loosely } from './names.js';

export interface IdOptions {
  /** The column that names the rows, in any of the files that has it. Default: found from the values. */
  idColumn?: string;
  /** How the rows of second files are matched. Default: by id where both files have one. */
  join?: 'id' | 'position';
}

/** A column that may hold ids. */
export interface Ids {
  column: Column;
  /** Each row's, as it is written. */
  cells: string[];
  /** The same, written alike for 7 and 7.0. */
  keys: string[];
  distinct: number;
  /** Whether they only count the rows, in order from 0 or 1. */
  counts: boolean;
}

const words = ({ name }: Column): string => loosely(name.replace(/(\p{Ll})(\p{Lu})/gu, '$1 $2'));

/** Such a column holds a class or a prediction, even as `class_id`. */
const SAID_OF_A_ROW =
  /\b(class|labels?|category|target|true|truth|actual|gold|pred(icted|ictions?)?|answer|decision|probs?|logit|score|confidence|mean|std)\b/;

/** A data frame's index, which may be no more than the rows' numbers. */
export const isIndex = (column: Column): boolean =>
  hasRole(column, 'index') && !loosely(column.name).endsWith('id');

export function isNamedAsId(column: Column): boolean {
  if (hasRole(column, 'index')) return true;
  const name = words(column);
  return /^id |(^|[ .])(ids?|u?uid|guid)$/.test(name) && !holdsOtherThings(column);
}

const holdsOtherThings = (column: Column): boolean =>
  isKnownName(column.name) ||
  classColumn(column.name) !== undefined ||
  SAID_OF_A_ROW.test(words(column));

/** The column that `idColumn` names, if this file has it. A position is one in a file with no header. */
export function declaredIds(file: DataFile, { idColumn }: IdOptions): Column | undefined {
  if (idColumn === undefined || file.columns.length < 2) return undefined;
  const has = file.columns.some(({ name }) => loosely(name) === loosely(idColumn));
  return has ? columnNamed(file, idColumn) : undefined;
}

/** The columns that may hold ids: not those that the options name as something else, nor a file's only one. */
export function mayHoldIds(file: DataFile, options: object): Column[] {
  const taken = Object.entries(options).flatMap(([key, value]) =>
    /columns?$/i.test(key) && !/^(id|group)/.test(key) && value ? [value].flat().map(loosely) : [],
  );
  return file.columns.filter(
    (column, k, { length }) =>
      length > 1 &&
      // A separator at the end of each line also makes a column with no name.
      (column.name !== '' || k === 0) &&
      !taken.includes(loosely(column.name)) &&
      !holdsOtherThings(column),
  );
}

/** Cells as they are written, or nothing for a column that is faulty. What needs it will name the fault. */
export async function readCells(
  file: DataFile,
  columns: readonly Column[],
): Promise<(Field | undefined)[]> {
  if (columns.length === 0) return [];
  try {
    return await file.read(columns.map((column) => ({ column, text: true, verbatim: true })));
  } catch (error) {
    if (!(error instanceof UncertaintyError) || error.code !== 'INVALID_FILE') throw error;
    const fields = [];
    for (const column of columns)
      fields.push(...(columns.length > 1 ? await readCells(file, [column]) : [undefined]));
    return fields;
  }
}

const MEASURED = /^([[{]|[-+]?\d*[.,]\d+(e[-+]?\d+)?%?$|[-+]?\de-\d+$)/i;

function areCounting(keys: readonly string[]): boolean {
  const start = Number(keys[0] === '1');
  return keys.every((key, row) => key === String(start + row));
}

/** So many rows show what kind of column it is. */
const FIRST_ROWS = 20;

/** Whether the first cells leave open that a column holds the shuffled numbers of so many rows. */
export function mayBeRowNumbers(file: DataFile, column: Column, rows: number): boolean {
  const keys = file.peek?.(column).map(asId) ?? [];
  if (keys.length < FIRST_ROWS) return column.numeric;
  return !areCounting(keys) && keys.every((key) => Number(key) <= rows);
}

function toIds(file: DataFile, column: Column, field?: Field, isSure?: boolean): Ids | undefined {
  if (field?.shape.length !== 1) return undefined;
  const { data, texts } = field;
  const cellAt = (row: number): string => texts?.[data[row]] ?? String(data[row]);
  const first = Array.from(data.subarray(0, FIRST_ROWS), (_, row) => asId(cellAt(row)));
  if (!isSure && first.some((key) => MEASURED.test(key))) return undefined;
  // A text table may be one that we wrote, with a quote before what a spreadsheet would run.
  const cells: string[] = [];
  for (let row = 0; row < data.length; row++)
    cells.push(file.lines ? unescaped(cellAt(row)) : cellAt(row));
  const keys = cells.map(asId);
  const counts = areCounting(keys);
  const isPlain = texts && keys.every((key, row) => key === cells[row]);
  const distinct = counts ? keys.length : isPlain ? texts.length : new Set(keys).size;
  return { column, cells, keys, distinct, counts };
}

const known = new WeakMap<Column, Ids | undefined>();

/** Those of the columns that hold names or whole numbers, or are `declared`. Each is read only once. */
export async function readIds(
  file: DataFile,
  columns: readonly Column[],
  declared?: Column,
): Promise<Ids[]> {
  const fresh = columns.filter((column) => !known.has(column));
  const fields = await readCells(file, fresh);
  fresh.forEach((column, k) =>
    known.set(column, toIds(file, column, fields[k], column === declared || isNamedAsId(column))),
  );
  return columns.flatMap((column) => known.get(column) ?? []);
}

/** Fewer rows differ by chance, as flags and classes do. */
const FEWEST_ROWS = 3;

/** Whether they tell nearly all rows apart. A few repeats are a fault of ids, and no sign of something else. */
export function areDistinct({ column, keys: { length }, distinct }: Ids): boolean {
  const fewest = Math.min(0.9 * length, length - 1);
  return distinct >= (isNamedAsId(column) ? fewest : Math.max(fewest, FEWEST_ROWS));
}

/** Whether they count the rows, under a name that promises no more. */
export const isDefaultIndex = ({ column, counts }: Ids): boolean => counts && isIndex(column);

export const isProse = ({ cells }: Ids): boolean =>
  cells.slice(0, FIRST_ROWS).every((cell) => cell.split(' ').length > 2);

/** A file's own ids, where no second file shows which they are. */
export async function findIds(file: DataFile, options: object): Promise<Ids | undefined> {
  const columns = mayHoldIds(file, options).filter(
    (column) =>
      isNamedAsId(column) || !column.numeric || (file.named && column === file.columns[0]),
  );
  const found = await readIds(file, columns);
  const ranks: ((ids: Ids) => boolean)[] = [
    ({ column }) => hasRole(column, 'index') && !isIndex(column),
    (ids) => isNamedAsId(ids.column) && !isIndex(ids.column) && areDistinct(ids),
    (ids) => isIndex(ids.column) && !ids.counts && !ids.column.numeric,
    (ids) => !isIndex(ids.column) && areDistinct(ids) && !isProse(ids),
    ({ column }) => isIndex(column),
  ];
  return ranks.map((rank) => found.find(rank)).find(Boolean);
}
