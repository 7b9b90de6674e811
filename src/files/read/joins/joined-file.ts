// A second file, read as if its rows were in the order of the first.
import { copyRows } from '../../../core/index.js';
import { invalidFile } from '../../disk.js';
import type { Column, DataFile, Field } from '../data-file.js';
import type { IdOptions } from '../meaning/ids.js';
import { matchRows } from './match-rows.js';

export interface JoinedFile extends DataFile {
  /** They hold ids, and so are no labels, weights or groups. */
  idColumns: Column[];
}

/** A text that only rows which are left out have must not become a class. */
function inOrder(field: Field, order: Int32Array): Field {
  const { data, shape } = copyRows(field, order);
  if (!field.texts) return { data, shape };
  const codes = new Int32Array(field.texts.length).fill(-1);
  const texts: string[] = [];
  for (let at = 0; at < data.length; at++) {
    if (codes[data[at]] < 0) codes[data[at]] = texts.push(field.texts[data[at]]) - 1;
  }
  return { data: new Float64Array(data).map((code) => codes[code]), shape, texts };
}

export async function joinFile(
  own: DataFile,
  other: DataFile,
  options: IdOptions,
): Promise<JoinedFile> {
  const { order, idColumns } = await matchRows(own, other, options);
  if (!order) return Object.assign(other, { idColumns });
  const last = order.reduce((most, row) => Math.max(most, row));
  return {
    ...other,
    idColumns,
    peek: undefined,
    place: (row, column) => other.place(order[row], column),
    read: async (requests) =>
      (await other.read(requests)).map((field, k) => {
        if (field.shape[0] > last) return inOrder(field, order);
        throw invalidFile(other.path, `has fewer values of ${requests[k].column.name} than ids.`);
      }),
  };
}
