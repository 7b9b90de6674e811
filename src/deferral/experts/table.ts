import { checkRows, describe, isRecord, suggest, UncertaintyError } from '../../core/index.js';

/** A list of rows, or an object of columns. */
export type Table =
  readonly Readonly<Record<string, unknown>>[] | Readonly<Record<string, ArrayLike<unknown>>>;

/** A table by its columns. */
export class Columns {
  readonly rows: number;

  /** @param placeOf - Says where a cell is, for messages. */
  constructor(
    readonly cells: ReadonlyMap<string, ArrayLike<unknown>>,
    private readonly placeOf = (row: number, name: string): string => `row ${row}, column ${name}`,
  ) {
    const lengths = [...cells].map(([name, { length }]) => [`The column ${name}`, length] as const);
    if (lengths.length === 0) checkRows('The table', 0, 'The table', 0);
    for (const length of lengths) checkRows(...length, lengths[0][0].toLowerCase(), lengths[0][1]);
    this.rows = lengths[0][1];
  }

  static of(table: Table): Columns {
    if (Array.isArray(table) && table.every(isRecord)) {
      const names = [...new Set(table.flatMap((row) => Object.keys(row)))];
      return new Columns(new Map(names.map((name) => [name, table.map((row) => row[name])])));
    }
    const isList = (cells: unknown): boolean => Array.isArray(cells) || ArrayBuffer.isView(cells);
    if (isRecord(table) && Object.values(table).every(isList))
      return new Columns(new Map(Object.entries(table as Record<string, ArrayLike<unknown>>)));
    throw new UncertaintyError(
      'INVALID_INPUT',
      `table is ${describe(table)}, but it must be a list of rows, each an object, or an object of columns.`,
    );
  }

  get names(): string[] {
    return [...this.cells.keys()];
  }

  /** What to say of a name that is no column's, if it is not. */
  lacks(name: string): string | undefined {
    if (this.cells.has(name)) return undefined;
    return `is ${describe(name)}, which is no column. ${suggest(name, this.names)}`;
  }

  numbers(name: string): Float64Array {
    return Float64Array.from(this.cells.get(name)!, (cell, row) => {
      const value = ['number', 'bigint', 'boolean'].includes(typeof cell) ? Number(cell) : NaN;
      if (Number.isFinite(value)) return value;
      throw this.refuse(
        row,
        name,
        `found ${describe(cell)}, but it must be a number, unless the column is listed as categorical.`,
      );
    });
  }

  texts(name: string): string[] {
    return Array.from(this.cells.get(name)!, (cell, row) => {
      if (['string', 'number', 'bigint', 'boolean'].includes(typeof cell)) return String(cell);
      throw this.refuse(row, name, `found ${describe(cell)}, but it must be a category.`);
    });
  }

  flags(name: string): Uint8Array {
    return Uint8Array.from(this.numbers(name), (value, row) => {
      if (value === 0 || value === 1) return value;
      throw this.refuse(row, name, `found ${value}, but it must be 0 or 1.`);
    });
  }

  refuse(row: number, name: string, fault: string): UncertaintyError {
    return new UncertaintyError('INVALID_INPUT', `${this.placeOf(row, name)}: ${fault}`);
  }
}
