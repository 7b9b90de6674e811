// The labels that deserve a second look.
import type { AnyEvaluation } from '../evaluation/results.js';
import { counted, significant, whole } from '../plots/format.js';
import type { Content } from '../plots/markup.js';
import { named } from './classifier-tables.js';
import type { ReportOptions } from './options.js';
import { foldedTable, section } from './page.js';
import { locator } from './worst.js';

export function labelIssuesSection(
  { findings, multiLabel }: AnyEvaluation,
  { classNames, lines }: ReportOptions,
): Content {
  const { count = 0, first = [] } = findings?.labelIssues ?? {};
  if (count === 0) return undefined;
  const place = locator(lines);
  const listed = count > first.length ? ` These are the likeliest ${whole(first.length)}.` : '';
  return section(
    'Labels to review',
    `For ${counted(count, 'label')}, the model is as sure of something else as it usually is of the truth.${listed} ` +
      'Many will be the model’s mistakes, so review them, and do not just delete them: that would flatter the model. A quality near 0 is the most suspect.',
    foldedTable(
      [place.heading, 'Label', multiLabel ? 'It seems' : 'Suggested', 'Quality'],
      first,
      ({ row, label, guess, quality }) => [
        place.of(row),
        named(label, classNames),
        multiLabel ? (guess ? 'missing' : 'wrongly given') : named(guess, classNames),
        significant(quality, 2),
      ],
      ['more label', 'more labels'],
      { open: 10, textColumns: [0, 1, 2] },
    ),
  );
}
