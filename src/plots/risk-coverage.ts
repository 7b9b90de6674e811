import { checkOptions, is, type ArrayInput, type WeightOptions } from '../core/index.js';
import { riskCoverage } from '../metrics/index.js';
import { WEIGHT_RULES } from '../metrics/options.js';
import { draw } from './draw.js';
import { FIGURE_RULES, type Figure, type FigureOptions } from './figure.js';
import { roundPercent, significant } from './format.js';
import type { LegendEntry } from './heading.js';
import { BLUE, CURVE, GREY, ORANGE, REFERENCE, shareAxis } from './theme.js';
import { thin } from './thin.js';

export interface RiskCoverageOptions extends FigureOptions, WeightOptions {
  /** Draws a line at this error rate. */
  maxError?: number;
}

/**
 * The error rate among the most confident rows, against their share of all rows.
 *
 * @param confidences - Any real numbers, higher for surer, shape [N].
 * @param correct - 1 where the prediction was right, otherwise 0.
 */
export async function plotRiskCoverage(
  confidences: ArrayInput,
  correct: ArrayInput,
  options: RiskCoverageOptions = {},
): Promise<Figure> {
  checkOptions('plotRiskCoverage', options, {
    ...FIGURE_RULES,
    maxError: is.fraction,
    ...WEIGHT_RULES,
  });
  const { coverage, risk } = riskCoverage(confidences, correct, {
    sampleWeight: options.sampleWeight,
  });
  const area = risk.reduce(
    (sum, error, i) => sum + error * (coverage[i] - (i && coverage[i - 1])),
    0,
  );
  const curve = thin(coverage, risk);
  const overall = risk[risk.length - 1];
  const limits = options.maxError === undefined ? [] : [options.maxError];
  // One mistake among the first few rows would otherwise squash the rest of the curve.
  const settled = curve.filter(([share]) => share >= 0.02).map(([, error]) => error);
  const top = Math.min(1, 1.1 * Math.max(...settled, ...limits)) || 0.01;
  return draw(
    {
      name: 'Risk-coverage curve',
      legend: [
        { label: `AURC ${significant(area)}`, colour: BLUE, shape: 'line' },
        { label: 'Random order', colour: GREY, shape: 'dashes' },
        ...limits.map((limit): LegendEntry => ({
          label: `${roundPercent(limit)} error`,
          colour: ORANGE,
          shape: 'line',
        })),
      ],
      panels: (Plot) => [
        {
          x: shareAxis('Share accepted, most confident first'),
          y: { ...shareAxis('Error among the accepted', top), clamp: true },
          marks: [
            Plot.ruleY([overall], REFERENCE),
            Plot.ruleY(limits, { stroke: ORANGE, strokeWidth: 1.5, className: 'limit' }),
            Plot.line(curve, CURVE),
            Plot.dot([[1, overall]], { r: 3, fill: BLUE }),
          ],
        },
      ],
    },
    options,
  );
}
