// One JSON document: an array, a list of records, or an object of columns.
import { makeCheckpoint } from '../../../core/index.js';
import { invalidFile } from '../../disk.js';
import { Collector, isNumeric } from '../collector.js';
import {
  CLASS_LIST,
  type Column,
  type DataFile,
  type ReadOptions,
  type TableLayout,
} from '../data-file.js';
import { NumberReader } from '../numbers.js';
import type { TextFile } from '../text.js';
import { locate, parseJson } from './json-text.js';
import { cellAt, columnsOf, columnsOfAll, isObject, type Keys } from './records.js';

interface JsonColumn extends Column {
  rows: number;
  /** The way from the document's root to one cell. */
  keysOf(row: number): Keys;
}

function ofList(list: unknown[], at: Keys, gaps?: boolean, name?: string): JsonColumn[] {
  if (list.length === 0) return [];
  return (gaps ? columnsOfAll(list) : columnsOf(list[0])).map(({ keys, ...column }) => ({
    ...column,
    ...(keys.length === 0 && name !== undefined && { name }),
    rows: list.length,
    keysOf: (row) => [...at, row, ...keys],
  }));
}

/** Rows of cells under a list of names: pandas' `orient="split"`, or a header as the first row. */
function ofGrid(names: unknown[], grid: unknown[], at: Keys, first: number): JsonColumn[] {
  return names.map((name, k) => ({
    name: String(name),
    numeric: isNumeric(cellAt(grid, [first, k])),
    rows: grid.length - first,
    keysOf: (row) => [...at, first + row, k],
  }));
}

function ofObject(root: Record<string, unknown>, gaps?: boolean): JsonColumn[] {
  const { columns, data } = root;
  if (Array.isArray(columns) && Array.isArray(data)) return ofGrid(columns, data, ['data'], 0);
  const entries = Object.entries(root).filter(([name]) => !CLASS_LIST.test(name));
  const lists = entries.flatMap(([name, value]) =>
    Array.isArray(value) ? ofList(value, [name], gaps, name) : [],
  );
  if (lists.length) return lists;

  // What pandas writes by default: each column is an object, keyed by the index.
  const indexed = entries.filter((entry): entry is [string, Record<string, unknown>] =>
    isObject(entry[1]),
  );
  const index = [...new Set(indexed.flatMap(([, cells]) => Object.keys(cells)))];
  return indexed.map(([name, cells]) => ({
    name,
    numeric: isNumeric(cells[index[0]]),
    rows: index.length,
    keysOf: (row) => [name, index[row]],
  }));
}

const isListOfNames = (row: unknown): boolean =>
  Array.isArray(row) && row.every((cell) => typeof cell === 'string' && !isNumeric(cell));

function isHeader(row: unknown): row is string[] {
  return isListOfNames(row) && (row as string[]).length > 1;
}

export function openJson(file: TextFile, options: ReadOptions & TableLayout): DataFile {
  const { path, notes } = file;
  const text = file.whole();
  const root = parseJson(path, text) as unknown[] | Record<string, unknown>;
  const headed =
    Array.isArray(root) && isHeader(root[0]) && !(options.lists && root.every(isListOfNames));
  const columns = !Array.isArray(root)
    ? ofObject(root, options.gaps)
    : headed
      ? ofGrid(root[0] as string[], root, [], 1)
      : ofList(root, [], options.gaps);
  if (!columns.some(({ rows }) => rows > 0)) throw invalidFile(path, 'has no rows of data.');
  const [, classes] =
    (isObject(root) && Object.entries(root).find(([name]) => CLASS_LIST.test(name))) || [];
  const named = !Array.isArray(root) || isObject(root[0]) || headed;

  const opened: DataFile = {
    path,
    columns,
    named,
    notes,
    classNames: Array.isArray(classes) ? classes.map(String) : undefined,
    place: (row, column = columns[0]) =>
      `${locate(text, (column as JsonColumn).keysOf(row))} (${named ? `${column.name}, ` : ''}index ${row})`,
    async read(requests) {
      const numbers = new NumberReader(options.decimal);
      const checkpoint = makeCheckpoint(options.signal);
      const fields = [];
      for (const request of requests) {
        await checkpoint();
        const column = request.column as JsonColumn;
        const collector = new Collector(opened, request, numbers);
        for (let row = 0; row < column.rows; row++)
          collector.push(cellAt(root, column.keysOf(row)));
        fields.push(collector.finish());
        options.onProgress?.({ done: fields.length, total: requests.length });
      }
      return fields;
    },
  };
  return opened;
}
