// Rows of cells under a header, as text tables and sheets have them.
import { advice, makeCheckpoint, option } from '../../../core/index.js';
import { arrayIn, isList } from '../cells.js';
import { Collector } from '../collector.js';
import {
  faultAt,
  inColumn,
  listed,
  NoRows,
  type Column,
  type DataFile,
  type ReadOptions,
  type TableLayout,
} from '../data-file.js';
import { checkLimit } from '../limits.js';
import { looksNumeric, NumberReader } from '../numbers.js';
import { findHeader, nameIn, type KnownName } from './layout.js';
import { PlainRows } from './plain-rows.js';
import { isBlank, SPACES, type Batch, type Row } from './rows.js';

export interface Grid {
  path: string;
  notes: string[];
  /** What a row's number counts. */
  unit: 'line' | 'row';
  /** Of a text table. */
  delimiter?: string;
  /** The first rows, from which the layout is found. */
  head: Row[];
  /** What a batch's `done` counts up to. */
  size: number;
  batches(): Iterable<Batch>;
}

function namesOf(header: Row | undefined, sample: Row[], delimiter?: string): string[] {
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
function checkNoUnits(
  { path, unit }: Grid,
  [{ cells, line }, next]: Row[],
  numeric: number[],
): void {
  const isUnit = (k: number): boolean =>
    !/^\s*(n\/?a|nan|-?inf)?\s*$/i.test(cells[k] ?? '') && looksNumeric(next?.cells[k] ?? '');
  if (cells.some(looksNumeric) || !numeric.some(isUnit)) return;
  throw faultAt(
    path,
    `${unit} ${line}`,
    `the row under the header holds no number, but ${listed(cells)}. If these are units or a second header, remove the ${unit}.`,
  );
}

/** Which columns hold numbers. Printed arrays count where no plain column could be the predictions. */
function numericColumns(path: string, samples: string[][]): boolean[] {
  const isFraction = (cell: string): boolean => /[.,]\d*[1-9]|e-/i.test(cell);
  const hasFractions = samples.some((cells) =>
    cells.some((cell) => isFraction(cell) && looksNumeric(cell)),
  );
  return samples.map(
    (cells) =>
      cells.some(looksNumeric) ||
      (!hasFractions && cells[0].includes('.') && isList(arrayIn(path, cells[0]))),
  );
}

export function openGrid(
  grid: Grid,
  options: ReadOptions & TableLayout,
  known: KnownName,
): DataFile {
  const { path, notes, unit, delimiter, head } = grid;
  const layout =
    options.header === undefined
      ? findHeader(head, known, options.gaps)
      : { header: options.header ? 0 : undefined, first: Number(options.header) };
  const header = layout.header === undefined ? undefined : head[layout.header];
  const sample = head.slice(layout.first);
  if (sample.length === 0) throw new NoRows(path);
  const title = head.slice(0, layout.header ?? layout.first);
  if (title.length)
    notes.push(
      `${path}: what stands above ${unit} ${(header ?? sample[0]).line} was taken for a title.`,
    );

  const names = namesOf(header, sample, delimiter);
  checkLimit(path, 'columns', names.length);
  const cellsOf = (k: number): string[] => sample.map(({ cells }) => cells[k] ?? '');
  const isNumeric = numericColumns(
    path,
    names.map((_, k) => cellsOf(k)),
  );
  const columns = names.map((name, k) => ({ name, numeric: isNumeric[k] }));
  const positions = new Map<Column, number>(columns.map((column, k) => [column, k]));
  // Some programs leave off empty cells at the end of a row, but a missing number shifts the rest.
  const needed =
    columns.findLastIndex(({ name, numeric }) => numeric || (options.gaps && name)) + 1;
  const lines: number[] = [];

  const checkWidth = ({ cells, line }: Row): void => {
    if (cells.length >= needed && cells.slice(names.length).every(isBlank)) return;
    throw faultAt(path, inColumn(`${unit} ${line}`, columns[cells.length]), [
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
    place: (row, column) => inColumn(`${unit} ${lines[row]}`, column),
    peek: (column) => cellsOf(positions.get(column)!),
    async read(requests) {
      const wanted = requests.map(({ column }) => positions.get(column)!);
      const numeric = wanted.filter((_, i) => !requests[i].text);
      if (header && !isHeader(sample[0])) checkNoUnits(grid, sample, numeric);
      // A sheet's true numbers say nothing of how its text is written.
      const written = (k: number): string[] =>
        cellsOf(k).filter((_, i) => typeof sample[i].values?.[k] !== 'number');
      const shown = NumberReader.markOf(numeric.slice(0, 100).flatMap(written));
      // Where semicolons divide the cells, 1.234 may well be a thousand and more.
      const numbers = new NumberReader(
        options.decimal ?? shown ?? (delimiter === ',' ? '.' : undefined),
      );
      const collectors = requests.map((request) => new Collector(file, request, numbers));
      const checkpoint = makeCheckpoint(options.signal);
      const repeats: number[] = [];
      lines.length = 0;

      const take = (row: Row): void => {
        if (row.line < sample[0].line) return;
        if (isHeader(row)) {
          repeats.push(row.line);
          return;
        }
        if (delimiter && row.cells.length !== names.length) checkWidth(row);
        lines.push(row.line);
        const cells = row.values ?? row.cells;
        for (let i = 0; i < wanted.length; i++) collectors[i].push(cells[wanted[i]]);
      };
      const plainRows = new PlainRows(names.length, numeric);
      const takePlain = (row: PlainRows): void => {
        const isData = row.width === names.length && row.line >= sample[0].line;
        if (!isData || !row.isUnlike(header?.cells[0])) {
          const cells = row.cells();
          if (!cells.every(isBlank)) take({ cells, line: row.line });
          return;
        }
        lines.push(row.line);
        for (let i = 0; i < wanted.length; i++) {
          if (!collectors[i].pushNumber(row.numbers[wanted[i]]))
            collectors[i].push(row.cell(wanted[i]));
        }
      };

      for (const { rows, plain, done } of grid.batches()) {
        await checkpoint();
        const before = lines.length;
        rows.forEach(take);
        if (plain) {
          plainRows.begin(plain, numbers.mark);
          while (plainRows.next()) takePlain(plainRows);
        }
        checkLimit(path, 'values', lines.length * wanted.length);
        if (before === 0) collectors.forEach((collector) => collector.expect(done / grid.size));
        options.onProgress?.({ done, total: grid.size });
      }
      if (repeats.length)
        notes.push(
          `${path}: the header comes ${repeats.length} more time(s), first on ${unit} ${repeats[0]}.`,
        );
      file.lines = new Uint32Array(lines);
      return collectors.map((collector) => collector.finish());
    },
  };
  return file;
}
