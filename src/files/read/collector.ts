import { describe, formatShape, sizeOf, type Message } from '../../core/index.js';
import { faultAt, type DataFile, type Field, type Request } from './data-file.js';
import { checkLimit } from './limits.js';
import { itemsOf } from './meaning/lists.js';
import { looksNumeric, type NumberReader } from './numbers.js';

function isList(cell: unknown): cell is ArrayLike<unknown> {
  return Array.isArray(cell) || (ArrayBuffer.isView(cell) && 'length' in cell);
}

const isPlain = (cell: unknown): boolean =>
  ['string', 'number', 'bigint', 'boolean'].includes(typeof cell);

/** Whether a cell is a number, written in any way, or an array of them. */
export function isNumeric(cell: unknown): boolean {
  if (isList(cell)) return isNumeric(cell[0]);
  return typeof cell === 'string' ? looksNumeric(cell) : ['number', 'bigint'].includes(typeof cell);
}

/** pandas writes a column of arrays into a CSV as `[0.9, 0.1]` or `[0.9 0.1]`. */
function unpacked(cell: unknown): unknown {
  if (typeof cell !== 'string' || !cell.startsWith('[') || !/^\[[^[]*\]$/.test(cell)) return cell;
  const numbers = itemsOf(cell, () => false).map((item) => (item ? Number(item) : NaN));
  return numbers.every(Number.isFinite) ? numbers : cell;
}

/** Gathers one column's cells, row by row, into a field. The first cell sets the shape of all. */
export class Collector {
  private data = new Float64Array(16);
  private filled = 0;
  private rows = 0;
  private readonly inner: number[] = [];
  private codes?: Map<string, number>;

  constructor(
    private readonly file: DataFile,
    private readonly request: Request,
    private readonly numbers: NumberReader,
  ) {}

  push(given: unknown): void {
    const isFlat =
      this.request.lists && this.inner.length === 0 && isList(given) && !isList(given[0]);
    const cell = isFlat ? this.toText(given) : this.request.text ? given : unpacked(given);
    if (this.rows === 0) this.begin(cell);
    if (this.codes) this.add(this.codeOf(cell, this.codes));
    else this.addNumbers(cell, 0);
    this.rows++;
  }

  finish(): Field {
    return {
      data: this.data.subarray(0, this.filled),
      shape: [this.rows, ...this.inner],
      texts: this.codes && [...this.codes.keys()],
    };
  }

  private toText(list: ArrayLike<unknown>): string {
    const items = Array.from(list, (item) =>
      isPlain(item) ? String(item) : this.refuse(item, 'a list of names or numbers'),
    );
    return JSON.stringify(items);
  }

  private begin(cell: unknown): void {
    let level = cell;
    for (; isList(level); level = level[0]) {
      checkLimit(this.file.path, 'levels of nesting', this.inner.push(level.length));
    }
    if (this.request.text && this.inner.length === 0) this.codes = new Map();
    if (sizeOf(this.inner) === 0) this.fail('the array is empty.');
  }

  private codeOf(cell: unknown, codes: Map<string, number>): number {
    const written = isPlain(cell) ? String(cell) : cell instanceof Date ? cell.toJSON() : '';
    const text = this.request.verbatim ? written : written.trim();
    const mayBeEmpty = this.request.verbatim && (isPlain(cell) || cell == null);
    if (!text && !mayBeEmpty) this.refuse(cell, 'a name or a number');
    let code = codes.get(text);
    if (code === undefined) codes.set(text, (code = codes.size));
    return code;
  }

  private addNumbers(cell: unknown, axis: number): void {
    if (axis < this.inner.length) {
      if (!isList(cell) || cell.length !== this.inner[axis]) {
        this.refuse(
          cell,
          `an array of shape ${formatShape(this.inner.slice(axis))}, as in the first row`,
        );
      }
      for (let i = 0; i < cell.length; i++) this.addNumbers(cell[i], axis + 1);
    } else if (typeof cell === 'string') {
      const value = this.numbers.read(cell);
      this.add(typeof value === 'number' ? value : this.fail(value));
    } else if (['number', 'bigint', 'boolean'].includes(typeof cell)) {
      this.add(Number(cell));
    } else {
      this.refuse(cell, 'a number');
    }
  }

  private add(value: number): void {
    if (this.filled === this.data.length) {
      checkLimit(this.file.path, 'values', this.filled);
      const larger = new Float64Array(2 * this.filled);
      larger.set(this.data);
      this.data = larger;
    }
    this.data[this.filled++] = value;
  }

  private refuse(cell: unknown, expected: string): never {
    const missing = cell == null || (typeof cell === 'string' && cell.trim() === '');
    this.fail(
      missing
        ? 'the value is missing. Fill it in, or remove the row.'
        : `found ${describe(cell)}, where there must be ${expected}.`,
    );
  }

  private fail(fault: Message): never {
    throw faultAt(this.file.path, this.file.place(this.rows, this.request.column), fault);
  }
}
