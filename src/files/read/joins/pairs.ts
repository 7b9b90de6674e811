// Finds the columns of two files that hold the same ids.
import type { Column, DataFile } from '../data-file.js';
import {
  areDistinct,
  declaredIds,
  isDefaultIndex,
  isIndex,
  mayBeRowNumbers,
  isNamedAsId,
  isProse,
  mayHoldIds,
  readIds,
  type IdOptions,
  type Ids,
} from '../meaning/ids.js';
import { hasRole, loosely } from '../meaning/names.js';
import { TextCodes } from '../text-codes.js';

export interface Lookup {
  /** For each of the first file's rows, that of the second, or -1. */
  order: Int32Array;
  missing: number;
  /** Rows of the second file that repeat an id which is looked for. */
  repeats: number[];
  /** What was overlooked to match them. */
  apartFrom?: string;
}

export interface Pair extends Lookup {
  own: Ids;
  other: Ids;
}

/** An empty id is nobody's. */
export function lookUp(own: readonly string[], other: readonly string[]): Lookup {
  const codes = new TextCodes();
  /** For each code, its first row. */
  const firsts: number[] = [];
  const again: number[] = [];
  other.forEach((key, row) => key && (codes.add(key) < firsts.length ? again : firsts).push(row));
  const rowOf = (key: string): number => {
    const code = codes.find(key);
    return code < 0 ? -1 : firsts[code];
  };
  const order = new Int32Array(own.length).map((_, row) => rowOf(own[row]));
  const used = new Set(again.length > 0 ? order : []);
  return {
    order,
    missing: order.reduce((count, row) => count + Number(row < 0), 0),
    repeats: again.filter((row) => used.has(rowOf(other[row]))),
  };
}

const withoutZeros = (key: string): string => key.replace(/^0+(?=\d+$)/, '');
const withoutFolders = (key: string): string => key.replace(/^.*[/\\]/, '');
const withoutExtension = (key: string): string => key.replace(/\.[a-z][a-z\d]{1,3}$/i, '');

/** What programs drop from an id as they pass it on. */
const SPELLINGS: [string, (key: string) => string][] = [
  ['leading zeros', withoutZeros],
  ['folders', withoutFolders],
  ['folders and extensions', (key) => withoutZeros(withoutExtension(withoutFolders(key)))],
];

export const areAlike = (own: Ids, other: Ids): boolean =>
  own.keys.length === other.keys.length && own.keys.every((key, row) => key === other.keys[row]);

/** Another spelling counts only if one file has it throughout, and it makes no two ids equal. */
function pairOf(own: Ids, other: Ids): Pair {
  if (areAlike(own, other))
    return { own, other, order: Int32Array.from(own.keys.keys()), missing: 0, repeats: [] };
  let best = lookUp(own.keys, other.keys);
  for (const [apartFrom, respell] of SPELLINGS) {
    if (best.missing === 0) break;
    const changed = [own, other].filter(({ keys }) => keys.some((key) => respell(key) !== key));
    if (changed.length !== 1) continue;
    const [ours, theirs] = [own, other].map(({ keys }) => keys.map(respell));
    if (new Set(ours).size < own.distinct || new Set(theirs).size < other.distinct) continue;
    const found = lookUp(ours, theirs);
    if (found.missing < best.missing) best = { ...found, apartFrom };
  }
  return { own, other, ...best };
}

const sameName = (own: Column, other: Column): boolean =>
  loosely(own.name) === loosely(other.name) && !/^\d+$/.test(own.name);

/** Whether both names say that these are the same ids. */
const areNamedAlike = ({ own, other }: Pair): boolean =>
  sameName(own.column, other.column) && isNamedAsId(own.column) && !isIndex(own.column);

/** Whether most ids of the shorter file are in the longer. */
function overlap({ own, other, missing }: Pair): boolean {
  const rows = own.keys.length;
  return rows - missing > Math.min(rows, other.keys.length) / 2;
}

function isPlausible(pair: Pair): boolean {
  const { own, other, missing } = pair;
  const distinct = areDistinct(own) && areDistinct(other);
  if (areNamedAlike(pair)) return hasRole(own.column, 'index') || distinct || overlap(pair);
  // Rows that are numbered afresh have some numbers in common with any others.
  if (missing > 0 && (own.counts || other.counts) && own.keys.length === other.keys.length)
    return sameName(own.column, other.column) && !isIndex(own.column) && overlap(pair);
  // Two columns of numbers under one name may be the predictions and their targets.
  const areNames = !own.column.numeric && !isProse(own) && sameName(own.column, other.column);
  return distinct && (areNames || overlap(pair));
}

