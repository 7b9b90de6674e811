// Reads some of a table's columns whole, as numbers or as text.
import { invalidFile } from '../files.js';
import type { Column, DataFile } from './data-file.js';
import { checkValues, join } from './meaning/values.js';

/** Finite numbers, one in each row. */
export async function readNumberColumns(
  file: DataFile,
  columns: readonly Column[],
): Promise<Float64Array[]> {
  if (columns.length === 0) return [];
  const fields = await file.read(columns.map((column) => ({ column })));
  return fields.map((field, i) => {
    checkValues(join(file, [columns[i]], [field]));
    if (field.shape.length === 1) return Float64Array.from(field.data);
    throw invalidFile(
      file.path,
      `has arrays in the column ${columns[i].name}, but it must have one value in each row.`,
    );
  });
}

/** Each cell as it is written, and a missing one as ''. */
export async function readTextColumns(
  file: DataFile,
  columns: readonly Column[],
): Promise<string[][]> {
  if (columns.length === 0) return [];
  const fields = await file.read(columns.map((column) => ({ column, text: true, verbatim: true })));
  return fields.map(({ data, shape, texts }, i) => {
    if (shape.length === 1) return Array.from(data, (value) => texts?.[value] ?? String(value));
    throw invalidFile(
      file.path,
      `has arrays in the column ${columns[i].name}, but it must have one value in each row.`,
    );
  });
}

/** Numbers, if every text is exactly how a number is written: so 007 stays an id. */
export function numbersIfAll(texts: string[]): string[] | number[] {
  const numbers = texts.map(Number);
  return numbers.every((value, i) => Number.isFinite(value) && String(value) === texts[i])
    ? numbers
    : texts;
}

/** An id as any file may write it: pandas turns 7 into 7.0 once its column has had a gap. */
export function asId(text: string): string {
  return text
    .normalize('NFKC')
    .trim()
    .replace(/^(-?\d+)[.,]0+$/, '$1');
}
