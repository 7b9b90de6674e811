// Goes through delimited text whose every line is a row, and reads its numbers without making strings.
import { readDecimal } from '../decimals.js';

const [NEWLINE, QUOTE, SPACE, DELETE] = [...'\n" \x7f'].map((sign) => sign.charCodeAt(0));

/** Whole lines, of which {@link isPlain} holds. */
export interface PlainText {
  text: string;
  /** The number of the first. */
  line: number;
  delimiter: string;
  quotes: boolean;
}

/** Whether no number can hold the delimiter, and quotes only wrap whole cells, with no quote or line end inside. */
export function isPlain({ text, delimiter, quotes }: PlainText): boolean {
  if (!',;\t| '.includes(delimiter)) return false;
  const isEdge = (at: number): boolean =>
    at < 0 || at === text.length || text[at] === delimiter || text[at] === '\n';
  for (let open = quotes ? text.indexOf('"') : -1; open >= 0;) {
    let close = open + 1;
    while (close < text.length && text[close] !== '"' && text[close] !== '\n') close++;
    if (text[close] !== '"' || !isEdge(open - 1) || !isEdge(close + 1)) return false;
    open = text.indexOf('"', close + 1);
  }
  return true;
}

/** Stands on one row at a time. */
export class PlainRows {
  line = 0;
  /** The number of its cells. */
  width = 0;
  /** For each column that is read as numbers: its value if that has the plainest form, and else NaN. */
  readonly numbers: Float64Array;
  private readonly isNumeric: Uint8Array;
  /** Where each cell starts, and then where the next row does. */
  private readonly starts: number[] = [];
  private text = '';
  private codes = new Uint16Array(0);
  private delimiter = 0;
  private quote = 0;
  private mark = 0;

  /** @param numeric - Which of so many columns to read as numbers. */
  constructor(columns: number, numeric: readonly number[]) {
    this.numbers = new Float64Array(columns).fill(NaN);
    this.isNumeric = new Uint8Array(columns);
    for (const k of numeric) this.isNumeric[k] = 1;
  }

  /**
   * Stands before the first row.
   *
   * @param mark - The decimal mark, once it is known.
   */
  begin({ text, line, delimiter, quotes }: PlainText, mark?: string): void {
    if (this.codes.length <= text.length) this.codes = new Uint16Array(2 * text.length + 1);
    Buffer.from(this.codes.buffer).write(text, 'utf16le');
    this.codes[text.length] = NEWLINE;
    this.text = text;
    this.line = line - 1;
    this.width = this.starts[0] = 0;
    this.delimiter = delimiter.charCodeAt(0);
    this.quote = quotes ? QUOTE : -1;
    this.mark = mark && mark !== delimiter ? mark.charCodeAt(0) : -1;
  }

  next(): boolean {
    const { codes, starts, numbers, isNumeric, delimiter, quote, mark } = this;
    let at = starts[this.width];
    if (at >= this.text.length) return false;
    let k = 0;
    do {
      starts[k] = at;
      const isRead = k < isNumeric.length && isNumeric[k] === 1;
      const end = isRead ? readDecimal(codes, at, mark, numbers, k) : at;
      at = codes[at] === quote ? codes.indexOf(quote, at + 1) : end;
      for (let code = codes[at]; code !== delimiter && code !== NEWLINE;) code = codes[++at];
      if (isRead && at !== end) numbers[k] = NaN;
      k++;
    } while (codes[at++] !== NEWLINE);
    starts[k] = at;
    this.width = k;
    this.line++;
    return true;
  }

  /** True only if the row is neither empty nor one whose first cell is this. It may be false of any row. */
  isUnlike(first = ''): boolean {
    const start = this.startOf(0);
    const code = this.codes[start];
    const isFilled = start < this.endOf(0) && code > SPACE && code < DELETE;
    return isFilled && (code !== first.charCodeAt(0) || this.cell(0) !== first);
  }

  cell(k: number): string {
    return this.text.slice(this.startOf(k), this.endOf(k));
  }

  cells(): string[] {
    const cells: string[] = [];
    for (let k = 0; k < this.width; k++) cells.push(this.cell(k));
    return cells;
  }

  private startOf(k: number): number {
    return this.starts[k] + +(this.codes[this.starts[k]] === this.quote);
  }

  private endOf(k: number): number {
    return this.starts[k + 1] - 1 - (this.startOf(k) - this.starts[k]);
  }
}
