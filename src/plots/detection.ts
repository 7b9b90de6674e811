import type { ArrayInput, LabelsInput } from '../core/index.js';
import { auroc, averagePrecision, precisionRecallCurve, rocCurve } from '../metrics/index.js';
import { checkMetricOptions, METRIC_RULES, type MetricOptions } from '../metrics/options.js';
import { draw } from './draw.js';
import { FIGURE_RULES, type Figure, type FigureOptions } from './figure.js';
import type { LegendEntry } from './heading.js';
import { BLUE, CURVE, DIAGONAL, GREY, REFERENCE, shareAxis } from './theme.js';
import { thin } from './thin.js';

/** Checks all the options, and gives those of the metric. */
function metricOptions(owner: string, options: FigureOptions & MetricOptions): MetricOptions {
  checkMetricOptions(owner, options, { ...FIGURE_RULES, ...METRIC_RULES });
  const { sampleWeight, ignoreLabel, classNames } = options;
  return { sampleWeight, ignoreLabel, classNames };
}

const legendFor = (metric: string, value: number): LegendEntry[] => [
  { label: `${metric} ${value.toFixed(3)}`, colour: BLUE, shape: 'line' },
  { label: 'Chance', colour: GREY, shape: 'dashes' },
];

/**
 * The ROC curve, with its area.
 *
 * @param scores - Higher for rows more likely to be positive, shape [N].
 * @param labels - 1 for a positive (a wrong or unfamiliar row), otherwise 0. Both must occur.
 */
export async function plotRoc(
  scores: ArrayInput,
  labels: LabelsInput,
  options: FigureOptions & MetricOptions = {},
): Promise<Figure> {
  const measured = metricOptions('plotRoc', options);
  const { falsePositiveRate, truePositiveRate } = rocCurve(scores, labels, measured);
  const curve = thin(falsePositiveRate, truePositiveRate);
  return draw(
    {
      name: 'ROC curve',
      legend: legendFor('AUROC', auroc(scores, labels, measured)),
      panels: (Plot) => [
        {
          x: shareAxis('False positive rate'),
          y: shareAxis('True positive rate'),
          marks: [Plot.line(DIAGONAL, REFERENCE), Plot.line(curve, CURVE)],
        },
      ],
    },
    options,
  );
}

/**
 * The precision-recall curve, in steps, so that the area under it is the average precision.
 *
 * @param scores - Higher for rows more likely to be positive, shape [N].
 * @param labels - 1 for a positive (a wrong or unfamiliar row), otherwise 0. Both must occur.
 */
export async function plotPrecisionRecall(
  scores: ArrayInput,
  labels: LabelsInput,
  options: FigureOptions & MetricOptions = {},
): Promise<Figure> {
  const measured = metricOptions('plotPrecisionRecall', options);
  const { recall, precision } = precisionRecallCurve(scores, labels, measured);
  const curve = thin(recall, precision);
  const prevalence = precision[precision.length - 1];
  return draw(
    {
      name: 'Precision-recall curve',
      legend: legendFor('Average precision', averagePrecision(scores, labels, measured)),
      panels: (Plot) => [
        {
          x: shareAxis('Recall'),
          y: shareAxis('Precision'),
          marks: [
            Plot.ruleY([prevalence], REFERENCE),
            Plot.line(curve, { ...CURVE, curve: 'step-before' }),
          ],
        },
      ],
    },
    options,
  );
}