/** Any two columns that number the rows have the same values, as a rank and an id do. */
export function mayBeChance({ own, other }: Pair): boolean {
  const columns = [own.column, other.column];
  if (!columns.some(isIndex) && (sameName(columns[0], columns[1]) || columns.every(isNamedAsId)))
    return false;
  let [low, high] = [Infinity, -Infinity];
  for (const key of other.keys) [low, high] = [Math.min(low, +key), Math.max(high, +key)];
  return high - (columns.some(isIndex) ? low : 0) < 2 * other.keys.length;
}

export const isSound = ({ missing, repeats }: Lookup): boolean => missing + repeats.length === 0;

/** Higher is better. Ids that name the rows come before those that count them, even with a fault. */
export function rankOf(pair: Pair): number {
  const { own, other } = pair;
  const signs = [
    areDistinct(other),
    overlap(pair),
    !(own.counts && other.counts),
    !mayBeChance(pair),
    isSound(pair),
    areDistinct(own),
    areNamedAlike(pair),
    sameName(own.column, other.column),
  ];
  return signs.reduce((rank, sign) => 2 * rank + Number(sign), 0);
}

/** Of a wide table, ids are looked for in its text and at its ends. */
const AT_ENDS = 3;

const likely = (columns: readonly Column[]): Column[] =>
  columns.filter(
    (column, k) =>
      !column.numeric || isNamedAsId(column) || k < AT_ENDS || k >= columns.length - AT_ENDS,
  );

export interface Pairing {
  /** The best first. */
  pairs: Pair[];
  /** All columns of the second file that may hold ids. */
  theirs: Ids[];
}

/**
 * @param declared - The first file's column that `idColumn` names.
 * @param needsAll - Pairs even columns that only count the rows, which takes a pass over the first file.
 */
export async function findPairs(
  own: DataFile,
  other: DataFile,
  options: IdOptions,
  declared?: Column,
  needsAll?: boolean,
): Promise<Pairing> {
  const told = declaredIds(other, options);
  // Beside nothing but ids, a column holds what the file is for, though it may differ in every row.
  const isAlone = other.columns.filter((column) => !isNamedAsId(column)).length === 1;
  const all = mayHoldIds(other, options).filter((column) => !isAlone || isNamedAsId(column));
  const free = declared ? [declared] : mayHoldIds(own, options);
  const isShared = (column: Column): boolean => free.some((one) => sameName(one, column));
  const columns = told ? [told] : likely(all);
  const theirs = (await readIds(other, columns, told)).filter(
    (ids) => told ?? (areDistinct(ids) || (isNamedAsId(ids.column) && isShared(ids.column))),
  );
  const pairsWith = async (some: Column[]): Promise<Pair[]> => {
    const ours = theirs.length > 0 ? await readIds(own, some, declared) : [];
    return ours
      .filter((ids) => declared ?? (areDistinct(ids) || isNamedAsId(ids.column)))
      .flatMap((ids) => theirs.map((their) => pairOf(ids, their)))
      .filter((pair) => (declared && told) ?? isPlausible(pair))
      .sort((a, b) => rankOf(b) - rankOf(a));
  };
  // Names usually show the ids, which saves reading other columns.
  const named = free.filter(
    (column) =>
      column === declared ||
      isNamedAsId(column) ||
      theirs.some((ids) => sameName(column, ids.column)),
  );
  const onlyCounts = theirs.length > 0 && theirs.every(isDefaultIndex) && !needsAll;
  const pairs = await pairsWith(
    onlyCounts
      ? named.filter((column) => mayBeRowNumbers(own, column, theirs[0].keys.length))
      : named,
  );
  const [best] = pairs;
  const isSettled = best && isSound(best) && !best.other.counts && !mayBeChance(best);
  if (isSettled || theirs.every((ids) => ids.counts && (best ?? isIndex(ids.column))))
    return { pairs, theirs };
  return { pairs: await pairsWith([...new Set([...named, ...likely(free)])]), theirs };
}
