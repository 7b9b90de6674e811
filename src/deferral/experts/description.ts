// What a table's columns are to the experts: OpenL2D's dataset_cfg.yaml.
import { describe, indicesFrom, is, risingPair, suggest, type Rules } from '../../core/index.js';
import type { Settings } from './settings.js';
import type { Columns } from './table.js';

export type Category = string | number | boolean;

export interface ProtectedGroup {
  feature: string;
  type: 'categorical' | 'numeric' | 'numerical';
  /** The category; or for a number `'higher'` or `'lower'`, both with the threshold itself. */
  protectedClass: Category;
  protectedThreshold?: number;
}

export interface ColumnRoles {
  /** Of 0 and 1. */
  label: string;
  /** A number, such as the month. Ranges are then over it, and not over the rows. */
  timestamp?: string;
  /** A model's score that the experts see. */
  modelScore?: string;
  /** Every other column holds numbers. */
  categorical?: readonly string[];
  protected?: ProtectedGroup | readonly ProtectedGroup[];
}

export interface TableDescription {
  dataCols: ColumnRoles;
  /** All the values of each categorical column. Any other is then an error. */
  categoricalDict?: Readonly<Record<string, readonly Category[]>>;
  /** What a false positive costs, where a false negative costs 1. Default 1. */
  lambda?: number;
}

const isCategory = is.either(is.string, is.number, is.boolean);

export const DESCRIPTION_RULES: Rules<TableDescription> = {
  dataCols: is.required(is.object),
  categoricalDict: is.object,
  lambda: is.positive,
};

export const isRange = risingPair(
  '[start, end], two numbers with the end above the start',
  is.number,
);

export function readRoles(description: Settings): ColumnRoles {
  return description.at('dataCols').read<ColumnRoles>({
    label: is.required(is.string),
    timestamp: is.string,
    modelScore: is.string,
    categorical: is.listOf(is.string),
    protected: is.either(is.object, is.listOf(is.object)),
  });
}

/** Finds a category as it is written, or else without its padding and case, where only one fits so. */
function finder(known: readonly string[]): (text: string) => string | undefined {
  const loose = (text: string): string =>
    text.trim() && Number.isFinite(Number(text))
      ? String(Number(text))
      : text.normalize('NFKC').trim().toLowerCase();
  const found = new Map<string, string | undefined>(known.map((text) => [text, text]));
  return (text) => {
    if (!found.has(text)) {
      const alike = known.filter((other) => loose(other) === loose(text));
      found.set(text, alike.length === 1 ? alike[0] : undefined);
    }
    return found.get(text);
  };
}

/** A table, checked against its description. */
export class DescribedTable {
  readonly roles: ColumnRoles;
  readonly lambda: number;
  readonly labels: Uint8Array;
  readonly timestamps?: Float64Array;
  readonly categories = new Map<string, string[]>();
  /** 1 for the rows of the protected group, by its column, in the order given. */
  readonly protected = new Map<string, Uint8Array>();

  /** @param description - Whose own keys are checked already. */
  constructor(
    readonly columns: Columns,
    description: Settings,
  ) {
    const place = description.at('dataCols');
    this.roles = readRoles(description);
    const { label, timestamp } = this.roles;
    const singles = ['label', 'timestamp', 'modelScore'].map((role) => place.at(role));
    const named = [
      ...singles,
      ...place
        .at('categorical')
        .entries()
        .map(([, one]) => one),
    ].filter(({ given }) => given !== undefined);
    named.forEach((one, i) => {
      const twice =
        named.findIndex(({ given }) => given === one.given) < i &&
        `is ${describe(one.given)}, which has a role already.`;
      const fault = columns.lacks(one.given as string) ?? twice;
      if (fault) throw one.refuse(fault);
    });
    this.lambda = (description.at('lambda').given as number | undefined) ?? 1;
    this.labels = columns.flags(label);
    this.timestamps = timestamp === undefined ? undefined : columns.numbers(timestamp);
    this.readCategories(description.at('categoricalDict'));
    const groups = place.at('protected');
    const isOne = groups.given !== undefined && !Array.isArray(groups.given);
    for (const group of isOne ? [groups] : groups.entries().map(([, one]) => one))
      this.readProtected(group);
  }

  /** All that the experts see. */
  get features(): string[] {
    return this.columns.names.filter(
      (name) => name !== this.roles.label && name !== this.roles.timestamp,
    );
  }

  /** The rows from a range's start up to, and not including, its end. */
  rowsIn(range: Settings): Int32Array {
    const [start, end] = range.given as number[];
    const { timestamps, columns } = this;
    const rows = indicesFrom(0, columns.rows).filter((row) => {
      const at = timestamps?.[row] ?? row;
      return at >= start && at < end;
    });
    if (rows.length) return rows;
    throw range.refuse(
      `is [${start}, ${end}], which holds none of the ${columns.rows} rows by their ${this.roles.timestamp ?? 'numbers'}.`,
    );
  }

  private readCategories(dictionary: Settings): void {
    const lists = new Map(dictionary.entries());
    for (const name of this.roles.categorical ?? []) {
      const [texts, list] = [this.columns.texts(name), lists.get(name)];
      if (dictionary.given && !list)
        throw dictionary.refuse(`lacks the categorical column ${describe(name)}.`);
      if (list && !is.someOf(isCategory).accepts(list.given))
        throw list.refuse(`is ${describe(list.given)}, but it must list the column's values.`);
      const known = (list?.given as Category[] | undefined)?.map(String);
      const find = known && finder(known);
      const checked = (text: string, row: number): string => {
        const category = find!(text);
        if (category !== undefined) return category;
        throw this.columns.refuse(
          row,
          name,
          `${describe(text)} is not in ${dictionary.spell('categoricalDict')}. ${suggest(text, known!)}`,
        );
      };
      this.categories.set(name, find ? texts.map(checked) : texts);
    }
  }

  private readProtected(place: Settings): void {
    const numeric = /^numeric(al)?$/.test(String(place.at('type').given));
    const {
      feature,
      protectedClass,
      protectedThreshold = 0,
    } = place.read<ProtectedGroup>({
      feature: is.required(is.string),
      type: is.required(is.oneOf('categorical', 'numeric', 'numerical')),
      protectedClass: is.required(numeric ? is.oneOf('higher', 'lower') : isCategory),
      protectedThreshold: numeric ? is.required(is.number) : is.number,
    });
    const fault =
      this.columns.lacks(feature) ??
      ((!this.features.includes(feature) ||
        this.protected.has(feature) ||
        (numeric && this.categories.has(feature))) &&
        `is ${describe(feature)}, which has another role already.`);
    if (fault) throw place.at('feature').refuse(fault);
    if (numeric) {
      const sign = protectedClass === 'higher' ? 1 : -1;
      const inside = (value: number): number => Number(sign * value >= sign * protectedThreshold);
      this.protected.set(feature, Uint8Array.from(this.columns.numbers(feature), inside));
      return;
    }
    const texts = this.categories.get(feature) ?? this.columns.texts(feature);
    const known = [...new Set(texts)];
    const category = finder(known)(String(protectedClass));
    if (category === undefined)
      throw place
        .at('protectedClass')
        .refuse(
          `is ${describe(protectedClass)}, which no row has. ${suggest(String(protectedClass), known.slice(0, 50))}`,
        );
    this.categories.set(feature, texts);
    this.protected.set(
      feature,
      Uint8Array.from(texts, (text) => Number(text === category)),
    );
  }
}
