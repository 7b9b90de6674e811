// Joins columns into one array, and finds the place in the file of a bad value.
import {
  advice,
  formatIndex,
  formatShape,
  sameShape,
  sizeOf,
  theOption,
  type FlatArray,
  type Message,
} from '../../../core/index.js';
import { invalidFile } from '../../disk.js';
import { faultAt, type Column, type DataFile, type Field } from '../data-file.js';

/** Values that know where they came from. */
export interface Located extends Field {
  file: DataFile;
  columns: readonly Column[];
}

/** The error for a fault in the value at a flat position. */
export function faultIn(
  { file, columns, shape }: Located,
  position: number,
  fault: Message,
): Error {
  const row = Math.floor(position / sizeOf(shape.slice(1)));
  const place = file.place(row, columns[position % columns.length]);
  const within =
    shape.length > 2 && columns.length === 1 ? `, at ${formatIndex(position, shape)}` : '';
  return faultAt(file.path, place + within, fault);
}

const BLOCK_ROWS = 256;

/** Puts several columns side by side on a new last axis. One column stays as it is. */
export function join(
  file: DataFile,
  columns: readonly Column[],
  fields: readonly Field[],
): Located {
  const [{ shape, data: first }] = fields;
  if (fields.length === 1) return { ...fields[0], file, columns };
  const odd = fields.findIndex((field) => !sameShape(field.shape, shape));
  if (odd >= 0) {
    throw invalidFile(file.path, [
      `has ${columns[0].name} of shape ${formatShape(shape)} and ${columns[odd].name} of shape ${formatShape(fields[odd].shape)}, which are no columns of one table.`,
      advice` Choose with ${theOption('columns')}.`,
    ]);
  }
  const data = new Float64Array(first.length * fields.length);
  // A block of rows at a time, so that what is written stays in the processor's cache.
  for (let start = 0; start < first.length; start += BLOCK_ROWS) {
    const end = Math.min(first.length, start + BLOCK_ROWS);
    fields.forEach(({ data: own }, k) => {
      for (let i = start; i < end; i++) data[i * fields.length + k] = own[i];
    });
  }
  return { data, shape: [...shape, fields.length], file, columns };
}

export function checkHasRows({ data, shape, file }: Located): void {
  if (shape.length > 0 && data.length > 0) return;
  throw invalidFile(
    file.path,
    `holds an array of shape ${formatShape(shape)}, which has no rows of data.`,
  );
}

/**
 * Throws unless there are rows, and every value is finite.
 *
 * @param masks - Lets -Infinity pass, which masks a class among logits.
 */
export function checkValues(values: Located, masks = false): void {
  const { data } = values;
  checkHasRows(values);
  for (let at = 0; at < data.length; at++) {
    if (!Number.isFinite(data[at]) && !(masks && data[at] === -Infinity))
      throw faultIn(values, at, `found ${data[at]}, but every value must be finite.`);
  }
}

export function bare({ data, shape }: FlatArray): FlatArray {
  return { data, shape };
}
