// Puts an evaluation on a page. Its statistics are all the evaluation's.
import { isPlain, ofClassifier, type Judged } from '../evaluation/judged.js';
import type { AnyEvaluation } from '../evaluation/results.js';
import type { UnfamiliarScores } from '../evaluation/verdict/unfamiliar.js';
import { warningsOf } from '../evaluation/withheld.js';
import { counted, whole } from '../plots/format.js';
import { markup, type Content } from '../plots/markup.js';
import { shiftTables } from '../plots/shift-cells.js';
import { reportOnClassifier } from './classifier.js';
import { groupsSection, worstGroupFinding } from './groups.js';
import { labelIssuesSection } from './label-issues.js';
import { reportOnLabels } from './labels.js';
import { figure, metricsSections } from './metrics-table.js';
import type { ReportOptions } from './options.js';
import { reportOnOtherClassifier } from './other-classifier.js';
import { page, verdictCard } from './page.js';
import type { Parts } from './parts.js';
import { reportOnRegressor } from './regressor.js';
import { shiftSections } from './shift.js';
import { describeUnfamiliar } from './unfamiliar.js';

const list = (kind: string, texts: readonly string[]): Content =>
  texts.length > 0 &&
  markup`<ul class="${kind}">${texts.map((text) => markup`<li>${text}</li>`)}</ul>\n`;

function kindOf(judged: Judged): string {
  const { kind, classes, multiLabel, positions } = judged.task;
  if (kind === 'regression') return 'Regressor';
  if (multiLabel) return `Classifier with ${counted(positions.at(-1)!, 'label')}`;
  if ('listed' in judged)
    return `Classifier, of which only the top ${judged.listed > 1 ? `${judged.listed} labels are` : 'label is'} known`;
  return `Classifier with ${counted(classes, 'class', 'classes')}`;
}

function subtitleOf(
  { positions, multiLabel, effectiveExamples }: AnyEvaluation,
  judged: Judged,
  { own, standard }: UnfamiliarScores,
): string {
  const { task } = judged;
  const far = (standard[0] ?? own)?.unfamiliar.length;
  return [
    kindOf(judged),
    counted(task.inputs, positions ? 'input' : 'row'),
    positions && !multiLabel && `${whole(positions)} positions that count`,
    effectiveExamples && `weighted, and worth ${whole(Math.round(effectiveExamples))} equal ones`,
    task.samples && `${counted(task.samples, 'sample')} of each`,
    far && counted(far, 'unfamiliar input'),
  ]
    .filter(Boolean)
    .join(' · ');
}

function partsOf(
  evaluation: AnyEvaluation,
  judged: Judged,
  options: ReportOptions,
): Promise<Parts> {
  const { verdict, findings } = evaluation;
  if (!ofClassifier(judged)) return reportOnRegressor(judged, evaluation, options);
  if (isPlain(judged)) return reportOnClassifier(judged, verdict, findings!.classifier!, options);
  return 'held' in judged && judged.byLabel
    ? reportOnLabels(judged, evaluation, options)
    : reportOnOtherClassifier(judged, evaluation, options);
}

/**
 * @param evaluation - With its `findings`.
 * @param judged - For the plots and the lists of rows, as are `scores`.
 */
export async function drawReport(
  evaluation: AnyEvaluation,
  judged: Judged,
  scores: UnfamiliarScores,
  options: ReportOptions,
): Promise<string> {
  const { title, notes = [] } = options;
  const { verdict, shift } = evaluation;
  const parts = await partsOf(evaluation, judged, options);
  const unfamiliar = verdict.unfamiliar && (await describeUnfamiliar(verdict.unfamiliar, scores));
  return page(title || 'Uncertainty report', subtitleOf(evaluation, judged, scores), [
    verdictCard(parts.verdict, [
      ...parts.findings,
      ...worstGroupFinding(verdict),
      ...(unfamiliar ? [unfamiliar.finding] : []),
    ]),
    list('card warnings', warningsOf(evaluation)),
    list('notes', notes),
    groupsSection(evaluation),
    parts.plots,
    unfamiliar?.section,
    parts.tables,
    labelIssuesSection(evaluation, options),
    shift && (await shiftSections(evaluation, evaluation.task, shiftTables(shift, figure))),
    metricsSections(evaluation),
  ]);
}
