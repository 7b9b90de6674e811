// The report on a classifier of several labels.
import { binsOf, reliabilityOf } from '../evaluation/intervals/bins.js';
import type { JudgedPositions } from '../evaluation/judged.js';
import type { AnyEvaluation, ClassificationMetrics, LabelSummary } from '../evaluation/results.js';
import type { LabelTest, Verdict } from '../evaluation/verdict/results.js';
import { counted, percent, points, shorten, whole } from '../plots/format.js';
import { markup, type Content, type Markup } from '../plots/markup.js';
import { drawReliability } from '../plots/reliability.js';
import { inSentence, repairFinding } from './classifier-verdict.js';
import { errorsSection } from './errors.js';
import { figure } from './metrics-table.js';
import type { ReportOptions } from './options.js';
import { figureCard, figureGrid, foldedTable, nameCell, section } from './page.js';
import type { Finding, Headline } from './page.js';
import type { Parts } from './parts.js';
import { worstInputsSection } from './positions.js';

type Label = Required<LabelSummary> & { test: LabelTest; name: string; index: number };

/** No more labels than this are spoken of, or drawn, one by one. */
const [MOST_NAMED, MOST_DRAWN] = [3, 4];

const FAULTS: Record<Required<LabelTest>['fault'], [headline: string, cell: string]> = {
  overconfident: ['is overconfident about', 'Overconfident'],
  underconfident: ['is underconfident about', 'Underconfident'],
  high: ['gives too much probability to', 'Too high'],
  low: ['gives too little probability to', 'Too low'],
  uneven: ['is miscalibrated for', 'Uneven'],
};

function groundsOf({ name, test: { fault, range, predicted, observed } }: Label): string {
  const [said, found, label] = [percent(predicted!), percent(observed!), inSentence(name)];
  if (fault === 'overconfident' || fault === 'underconfident')
    return `About ${label} it is ${said} sure on average, and right ${found} of the time.`;
  const where = range ? `, where it gives ${100 * range[0]}% to ${100 * range[1]}%,` : '';
  return `For ${label}${where} it says ${said} on average, and that is true ${found} of the time.`;
}

function labelsVerdict(
  tone: Verdict['tone'],
  labels: Label[],
  { accuracy, labelwiseEce }: ClassificationMetrics,
  inputs: number,
): Headline {
  const facts = markup`It is right about <b>${percent(accuracy)}</b> of all labels, and a label’s calibration error is <b>${points(labelwiseEce!)}</b> on average.`;
  const faulty = labels.filter(({ test }) => test.fault);
  if (faulty.length > 0) {
    const faults = new Set(faulty.map(({ test }) => test.fault!));
    const [fault] = faults.size === 1 ? faults : (['uneven'] as const);
    const which =
      faulty.length === 1
        ? `the label ${inSentence(faulty[0].name)}`
        : `${whole(faulty.length)} of its ${whole(labels.length)} labels`;
    const grounds = faulty.slice(0, MOST_NAMED).map(groundsOf).join(' ');
    return {
      tone,
      headline: `The model ${FAULTS[fault][0]} ${which}`,
      detail: markup`${facts} ${grounds} On ${counted(inputs, 'input')} that is more than chance, even among this many labels.`,
    };
  }
  const atMost = points(labels.reduce((most, { test }) => Math.max(most, test.atMost), 0));
  const chance = markup`${facts} No label is off by more than chance gives on ${counted(inputs, 'input')}.`;
  return tone === 'good'
    ? {
        tone,
        headline: 'The model shows no sign of overconfidence',
        detail: markup`${chance} Each label’s true error is likely under ${atMost}.`,
      }
    : {
        tone,
        headline: 'Too few inputs to tell whether the model is overconfident',
        detail: markup`${chance} But a label’s true error could be as much as ${atMost}.`,
      };
}

function missedFinding(labels: Label[]): Finding[] {
  const [least] = labels
    .filter(({ metrics }) => metrics.recall !== null)
    .sort((a, b) => a.metrics.recall! - b.metrics.recall!);
  if (!least || least.metrics.recall === 1) return [];
  return [
    {
      question: 'Which label does it miss most?',
      answer: shorten(least.name, 40),
      detail: `At a threshold of 0.5 it finds ${percent(least.metrics.recall!)} of the ${whole(least.positives)} that are true. The lowest of several looks worse than it is. RiskControl gives a threshold that misses no more than you choose.`,
    },
  ];
}

function labelsSection(labels: Label[]): Markup {
  const share = (value: number | null): string => (value === null ? '–' : percent(value));
  const cellsOf = ({ name, positives, metrics, test: { fault } }: Label): Content[] => [
    nameCell(name),
    whole(positives),
    share(metrics.recall),
    share(metrics.precision),
    figure(metrics.auroc),
    figure(metrics.ece),
    fault ? markup`<b>${FAULTS[fault][1]}</b>` : '–',
  ];
  return section(
    'Label by label',
    'Recall and precision are at a threshold of 0.5. The AUROC is of finding where the label is true, and the ECE is of its probability against how often it is. A fault is named where it is more than chance, even among this many labels. Labels with one come first, and then those of the largest ECE.',
    foldedTable(
      ['Label', 'True in', 'Recall', 'Precision', 'AUROC', 'ECE', 'Fault'],
      labels,
      cellsOf,
      ['more label', 'more labels'],
    ),
  );
}

export async function reportOnLabels(
  judged: JudgedPositions,
  { verdict, findings, byLabel, metrics }: AnyEvaluation,
  options: ReportOptions,
): Promise<Parts> {
  const { bins, classNames } = options;
  const { tally, task } = judged;
  const labels = byLabel!
    .map((label, index) => {
      const name = classNames?.[index] ?? String(label.label);
      return { ...label, index, name, test: verdict.labels![index] };
    })
    .filter((label): label is Label => label.metrics !== undefined)
    .sort((a, b) => +!a.test.fault - +!b.test.fault || b.metrics.ece - a.metrics.ece);
  const cards = labels.slice(0, MOST_DRAWN).map(async ({ index, name }) => {
    const own = judged.byLabel![index];
    return figureCard(
      `Reliability of ${inSentence(name)}`,
      await drawReliability(reliabilityOf(own, binsOf(own, bins)), 'event', { bins }),
      'A dot above the diagonal means that the label is more common there than the model says, and one below it rarer.',
    );
  });
  return {
    verdict: labelsVerdict(
      verdict.tone,
      labels,
      metrics as ClassificationMetrics,
      tally.rows.counted,
    ),
    findings: [
      repairFinding(findings!.repair!, verdict.tone === 'bad', task),
      ...missedFinding(labels),
    ],
    plots: [
      labelsSection(labels),
      section(
        'Is its confidence true?',
        labels.length > MOST_DRAWN
          ? `These are the first ${MOST_DRAWN} labels of the table.`
          : undefined,
        figureGrid(await Promise.all(cards)),
      ),
      await errorsSection(tally),
    ],
    tables: worstInputsSection(tally, 'Labels', options),
  };
}
