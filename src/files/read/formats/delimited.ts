// CSV, TSV and their like.
import { advice, makeCheckpoint, option } from '../../../core/index.js';
import { invalidFile } from '../../disk.js';
import { Collector } from '../collector.js';
import {
  faultAt,
  inColumn,
  listed,
  type Column,
  type DataFile,
  type ReadOptions,
  type TableLayout,
} from '../data-file.js';
import { checkLimit } from '../limits.js';
import { looksNumeric, NumberReader } from '../numbers.js';
import type { TextFile } from '../text.js';
import { findDelimiter, findHeader, nameIn, SAMPLE_ROWS, type KnownName } from './layout.js';
import { isBlank, rowBatches, SPACES, type Row } from './rows.js';

function firstRows(text: TextFile, delimiter: string, quotes?: boolean): Row[] {
  let found: Row[] = [];
  for (const { rows } of rowBatches(text, delimiter, quotes)) {
    found = found.concat(rows.slice(0, SAMPLE_ROWS - found.length));
    if (found.length >= SAMPLE_ROWS || (found.length > 4 && found[4].cells.length > 1000)) break;
  }
  return found.filter(({ cells, line }) => line > 1 || !/^sep=/i.test(cells[0]));
}

function namesOf(header: Row | undefined, sample: Row[], delimiter: string): string[] {
  if (!header) {
    // The first row's last cells may be missing values, which later rows of its length show.
    const alike = sample.filter(({ cells }) => cells.length === sample[0].cells.length);
    const width =
      Math.max(...alike.map(({ cells }) => cells.findLastIndex((cell) => !isBlank(cell)))) + 1;
    return Array.from({ length: width }, (_, k) => String(k + 1));
  }
  const names = header.cells.map(nameIn);
  return delimiter === SPACES && names[0] === '#' ? names.slice(1) : names;
}

/** @param numeric - The positions of the columns that must hold numbers. */
function checkNoUnits(path: string, [{ cells, line }, next]: Row[], numeric: number[]): void {
  const isUnit = (k: number): boolean =>
    !/^\s*(n\/?a|nan|-?inf)?\s*$/i.test(cells[k] ?? '') && looksNumeric(next?.cells[k] ?? '');
  if (cells.some(looksNumeric) || !numeric.some(isUnit)) return;
  throw faultAt(
    path,
    `line ${line}`,
    `the row under the header holds no number, but ${listed(cells)}. If these are units or a second header, remove the line.`,
  );
}

export function openDelimited(
  text: TextFile,
  options: ReadOptions & TableLayout,
  known: KnownName,
): DataFile {
  const { path, notes } = text;
  const [start] = text.pieces();
  const delimiter = options.delimiter ?? findDelimiter(start.text, options.decimal);
  const { quotes } = options;
  const head = firstRows(text, delimiter, quotes);
  const layout =
    options.header === undefined
      ? findHeader(head, known, options.gaps)
      : { header: options.header ? 0 : undefined, first: Number(options.header) };
  const header = layout.header === undefined ? undefined : head[layout.header];
  const sample = head.slice(layout.first);
  if (sample.length === 0) throw invalidFile(path, 'has no rows of data.');
  const title = head.slice(0, layout.header ?? layout.first);
  if (title.length)
    notes.push(
      `${path}: what stands above line ${(header ?? sample[0]).line} was taken for a title.`,
    );

  const names = namesOf(header, sample, delimiter);
  checkLimit(path, 'columns', names.length);
  const cellsOf = (k: number): string[] => sample.map(({ cells }) => cells[k] ?? '');
  const columns = names.map((name, k) => ({ name, numeric: cellsOf(k).some(looksNumeric) }));
  const positions = new Map<Column, number>(columns.map((column, k) => [column, k]));
  // Some programs leave off empty cells at the end of a row, but a missing number shifts the rest.
  const needed =
    columns.findLastIndex(({ name, numeric }) => numeric || (options.gaps && name)) + 1;
  const lines: number[] = [];

  const checkWidth = ({ cells, line }: Row): void => {
    if (cells.length >= needed && cells.slice(names.length).every(isBlank)) return;
    throw faultAt(path, inColumn(`line ${line}`, columns[cells.length]), [
      `the row has ${cells.length} cells, but the ${header ? 'header' : 'first row'} has ${names.length}. `,
      cells.length < needed
        ? 'It may have been cut short.'
        : [
            `Quote any cell that holds ${JSON.stringify(delimiter)}`,
            advice`, or name another ${option('delimiter')}`,
            '.',
          ],
    ]);
  };
  const isHeader = ({ cells }: Row): boolean =>
    cells[0] === header?.cells[0] &&
    needed > 0 &&
    cells.every((cell, k) => cell === header.cells[k]) &&
    !cells.every(looksNumeric);

  const file: DataFile = {
    path,
    columns,
    named: header !== undefined,
    delimiter,
    notes,
    place: (row, column) => inColumn(`line ${lines[row]}`, column),
    async read(requests) {
      const wanted = requests.map(({ column }) => positions.get(column)!);
      const numeric = wanted.filter((_, i) => !requests[i].text);
      if (header && !isHeader(sample[0])) checkNoUnits(path, sample, numeric);
      const shown = NumberReader.markOf(numeric.slice(0, 100).flatMap(cellsOf));
      // Where semicolons divide the cells, 1.234 may well be a thousand and more.
      const numbers = new NumberReader(
        options.decimal ?? shown ?? (delimiter === ',' ? '.' : undefined),
      );
      const collectors = requests.map((request) => new Collector(file, request, numbers));
      const checkpoint = makeCheckpoint(options.signal);
      const repeats: number[] = [];
      lines.length = 0;

      for (const { rows, done } of rowBatches(text, delimiter, quotes)) {
        await checkpoint();
        for (const row of rows) {
          if (row.line < sample[0].line) continue;
          if (isHeader(row)) {
            repeats.push(row.line);
            continue;
          }
          if (row.cells.length !== names.length) checkWidth(row);
          lines.push(row.line);
          for (let i = 0; i < wanted.length; i++) collectors[i].push(row.cells[wanted[i]]);
        }
        checkLimit(path, 'values', lines.length * wanted.length);
        options.onProgress?.({ done, total: text.size });
      }
      if (repeats.length)
        notes.push(
          `${path}: the header comes ${repeats.length} more time(s), first on line ${repeats[0]}.`,
        );
      file.lines = Uint32Array.from(lines);
      return collectors.map((collector) => collector.finish());
    },
  };
  return file;
}
