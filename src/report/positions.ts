// The inputs with the most wrong positions, as a list and as pictures.
import type { Ranking } from '../evaluation/tally/ranking.js';
import { percent, whole } from '../plots/format.js';
import type { Content } from '../plots/markup.js';
import type { ReportOptions } from './options.js';
import { section, table } from './page.js';
import { locator, worst } from './worst.js';

export function worstInputsSection(
  { rows, scores, flags }: Ranking,
  unit: 'Positions' | 'Labels',
  { lines }: ReportOptions,
): Content {
  const { sizes, masses } = rows;
  const [rights, confidences] = [flags, scores].map((values) => rows.totals(values));
  const excess = (input: number): number => confidences[input] - rights[input];
  const inputs = worst(
    rows.inputs,
    (input) => masses[input] > 0 && rights[input] < sizes[input] && excess(input) > 0,
    (input, other) => excess(input) > excess(other),
  );
  if (inputs.length === 0) return undefined;
  const place = locator(lines);
  return section(
    'Where it is most overconfident',
    `The inputs with the most mistakes beyond those that the model expected. Look at them: sometimes the truth is what is wrong.`,
    table(
      [place.heading, unit, 'Wrong', 'Expected to be wrong', 'Accuracy'],
      inputs.map((input) => [
        place.of(input),
        whole(sizes[input]),
        whole(sizes[input] - rights[input]),
        (sizes[input] - confidences[input]).toFixed(1),
        percent(rights[input] / sizes[input]),
      ]),
    ),
  );
}
