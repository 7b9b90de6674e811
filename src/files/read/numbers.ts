// Numbers as spreadsheets and people write them.
import { advice, describe, theOption, type Message } from '../../core/index.js';

type Mark = '.' | ',';

export const MISSING = 'the value is missing. Fill it in, or remove the row.';

const numberPattern = (mark: string, group: string): RegExp =>
  new RegExp(
    `^[-+]?(?:(?:\\d+|[1-9]\\d{0,2}(?:[${group} '’]\\d{3})+)(?:[${mark}]\\d*)?|[${mark}]\\d+)(?:e[-+]?\\d+)?$`,
    'i',
  );
const WRITTEN_WITH = { '.': numberPattern('.', ','), ',': numberPattern(',', '.') };
const PLAIN = /^-?\d+(?:\.\d+)?(?:e[-+]?\d+)?$/;
const MARKS: Mark[] = ['.', ','];

/** Undoes what spreadsheets do to a number: wide digits, quotes, ="...", (5) for -5, a percent sign. */
function unwrap(cell: string): { text: string; percent: boolean } {
  const text = cell
    .replace(/[\uff01-\uff5e]/g, (wide) => wide.normalize('NFKC'))
    .replace(/\s+/g, ' ')
    .trim()
    .replace(/^=?"(.*)"$|^'(.*?)'?$/, '$1$2')
    .replace(/^\((\d.*)\)$|^(\d.*)-$|^−(.*)$/, '-$1$2$3');
  const percent = text.endsWith('%');
  return { text: (percent ? text.slice(0, -1) : text).trim(), percent };
}

/** The decimal marks under which the text is a number: both for 12 and for 1,234. */
function marksOf(text: string): Mark[] {
  return MARKS.filter((mark) => WRITTEN_WITH[mark].test(text));
}

export function looksNumeric(cell: string): boolean {
  return PLAIN.test(cell) || marksOf(unwrap(cell).text).length > 0;
}

/** A hundredth, to the digit: 7 / 100 is not the double nearest to 0.07 for every such number. */
export function fromPercent(value: number): number {
  return Number((value / 100).toPrecision(15));
}

/** Reads the numbers of one file, which must all have one decimal mark. */
export class NumberReader {
  /** @param mark - If not given, the first number that shows one decides. */
  constructor(public mark?: Mark) {}

  /** The mark that most of these cells show, if any does. */
  static markOf(cells: readonly string[]): Mark | undefined {
    const votes = { '.': 0, ',': 0 };
    for (const cell of cells) {
      const marks = marksOf(unwrap(cell).text);
      if (marks.length === 1) votes[marks[0]]++;
    }
    return votes[','] > votes['.'] ? ',' : votes['.'] > 0 ? '.' : undefined;
  }

  /** Gives the number, or else what is wrong with the cell. */
  read(cell: string): number | Message {
    if (this.mark === '.' && PLAIN.test(cell)) return finite(Number(cell), cell);
    const { text, percent } = unwrap(cell);
    if (text === '') return MISSING;
    const marks = marksOf(text);
    if (marks.length === 0) return `${describe(cell)} is not a number. Mend it, or remove the row.`;
    if (marks.length === 1) this.mark ??= marks[0];
    if (this.mark ? !marks.includes(this.mark) : /[.,]/.test(text)) {
      const doubt = this.mark
        ? `does not have the decimal mark of the other numbers, "${this.mark}"`
        : 'may have a decimal mark or a thousands separator';
      return [
        `${describe(cell)} ${doubt}. Write all numbers one way`,
        advice`, and name the mark with ${theOption('decimal')}`,
        '.',
      ];
    }
    const bare = text.replace(this.mark === ',' ? /[. '’]/g : /[, '’]/g, '').replace(',', '.');
    return finite(percent ? fromPercent(Number(bare)) : Number(bare), cell);
  }
}

function finite(value: number, cell: string): number | string {
  return Number.isFinite(value) ? value : `${describe(cell)} is too large a number.`;
}
