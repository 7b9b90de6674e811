import { describe, formatShape, sizeOf, type Message } from '../../core/index.js';
import { arrayIn, isAbridged, isList } from './cells.js';
import { faultAt, type DataFile, type Field, type Request } from './data-file.js';
import { checkLimit } from './limits.js';
import { looksNumeric, MISSING, type NumberReader } from './numbers.js';
import { TextCodes } from './text-codes.js';

const ABRIDGED =
  'the array was printed with "..." for its middle. Save it whole, as array.tolist() or in Parquet.';

/** A file's first rows may be unlike the rest, so they reserve no more values than this. */
const MOST_EXPECTED = 2 ** 24;

const isPlain = (cell: unknown): boolean =>
  typeof cell === 'string' || ['number', 'bigint', 'boolean'].includes(typeof cell);

/** Whether a cell is a number, written in any way, or an array of them. */
export function isNumeric(cell: unknown): boolean {
  if (isList(cell)) return isNumeric(cell[0]);
  return typeof cell === 'string' ? looksNumeric(cell) : ['number', 'bigint'].includes(typeof cell);
}

/** Whether a row of labels marks one class, where `[0, 5]` is more likely the name of a range. */
const isOneHot = (cell: unknown): boolean =>
  Array.isArray(cell) && cell.length > 1 && cell.filter((value) => value !== 0).join() === '1';

/** Gathers one column's cells, row by row, into a field. The first cell sets the shape of all. */
export class Collector {
  private data = new Float64Array(16);
  private filled = 0;
  private rows = 0;
  private readonly inner: number[] = [];
  private codes?: TextCodes;

  constructor(
    private readonly file: DataFile,
    private readonly request: Request,
    private readonly numbers: NumberReader,
  ) {}

  push(given: unknown): void {
    if (this.codes && typeof given === 'string') {
      this.add(this.codeOf(given, this.codes));
      this.rows++;
      return;
    }
    const isFlat =
      this.request.lists && this.inner.length === 0 && isList(given) && !isList(given[0]);
    const cell = isFlat ? this.toText(given) : this.unpacked(given);
    if (this.rows === 0) this.begin(cell);
    if (this.codes) this.add(this.codeOf(cell, this.codes));
    else this.addNumbers(cell, 0);
    this.rows++;
  }

  /** Takes a cell's value in place of its text, and tells whether it could. It takes no NaN. */
  pushNumber(value: number): boolean {
    if (Number.isNaN(value) || this.request.text || this.inner.length > 0) return false;
    this.add(value);
    this.rows++;
    return true;
  }

  /** Makes room for the whole column at once, when this share of it has come. */
  expect(share: number): void {
    const length = Math.ceil((1.05 * this.filled) / share);
    if (length > this.data.length && length < MOST_EXPECTED) this.grow(length);
  }

  finish(): Field {
    return {
      data: this.data.subarray(0, this.filled),
      shape: [this.rows, ...this.inner],
      texts: this.codes?.texts,
    };
  }

  /** Text that is asked for stays text, unless the first row shows one-hot labels. */
  private unpacked(given: unknown): unknown {
    const { text, verbatim } = this.request;
    if (!text || typeof given === 'object') return arrayIn(this.file.path, given);
    if (this.codes || verbatim) return given;
    const cell = arrayIn(this.file.path, given);
    return this.rows > 0 || isOneHot(cell) ? cell : given;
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
    if (this.request.text && this.inner.length === 0) this.codes = new TextCodes();
    if (sizeOf(this.inner) === 0) this.fail('the array is empty.');
  }

  private codeOf(cell: unknown, codes: TextCodes): number {
    const written = isPlain(cell) ? String(cell) : cell instanceof Date ? cell.toJSON() : '';
    const text = this.request.verbatim ? written : written.trim();
    const mayBeEmpty = this.request.verbatim && (isPlain(cell) || cell == null);
    if (!text && !mayBeEmpty) this.refuse(cell, 'a name or a number');
    return codes.add(text);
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
      this.add(typeof value === 'number' ? value : this.fail(isAbridged(cell) ? ABRIDGED : value));
    } else if (['number', 'bigint', 'boolean'].includes(typeof cell)) {
      this.add(Number(cell));
    } else {
      this.refuse(cell, 'a number');
    }
  }

  private add(value: number): void {
    if (this.filled === this.data.length) {
      checkLimit(this.file.path, 'values', this.filled);
      this.grow(2 * this.filled);
    }
    this.data[this.filled++] = value;
  }

  private grow(length: number): void {
    const larger = new Float64Array(length);
    larger.set(this.data);
    this.data = larger;
  }

  private refuse(cell: unknown, expected: string): never {
    const missing = cell == null || (typeof cell === 'string' && cell.trim() === '');
    this.fail(missing ? MISSING : `found ${describe(cell)}, where there must be ${expected}.`);
  }

  private fail(fault: Message): never {
    throw faultAt(this.file.path, this.file.place(this.rows, this.request.column), fault);
  }
}
