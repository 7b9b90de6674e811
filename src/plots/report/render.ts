import type { ReportOptions } from './options.js';
import {
  checkOptions,
  checkRows,
  is,
  isRecord,
  readArray,
  rule,
  UncertaintyError,
} from '../../core/index.js';
import {
  readPredictionData,
  type ClassifiedPredictions,
  type PredictionData,
  type RegressionPredictions,
} from '../../evaluation/prediction-data.js';
import { evaluatePredictions } from '../../evaluation/predictions.js';
import type { MetricsByTask } from '../../evaluation/report.js';
import { BIN_RULES } from '../../metrics/bins.js';
import { counted } from '../format.js';
import { markup } from '../markup.js';
import { shiftTables } from '../shift-cells.js';
import { reportOnClassifier } from './classifier.js';
import { figure, metricsSections } from './metrics-table.js';
import { page } from './page.js';
import { reportOnRegressor } from './regressor.js';
import { shiftSections } from './shift.js';

const RULES = {
  ...BIN_RULES,
  outputs: is.oneOf('probabilities', 'logits', 'regression'),
  title: is.string,
  classNames: is.listOf(is.string),
  lines: is.either(
    rule(
      'a Uint32Array',
      (value) => Object.prototype.toString.call(value) === '[object Uint32Array]',
    ),
    is.listOf(is.index),
  ),
  notes: is.listOf(is.string),
  seed: is.seed,
  maxError: is.fraction,
  evaluation: rule(
    'a result of evaluate or evaluatePredictions',
    (value) =>
      isRecord(value) && [value.metrics, value.intervals, value.quantifiers].every(isRecord),
  ),
};

type Checked = ClassifiedPredictions | RegressionPredictions;

const rowsOf = (data: Checked): number =>
  (data.task === 'classification' ? data.probs : data.mean).shape[0];

function checkAgainst(data: Checked, { lines, classNames, evaluation }: ReportOptions): void {
  const rows = rowsOf(data);
  if (lines) checkRows('predictions', rows, 'lines', lines.length);
  if (classNames && data.task === 'classification' && classNames.length !== data.probs.shape[1]) {
    throw new UncertaintyError(
      'INVALID_OPTION',
      `renderReport: classNames has ${counted(classNames.length, 'name')}, but predictions has ${data.probs.shape[1]} classes. Give one name for each.`,
    );
  }
  if (evaluation && (evaluation.task !== data.task || evaluation.examples !== rows)) {
    throw new UncertaintyError(
      'INVALID_OPTION',
      `renderReport: evaluation is of ${evaluation.task} on ${evaluation.examples} rows, but the data is of ${data.task} on ${rows}. Give that of the same predictions, or leave it out.`,
    );
  }
}

function subtitleOf(data: Checked): string {
  const [kind, samples, ood] =
    data.task === 'classification'
      ? [
          `Classifier with ${counted(data.probs.shape[1], 'class', 'classes')}`,
          data.samples?.shape[1],
          data.ood?.probs,
        ]
      : ['Regressor', data.sampleCount, data.oodStd];
  return [
    kind,
    counted(rowsOf(data), 'row'),
    samples && `${counted(samples, 'sample')} of each`,
    ood && counted(ood.shape[0], 'unfamiliar input'),
  ]
    .filter(Boolean)
    .join(' · ');
}

/**
 * One HTML page on a classifier's or regressor's held-out predictions: a verdict in plain words,
 * then plots and tables. It has no scripts and makes no requests, and all text given stays text.
 *
 * @example
 * writeFileSync('report.html', await renderReport({ predictions: probs, y: labels }));
 */
export async function renderReport(
  data: PredictionData,
  options: ReportOptions = {},
): Promise<string> {
  checkOptions('renderReport', options, RULES);
  const { outputs, title, notes = [], bins, seed } = options;
  const checked = readPredictionData(data, outputs);
  checkAgainst(checked, options);
  const evaluation =
    options.evaluation ?? evaluatePredictions<keyof MetricsByTask>(data, { outputs, bins, seed });

  const { verdict, sections } = await (checked.task === 'regression'
    ? reportOnRegressor(checked, options)
    : reportOnClassifier(
        checked,
        outputs === 'logits' && !checked.samples
          ? readArray(data.predictions, 'predictions')
          : undefined,
        options,
      ));
  return page(title || 'Uncertainty report', subtitleOf(checked), [
    verdict,
    notes.length > 0 &&
      markup`<ul class="notes">${notes.map((note) => markup`<li>${note}</li>`)}</ul>\n`,
    sections,
    evaluation.shift &&
      (await shiftSections(evaluation, evaluation.task, shiftTables(evaluation.shift, figure))),
    metricsSections(evaluation),
  ]);
}
