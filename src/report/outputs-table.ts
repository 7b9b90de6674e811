// A regressor's outputs, one by one.
import type { AllOutputs } from '../evaluation/results.js';
import type { IntervalTest, RegressorFindings } from '../evaluation/verdict/results.js';
import { percent, significant, whole } from '../plots/format.js';
import { markup, type Content, type Markup } from '../plots/markup.js';
import { nameCell, section, table } from './page.js';

const MOST_LISTED = 100;

export function outputsSection(
  { outputs }: RegressorFindings,
  test: IntervalTest | undefined,
  together?: AllOutputs,
  names?: readonly string[],
): Markup {
  const rmses = outputs.map(({ rmse }) => rmse);
  const order = [...outputs.keys()];
  const many = order.length > MOST_LISTED;
  const miss = (j: number): number => (test ? Math.abs(test.outputs[j].coverage - 0.9) : rmses[j]);
  if (many) order.sort((a, b) => miss(b) - miss(a));

  const held = (j: number): Content[] => {
    const { coverage, lower, upper, fault } = test!.outputs[j];
    return [
      fault ? markup`<b>${percent(coverage)}</b>` : percent(coverage),
      `${percent(lower)} to ${percent(upper)}`,
    ];
  };
  const width = (j: number): string =>
    outputs[j].conformal ? `± ${significant(outputs[j].conformal.halfWidth)}` : '–';
  return section(
    'Output by output',
    `The last column is the half-width of conformal intervals, in ${test ? 'deviations. An output in bold is miscalibrated by more than chance, even among this many.' : 'the units of that output.'}` +
      (together
        ? ` All outputs lie in their 90% intervals at once in ${percent(together.picp)} of the rows.`
        : '') +
      (many ? ` These are the worst ${MOST_LISTED} of ${whole(outputs.length)}.` : ''),
    table(
      [
        names ? 'Output' : 'Output (from 0)',
        'RMSE',
        ...(test ? ['Held by its 90% intervals', '95% interval'] : []),
        'Would hold 90%',
      ],
      order
        .slice(0, MOST_LISTED)
        .map((j) => [
          names ? nameCell(names[j]) : j,
          significant(rmses[j]),
          ...(test ? held(j) : []),
          width(j),
        ]),
    ),
  );
}
