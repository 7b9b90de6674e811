// The inputs with the most wrong positions, as a list and as pictures.
import { IGNORED } from '../core/index.js';
import type { JudgedPositions } from '../evaluation/judged.js';
import type { Ranking } from '../evaluation/tally/ranking.js';
import { counted, percent, whole } from '../plots/format.js';
import type { Content } from '../plots/markup.js';
import { plotSegmentation } from '../plots/segmentation.js';
import type { ReportOptions } from './options.js';
import { figureCard, section, table, wideFigures } from './page.js';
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

export async function picturesSection(
  { task, pictures }: JudgedPositions,
  { classNames }: ReportOptions,
): Promise<Content> {
  if (pictures.length === 0) return undefined;
  const map = <Data>(data: Data): { data: Data; shape: readonly number[] } => ({
    data,
    shape: task.positions,
  });
  const cards = pictures.map(async ({ input, wrong, predictions, confidences, labels }) =>
    figureCard(
      `Image ${input} (from 0)`,
      await plotSegmentation(map(predictions), map(confidences.map((p) => 1 - p)), {
        y: map(labels),
        ignoreLabel: IGNORED,
        classNames,
        label: '1 − confidence',
      }),
      `${counted(wrong, 'pixel is', 'pixels are')} wrong.`,
    ),
  );
  return section(
    'The images with the most wrong pixels',
    'Uncertainty should be high where the prediction differs from the truth. Where it is high only along edges, it will not warn of a whole object that is mistaken.',
    wideFigures(await Promise.all(cards)),
  );
}
