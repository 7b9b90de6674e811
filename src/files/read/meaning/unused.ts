// Columns that would change the figures if they were used, so that passing over them must be said.
import { advice, noteFor, option } from '../../../core/index.js';
import { listed, type Column, type DataFile } from '../data-file.js';
import { loosely } from './names.js';

/** Unlike a bare `weight`, these cannot be a class or a measurement. */
const ROW_WEIGHTS =
  /^\.?(sample|sampling|case|instance|example|row|obs|observation|importance|survey)[ .]?(weights?|wts?)$/;

const KINDS: [names: RegExp, consequence: string, reader?: string][] = [
  [
    new RegExp(`${ROW_WEIGHTS.source}|^(weights?|wts?|wgt|w|counts?|freq|frequency)$`),
    'Every row counts once, whatever its weight.',
    'weightColumn',
  ],
  [
    /^(group|cluster|subject|patient|speaker|user|session)(s| ?id)?$/,
    'Rows are taken as independent. If those of one group go together, intervals are too narrow.',
  ],
  [
    /^(split|subset|partition|is ?(train|test)|mask|ignore)$/,
    'Every row counts, so keep only held-out ones in the file.',
  ],
];

export const holdsRowWeights = ({ name }: Column): boolean => ROW_WEIGHTS.test(loosely(name));

/** Adds a note for each kind of such column that is not among those `used`. */
export function noteUnused(
  file: DataFile,
  used: readonly (Column | undefined)[],
  options: object,
): void {
  const taken = new Set(used);
  const others = file.columns.filter((column) => file.named && !taken.has(column));
  for (const [pattern, consequence, reader] of KINDS) {
    const names = others.map(({ name }) => name).filter((name) => pattern.test(loosely(name)));
    if (names.length === 0) continue;
    const mend = reader ? advice` To use it, pass ${option(reader, names[0])}.` : '';
    file.notes.push(
      noteFor(options, `${file.path}: ${listed(names)} is not used. ${consequence}`, mend),
    );
  }
}
