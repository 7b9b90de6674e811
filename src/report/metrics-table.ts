// The figures of an evaluation, as tables.
import type { AnyEvaluation, Intervals } from '../evaluation/results.js';
import { isWithheld } from '../evaluation/withheld.js';
import { significant } from '../plots/format.js';
import { markup, type Content } from '../plots/markup.js';
import { nameCell, section, table } from './page.js';

const METRICS: Record<string, [name: string, meaning: string]> = {
  accuracy: ['Accuracy', 'The share of right answers.'],
  topKAccuracy: ['Top-k accuracy', 'How often the true class is among those listed.'],
  meanIou: ['Mean IoU', 'Intersection over union, averaged over the classes that occur.'],
  nll: ['NLL', 'Negative log-likelihood, in nats. Lower is better.'],
  brier: ['Brier score', 'Squared error of the probabilities, 0 to 2. Lower is better.'],
  ece: ['ECE', 'Mean gap between confidence and accuracy, for the top label.'],
  labelwiseEce: [
    'Label-wise ECE',
    'Mean gap between a label’s probability and how often it is true.',
  ],
  macroAuroc: ['Macro AUROC', 'Of finding where a label is true, averaged over the labels.'],
  auroc: ['AUROC', 'The chance that a mistake is less confident than a right answer.'],
  averagePrecision: ['Average precision', 'Of finding mistakes by low confidence.'],
  aurc: ['AURC', 'Mean error along the risk-coverage curve. Lower is better.'],
  rmse: ['RMSE', 'Root mean squared error, in the units of the targets.'],
  crps: ['CRPS', 'Error of the whole distribution, in the units of the targets.'],
  quantileCalibrationError: [
    'Quantile calibration error',
    'Mean distance of the calibration curve from the diagonal.',
  ],
  picp: ['Coverage', 'The share of targets inside their 90% interval.'],
  intervalWidth: ['Interval width', 'The mean width of those intervals.'],
};

/** Where several labels give a figure another meaning. */
const OF_LABELS: Record<string, string> = {
  accuracy: 'The share of all labels that are right, at a threshold of 0.5.',
  brier: 'Squared error of each label’s probability, 0 to 1. Lower is better.',
  ece: 'Mean gap between confidence and accuracy, over all labels together.',
};

export const nameOfMetric = (key: string): string => METRICS[key][0];

const SCORES = new Map([
  ['softmax', 'Top probability'],
  ['pcs', 'Lead over the runner-up'],
  ['softmax_entropy', 'Entropy'],
  ['deep_gini', 'Gini impurity'],
  ['variation_ratio', 'Variation ratio'],
  ['predictive_entropy', 'Predictive entropy'],
  ['mutu_info', 'Mutual information'],
  ['mean_softmax', 'Top mean probability'],
  ['gp_variance', 'Variance of the logits or outputs'],
  ['vacuity', 'Lack of evidence'],
  ['energy', 'Energy of the logits'],
  ['max_logit', 'Largest logit'],
]);

export const figure = (value?: number | null): string => (value == null ? '–' : significant(value));

function scoresSection({ quantifiers, oodExamples }: AnyEvaluation): Content {
  const scores = Object.entries(quantifiers).filter(([, { errors, ood }]) => errors ?? ood);
  if (scores.length < 2) return undefined;
  const columns = oodExamples ? 4 : 3;
  const rows = scores.map(([alias, { errors, ood }]) =>
    [
      markup`${SCORES.get(alias)}<small>${nameCell(alias)}</small>`,
      ...[errors?.auroc, errors?.aurc, ood?.auroc].map(figure),
    ].slice(0, columns),
  );
  return section(
    'Which score to watch',
    'An AUROC of 1 is perfect, and 0.5 is a coin toss. For AURC, lower is better. A small lead may be chance, and the best of several looks better than it is.',
    table(['Score', 'AUROC for mistakes', 'AURC', 'AUROC for unfamiliar'].slice(0, columns), rows),
  );
}

export function metricsSections(evaluation: AnyEvaluation): Content {
  const intervals = evaluation.intervals as Intervals<Record<string, number>>;
  const rows = Object.entries(METRICS).flatMap(([key, [name, meaning]]) => {
    const value = (evaluation.metrics as object as Record<string, number | null | undefined>)[key];
    if (value === undefined) return [];
    const interval = intervals[key];
    const absent = isWithheld(evaluation, value) ? 'withheld' : '–';
    const range = interval ? `${figure(interval.lower)} to ${figure(interval.upper)}` : absent;
    const reason = evaluation.withheld?.[key];
    const text = reason
      ? `Withheld. ${reason}`
      : (evaluation.multiLabel && OF_LABELS[key]) || meaning;
    return [[markup`${name}<small>${text}</small>`, figure(value), range]];
  });
  return [
    scoresSection(evaluation),
    section(
      'All metrics',
      'The intervals allow for which rows happened to be drawn, and for nothing else. Where one is withheld, a warning under the verdict says why.',
      table(['Metric', 'Value', '95% interval'], rows),
    ),
  ];
}
