// The truth of several labels as a 0 or 1 for each, from columns, arrays or lists of names.
import { advice, describe, formatShape, option, type Message } from '../../../core/index.js';
import { invalidFile } from '../../disk.js';
import { listed } from '../data-file.js';
import { classifier, distinctLabels, indexIn, keyOf, numberIn } from './labels.js';
import { itemsOf, readListColumn } from './lists.js';
import type { PairedTruth, Wanted } from './paired-truth.js';
import { checkHasRows, faultIn, join, type Located } from './values.js';

function flagIn(text: string, ignoreLabel?: number): number | Message {
  const value = indexIn(text);
  if (value !== undefined && [0, 1, ignoreLabel].includes(value)) return value;
  if (/^\s*(na|nan|null|none)?\s*$/i.test(text))
    return [
      'the value is missing. Fill it in.',
      advice` If it is not known, write ${String(ignoreLabel ?? -1)} there, with ${option('ignoreLabel', ignoreLabel ?? -1)}.`,
    ];
  return [
    `found ${describe(text)}, but the truth of a label is 0 or 1, or false or true.`,
    Number.isSafeInteger(value) && ignoreLabel === undefined
      ? advice` If it marks what is not known, say so with ${option('ignoreLabel', value)}.`
      : '',
  ];
}

/** Values that must each be 0 or 1, in any spelling. */
export function toFlags(
  values: Located,
  read: (text: string) => number | Message = flagIn,
): Located {
  const flags = new Map<number, number>();
  for (const [value, text] of distinctLabels(values)) {
    const flag = read(text);
    if (typeof flag !== 'number')
      throw faultIn(
        values,
        values.data.findIndex((one) => Object.is(one, value)),
        flag,
      );
    flags.set(value, flag);
  }
  if (!values.texts) return values;
  return {
    ...values,
    texts: undefined,
    data: Float64Array.from(values.data, (code) => flags.get(code)!),
  };
}

/** @param cells - One for each row: the labels that it has, or a flag for every label. */
function fromLists(cells: Located, { names, count }: Wanted, ignoreLabel?: number): Located {
  const known = new Set(names?.map(keyOf));
  const isItem = (text: string): boolean => !/^[\d, ]*$/.test(text) && known.has(keyOf(text));
  const lists = [...distinctLabels(cells)].map(([code, text]) => ({
    code,
    items: itemsOf(text, isItem),
  }));
  const width = count ?? lists[0].items.length;
  const areFlags = lists.every(
    ({ items }) => items.length === width && items.every((item) => indexIn(item) !== undefined),
  );
  if (!areFlags && count === undefined) {
    throw invalidFile(cells.file.path, [
      'lists the labels of each row, and it is not known which there are.',
      advice` Give them all in order with ${option('classNames')}.`,
    ]);
  }
  const indexOf = classifier([...new Set(lists.flatMap(({ items }) => items))], { count, names });
  const rows = new Map<number, Float64Array>();
  for (const { code, items } of lists) {
    const row = new Float64Array(width);
    items.forEach((item, k) => {
      const found = areFlags ? flagIn(item, ignoreLabel) : indexOf(item);
      const fail = (fault: Message): Error => faultIn(cells, cells.data.indexOf(code), fault);
      if (typeof found !== 'number') throw fail(found);
      if (!areFlags && row[found] && numberIn(item) !== undefined)
        throw fail(
          `the label ${item} comes twice in ${listed(items)}. Give every row the numbers of its labels, or every row ${width} values of 0 or 1.`,
        );
      if (areFlags) row[k] = found;
      else row[found] = 1;
    });
    rows.set(code, row);
  }
  const data = new Float64Array(cells.data.length * width);
  cells.data.forEach((code, i) => data.set(rows.get(code)!, i * width));
  return { ...cells, data, shape: [cells.shape[0], width], texts: undefined };
}

/** @returns Shape [N, L], or that of an array with positions. */
export async function readFlags(
  { file, columns }: PairedTruth,
  wanted: Wanted,
  ignoreLabel?: number,
): Promise<Located> {
  const read = (text: string): number | Message => flagIn(text, ignoreLabel);
  if (columns.length > 1) {
    const fields = await file.read(
      columns.map((column) => ({ column, text: true, verbatim: true })),
    );
    return join(
      file,
      columns,
      fields.map((field, k) => toFlags(join(file, [columns[k]], [field]), read)),
    );
  }
  const cells = await readListColumn(file, columns[0]);
  checkHasRows(cells);
  const { shape } = cells;
  if (shape.length === 1) return fromLists(cells, wanted, ignoreLabel);
  if (shape.at(-1) === (wanted.count ?? shape.at(-1))) return toFlags(cells, read);
  throw invalidFile(
    file.path,
    `has labels of shape ${formatShape(shape)}, but each row needs a 0 or 1 for each of the ${wanted.count} labels.`,
  );
}
