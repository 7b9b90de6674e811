// CSV, TSV and their like.
import type { DataFile, ReadOptions, TableLayout } from '../data-file.js';
import { looksNumeric } from '../numbers.js';
import type { TextFile } from '../text.js';
import { openGrid } from './grid.js';
import { findDelimiter, nameIn, SAMPLE_ROWS, type KnownName } from './layout.js';
import { isBlank, rowBatches, type Row } from './rows.js';

function firstRows(text: TextFile, delimiter: string, quotes?: boolean): Row[] {
  let found: Row[] = [];
  for (const { rows } of rowBatches(text, delimiter, quotes)) {
    found = found.concat(rows.slice(0, SAMPLE_ROWS - found.length));
    if (found.length >= SAMPLE_ROWS || (found.length > 4 && found[4].cells.length > 1000)) break;
  }
  return found.filter(({ cells, line }) => line > 1 || !/^sep=/i.test(cells[0]));
}

/**
 * Whether each row starts with its name, for which the header has no cell, as in R's write.table.
 * Rows that decimal commas have split are also too long, and must not be shifted.
 */
function hasRowNames(start: string, head: Row[], delimiter: string, known: KnownName): boolean {
  const [header, ...rows] = head;
  const isLonger = ({ cells }: Row): boolean => cells.length === header.cells.length + 1;
  if (rows.length === 0 || !rows.every(isLonger) || !rows[0].cells.some(looksNumeric)) return false;
  // A delimiter that ends each row also leaves it one cell longer.
  const endsBlank = ({ cells }: Row): boolean => isBlank(cells.at(-1)!);
  if (rows.every(endsBlank) && !endsBlank(header)) return false;
  const names = rows.map(({ cells }) => cells[0]);
  const isFraction = (cell: string): boolean => /[.,]\d*[1-9]/.test(cell) && looksNumeric(cell);
  if (new Set(names).size < names.length || names.some(isFraction)) return false;
  if (delimiter === ',' && !rows.some(({ cells }) => cells.some(isFraction))) return false;

  const lines = start.split('\n', rows[0].line);
  if ([header, rows[0]].every(({ line }) => lines[line - 1]?.startsWith('"'))) return true;
  // Without quotes, the short line may be a title, or ids may stand before a number such as 1,234.5.
  const isKnown = header.cells.map((cell) => known(nameIn(cell)));
  const isCounting = names.every((name, i) => name === String(i + 1));
  return (
    isKnown.length > 1 && (delimiter === ',' ? isKnown[0] && isCounting : isKnown.includes(true))
  );
}

export function openDelimited(
  text: TextFile,
  options: ReadOptions & TableLayout,
  known: KnownName,
): DataFile {
  const { path, notes, size } = text;
  const [start] = text.pieces();
  const delimiter = options.delimiter ?? findDelimiter(start.text, options.decimal);
  const { quotes } = options;
  const head = firstRows(text, delimiter, quotes);
  let { header } = options;
  if (header !== false && hasRowNames(start.text, head, delimiter, known)) {
    notes.push(
      `${path}: the header is one cell short, so each row's first was taken for its name.`,
    );
    head[0] = { ...head[0], cells: ['', ...head[0].cells] };
    header = true;
  }
  const batches = (): ReturnType<typeof rowBatches> => rowBatches(text, delimiter, quotes, true);
  const grid = { path, notes, unit: 'line', delimiter, head, size, batches } as const;
  return openGrid(grid, { ...options, header }, known);
}
