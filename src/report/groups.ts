// The groups of inputs, and the worst of them.
import type { AnyEvaluation, GroupSummary } from '../evaluation/results.js';
import type { Verdict } from '../evaluation/verdict/results.js';
import { percent, shorten, significant, whole } from '../plots/format.js';
import { markup, type Content } from '../plots/markup.js';
import { figure, nameOfMetric } from './metrics-table.js';
import { foldedTable, nameCell, section, type Finding } from './page.js';

type Group = GroupSummary<Record<string, number | null | undefined>>;

export function worstGroupFinding({ worstGroup }: Verdict): Finding[] {
  if (!worstGroup) return [];
  const { group, metric, value, others, beyondNoise } = worstGroup;
  const [name, format] = metric === 'rmse' ? ['RMSE', significant] : ['accuracy', percent];
  return [
    {
      question: 'Which group fares worst?',
      answer: shorten(group, 40),
      detail:
        `Its ${name} is ${format(value)}, against ${format(others)} for the rest. ` +
        (beyondNoise
          ? 'That is more than chance, even among this many groups.'
          : 'That could be chance: of equal groups too, one comes last.'),
    },
  ];
}

const SHOWN = [
  'accuracy',
  'ece',
  'labelwiseEce',
  'meanIou',
  'aurc',
  'rmse',
  'picp',
  'intervalWidth',
];

export function groupsSection({ byGroup, task, multiLabel }: AnyEvaluation): Content {
  if (!byGroup) return undefined;
  const loss = ({ metrics }: Group): number => metrics.rmse ?? -metrics.accuracy!;
  const groups = (byGroup as object as Group[]).toSorted((a, b) => loss(b) - loss(a));
  const names = SHOWN.filter(
    (name) => !(multiLabel && name === 'ece') && groups.some(({ metrics }) => name in metrics),
  );
  const cellsOf = ({ group, examples, metrics, intervals }: Group): Content[] => [
    nameCell(group),
    whole(examples),
    ...names.map((name) => {
      const interval = intervals[name];
      const range =
        interval && markup`<small>${figure(interval.lower)} to ${figure(interval.upper)}</small>`;
      return markup`${figure(metrics[name])}${range}`;
    }),
  ];
  return section(
    'Group by group',
    `The worst come first. Under each figure is its 95% interval, which is for that group alone.${task === 'classification' ? ' A small group has a larger ECE by chance, so go by the interval.' : ''}`,
    foldedTable(['Group', 'Inputs', ...names.map(nameOfMetric)], groups, cellsOf, [
      'more group',
      'more groups',
    ]),
  );
}
