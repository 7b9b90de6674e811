// Columns such as prob_cat and cat_true, in which a tag says what is held of one label or output.
import { advice, theOption } from '../../../core/index.js';
import { invalidFile } from '../../disk.js';
import { listed, type Column, type DataFile } from '../data-file.js';
import { inClassOrder } from './columns.js';
import { loosely } from './names.js';

const OF_MODEL = '(?:(?:y|pred(?:icted)?)[ _]?)?';
const TAGS = {
  probabilities: `${OF_MODEL}(?:probabilit(?:y|ies)|probas?|probs?)|p`,
  logits: 'logits?',
  scores: `${OF_MODEL}scores?|conf(?:idence)?`,
  mean: `${OF_MODEL}(?:mean|mu)`,
  std: `${OF_MODEL}(?:std[ _]?dev|std|sd|sigma)`,
  variance: `${OF_MODEL}var(?:iance)?`,
  output: '(?:y[ _]?)?(?:predicted|predictions?|preds?|hat)|forecast|output',
  truth: '(?:y[ _]?)?true|truth|labels?|targets?|actual|observed|gold|gt|y',
};
export type Tag = keyof typeof TAGS;

const PATTERNS = Object.entries(TAGS).map(([tag, words]) => ({
  tag: tag as Tag,
  before: new RegExp(`^(${words})(?:\\s*(\\d+)|\\s*[([](.+)[)\\]]|[\\s_.:-]+(.+))$`, 'i'),
  // Not one letter, since pandas ends the names that two tables share with _x and _y.
  after: new RegExp(`^(.*[^\\s_.:-])[\\s_.:-]+(?=..)(${words})$`, 'i'),
}));

const bareName = ({ name }: Column): string => name.replace(/\s*[([]?%[)\]]?$/, '').trim();

/** The label or output that a column is of, if it has this tag, and how the tag is written. */
function split(column: Column, tag: Tag): { of: string; form: string } | undefined {
  const { before, after } = PATTERNS.find((one) => one.tag === tag)!;
  const text = bareName(column);
  const [, prefix, ...names] = before.exec(text) ?? [];
  if (prefix) return { of: names.find(Boolean)!.trim(), form: `${loosely(prefix)} *` };
  const [, of, suffix] = after.exec(text) ?? [];
  return suffix ? { of, form: `* ${loosely(suffix)}` } : undefined;
}

export const hasTag = (column: Column, tag: Tag): boolean => split(column, tag) !== undefined;

/** The columns' names, without the first of these tags that all of them have. */
export function withoutTag(columns: readonly Column[], tags: readonly Tag[]): string[] {
  const tag = tags.find((one) => columns.every((column) => hasTag(column, one)));
  return columns.map((column) => (tag ? split(column, tag)!.of : bareName(column)));
}

/** Two or more columns that are tagged alike, with the first of these tags that has such. */
export function taggedAlike(
  file: DataFile,
  columns: readonly Column[],
  tags: readonly Tag[],
  chooser = theOption('columns'),
): Column[] | undefined {
  for (const tag of file.named ? tags : []) {
    const byForm = new Map<string, Column[]>();
    for (const column of columns) {
      const form = split(column, tag)?.form;
      if (form && !byForm.get(form)?.push(column)) byForm.set(form, [column]);
    }
    const sets = [...byForm.values()].filter(({ length }) => length > 1);
    if (sets.length === 1) return inClassOrder(sets[0], (column) => split(column, tag)!.of);
    if (sets.length > 1) {
      throw invalidFile(file.path, [
        `has several sets of columns that mean the same, starting with ${listed(sets.map(([{ name }]) => name))}.`,
        advice` Choose with ${chooser}.`,
      ]);
    }
  }
  return undefined;
}

/**
 * For each name, the one column that has it with this tag, or without `tag` as its whole name. A
 * name that is written exactly wins over one that differs in case or spacing.
 */
export function matching(
  columns: readonly Column[],
  names: readonly string[],
  tag?: Tag,
): (Column | undefined)[] {
  const [exact, loose] = [(name: string) => name, loosely].map((key) => {
    const found = new Map<string, Column | undefined>();
    for (const column of columns) {
      const of = tag ? split(column, tag)?.of : column.name.trim();
      if (of !== undefined) found.set(key(of), found.has(key(of)) ? undefined : column);
    }
    return found;
  });
  const found = names.map((name) => exact.get(name) ?? loose.get(loosely(name)));
  // Labels such as C and c must not share a column.
  return new Set(found).size === found.length ? found : names.map((name) => exact.get(name));
}

export const allFound = (columns: readonly (Column | undefined)[]): columns is Column[] =>
  !columns.includes(undefined);
