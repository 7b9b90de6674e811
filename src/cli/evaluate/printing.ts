// An evaluation as the tables of a terminal.
import type { AnyEvaluation, Intervals } from '../../evaluation/results.js';
import { isWithheld } from '../../evaluation/withheld.js';
import { shiftTables } from '../../plots/shift-cells.js';
import { titled } from '../shift.js';
import { asCell, figure, table } from '../terminal.js';

/** The metrics whose name alone does not say what was measured. */
const METRIC_LABELS: Record<string, string> = {
  ece: 'ece (top label)',
  auroc: 'auroc (finding errors)',
  averagePrecision: 'averagePrecision (finding errors)',
  picp: 'picp (in the 90% interval)',
  intervalWidth: 'intervalWidth (90%)',
};

interface Measured {
  metrics?: object;
  intervals: object;
}

/** A metric's value and its interval. */
function cellsOf(
  evaluation: AnyEvaluation,
  { metrics, intervals }: Measured,
  name: string,
): string[] {
  const value = (metrics as Record<string, number | null> | undefined)?.[name] ?? null;
  const interval = (intervals as Intervals<Record<string, number>>)[name];
  const absent = isWithheld(evaluation, value) ? 'withheld' : '-';
  return [
    evaluation.withheld?.[name] ? 'withheld' : figure(value),
    interval ? `${figure(interval.lower)} to ${figure(interval.upper)}` : absent,
  ];
}

/**
 * A row for each label, group or output.
 *
 * @param bounded - The metrics that are shown with their intervals, before the `plain` ones.
 */
function tableOfParts(
  evaluation: AnyEvaluation,
  header: string[],
  parts: { cells: string[]; measured: Measured }[],
  bounded: string[],
  plain: string[] = [],
): string {
  const isKnown = (name: string): boolean =>
    !evaluation.withheld?.[name] && parts.some(({ measured }) => name in (measured.metrics ?? {}));
  const [first, second] = [bounded, plain].map((names) => names.filter(isKnown));
  return table([
    [...header, ...first.flatMap((name) => [name, '95% interval']), ...second],
    ...parts.map(({ cells, measured }) => [
      ...cells,
      ...first.flatMap((name) => cellsOf(evaluation, measured, name)),
      ...second.map((name) => cellsOf(evaluation, measured, name)[0]),
    ]),
  ]);
}

const whole = (count: number): string => Math.round(count).toLocaleString('en');

function heading(evaluation: AnyEvaluation): string {
  const { task, multiLabel, topLabels, examples, positions } = evaluation;
  const { effectiveExamples, samples, oodExamples } = evaluation;
  const kind = multiLabel
    ? ', several labels'
    : topLabels
      ? `, only the top ${topLabels > 1 ? `${topLabels} labels` : 'label'}`
      : '';
  const counts = [
    `${whole(examples)} examples`,
    effectiveExamples && `weighted and worth ${whole(effectiveExamples)}`,
    positions && `${whole(positions)} ${multiLabel ? 'known labels' : 'labelled positions'}`,
    samples && `${samples} samples of each`,
    oodExamples && `${whole(oodExamples)} unfamiliar ones`,
  ];
  return `${task}${kind}: ${counts.filter(Boolean).join(', ')}\n`;
}

function describeWorstGroup({ verdict: { worstGroup } }: AnyEvaluation): string {
  if (!worstGroup) return '';
  const { group, metric, value, others, beyondNoise } = worstGroup;
  const chance = beyondNoise ? 'That is more than chance.' : 'That may be chance.';
  return `\nThe worst group is "${asCell(group)}": its ${metric} is ${figure(value)}, and that of the others ${figure(others)}. ${chance}\n`;
}

/** The tables of each output, label and group, where there are such. */
function describeParts(evaluation: AnyEvaluation, outputNames?: string[]): string[] {
  const { byOutput, allOutputs, byLabel, byGroup } = evaluation;
  const parts: string[] = [];
  if (byOutput) {
    const rows = byOutput.map((measured, j) => ({
      cells: [asCell(outputNames?.[j] ?? j)],
      measured,
    }));
    const together = allOutputs
      ? `\nAll outputs at once are inside their 90% intervals in ${figure(allOutputs.picp)} of the examples.\n`
      : '';
    parts.push(tableOfParts(evaluation, ['output'], rows, ['rmse', 'picp']) + together);
  }
  if (byLabel) {
    const rows = byLabel.map((measured) => ({
      cells: [asCell(measured.label), whole(measured.positives)],
      measured,
    }));
    parts.push(
      tableOfParts(
        evaluation,
        ['label', 'positives'],
        rows,
        ['auroc'],
        ['precision', 'recall', 'ece', 'nll'],
      ),
    );
  }
  if (byGroup) {
    const rows = byGroup.map((measured) => ({
      cells: [asCell(measured.group), whole(measured.examples)],
      measured,
    }));
    const plain = ['ece', 'nll', 'macroAuroc', 'meanIou', 'topKAccuracy'];
    parts.push(
      tableOfParts(evaluation, ['group', 'examples'], rows, ['accuracy', 'rmse', 'picp'], plain) +
        describeWorstGroup(evaluation),
    );
  }
  return parts;
}

export function describeEvaluation(evaluation: AnyEvaluation, outputNames?: string[]): string {
  const { oodExamples, metrics, withheld = {}, quantifiers, shift } = evaluation;
  const rows = Object.keys(metrics).map((name) => [
    METRIC_LABELS[name] ?? name,
    ...cellsOf(evaluation, evaluation, name),
  ]);
  const reasons = Object.entries(withheld).map(([name, why]) => `${name} is withheld. ${why}\n`);
  const parts = [
    heading(evaluation),
    table([['metric', 'value', '95% interval'], ...rows]),
    ...(reasons.length ? [reasons.join('')] : []),
    ...describeParts(evaluation, outputNames),
  ];
  const scores = Object.entries(quantifiers).filter(([, { errors, ood }]) => errors ?? ood);
  if (scores.length) {
    const all = scores.map(([name, { errors, ood }]) => [
      name,
      figure(errors?.auroc),
      figure(errors?.aurc),
      figure(ood?.auroc),
    ]);
    parts.push(
      table(
        [['score', 'error AUROC', 'AURC', 'OOD AUROC'], ...all].map((row) =>
          row.slice(0, oodExamples ? 4 : 3),
        ),
      ),
    );
  }
  return parts.join('\n') + titled(shift ? shiftTables(shift, figure) : []);
}
