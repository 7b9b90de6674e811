// Splits delimited text into rows of cells, each with its line.
import Papa from 'papaparse';
import { faultAt } from '../data-file.js';
import { checkLimit } from '../limits.js';
import { countLines, type TextFile } from '../text.js';
import { isPlain, type PlainText } from './plain-rows.js';

export interface Row {
  cells: string[];
  /** The same cells in their own types, where a sheet has them. */
  values?: unknown[];
  line: number;
}

export interface Batch {
  rows: Row[];
  /** In place of `rows`: lines that are yet to be split, empty ones too. */
  plain?: PlainText;
  /** How much of the file has been read. */
  done: number;
}

/** As a delimiter, a space stands for any run of spaces and tabs. */
export const SPACES = ' ';

/** V8 asks the system for fresh pages for each string over 128 KB, which took a tenth of the time. */
const SMALL_PIECE_BYTES = 112_000;

/** Drops the padding outside a cell's quotes, which would make Papa Parse take them as text. */
function unpadded(text: string, delimiter: string): string {
  if (!text.includes(' "')) return text;
  const mark = `\\u{${delimiter.codePointAt(0)!.toString(16)}}`;
  return text.replace(new RegExp(`(^|${mark}) *("[^"]*(?:""[^"]*)*")`, 'gmu'), '$1$2');
}

function evened(text: string, delimiter: string, quotes: boolean): string {
  if (!quotes) return text;
  return delimiter === SPACES
    ? text.replace(/[ \t]{2,}|\t/g, ' ').replace(/^ | $/gm, '')
    : unpadded(text, delimiter);
}

export function split(text: string, delimiter: string, quotes = true): Papa.ParseResult<string[]> {
  const config = { delimiter, newline: '\n', ...(!quotes && { fastMode: true }) } as const;
  return Papa.parse<string[]>(evened(text, delimiter, quotes), config);
}

export function isBlank(cell: string): boolean {
  return cell.trim() === '';
}

/**
 * The rows that are not empty, in batches.
 *
 * @param takesPlain - Whether the caller splits plain text itself, which is several times faster.
 */
export function* rowBatches(
  file: TextFile,
  delimiter: string,
  quotes = true,
  takesPlain = false,
): Generator<Batch> {
  let line = 1;
  let open = '';
  for (const piece of file.pieces(takesPlain ? SMALL_PIECE_BYTES : undefined)) {
    const text = open + piece.text;
    const last = piece.done === file.size;
    if (takesPlain && !open) {
      const plain = { text: evened(text, delimiter, quotes), line, delimiter, quotes };
      if (isPlain(plain)) {
        line += countLines(text);
        yield { rows: [], plain, done: piece.done };
        continue;
      }
    }
    // Without a quote, the piece cannot close a cell that an earlier one left open.
    const parsed =
      open && !last && !piece.text.includes('"') ? undefined : split(text, delimiter, quotes);
    const fault = parsed?.errors[0];
    if (!parsed || (fault?.code === 'MissingQuotes' && !last)) {
      checkLimit(`${file.path}, from line ${line} on,`, 'characters in one row', text.length);
      open = text;
      continue;
    }
    open = '';
    const quoted = text.includes('"');
    const rows: Row[] = [];
    let next = line;
    for (const [index, cells] of parsed.data.entries()) {
      if (index === fault?.row) {
        throw faultAt(
          file.path,
          `line ${next}`,
          'a quote is opened and not closed. Close it, and double any quote inside a cell.',
        );
      }
      if (!cells.every(isBlank)) rows.push({ cells, line: next });
      next += 1 + (quoted ? countLines(cells.join('')) : 0);
    }
    line += countLines(text);
    yield { rows, done: piece.done };
  }
}
