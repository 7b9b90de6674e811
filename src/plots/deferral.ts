import { checkOptions, describe, is, isRecord, UncertaintyError } from '../core/index.js';
import { draw } from './draw.js';
import { FIGURE_RULES, type Figure, type FigureOptions } from './figure.js';
import { roundPercent } from './format.js';
import { GREY, REFERENCE, seriesColour, shareAxis } from './theme.js';
import { thin } from './thin.js';

/** What `coverageCurve` gives. The first point is the method's own decision. */
export type DeferralCurve = readonly Record<'coverage' | 'systemAcc' | 'humanAllAcc', number>[];

const isCurve = is.someOf({
  expected: '',
  accepts: (point) =>
    isRecord(point) && [point.coverage, point.systemAcc, point.humanAllAcc].every(is.share.accepts),
}).accepts;

/**
 * The accuracy of a classifier and a human together, against the share that the classifier keeps. A
 * dot marks the method's own decision.
 *
 * @param curves - One, or several by name.
 * @example
 * await plotCoverage(coverageCurve(await method.test(data)));
 */
export async function plotCoverage(
  curves: DeferralCurve | Readonly<Record<string, DeferralCurve>>,
  options: FigureOptions = {},
): Promise<Figure> {
  checkOptions('plotCoverage', options, FIGURE_RULES);
  const named = Object.entries<DeferralCurve>(isRecord(curves) ? curves : { Together: curves });
  if (named.length === 0 || !named.every(([, curve]) => isCurve(curve)))
    throw new UncertaintyError(
      'INVALID_INPUT',
      `curves is ${describe(curves)}, but it must be what coverageCurve gives, or several of those by name.`,
    );
  const lines = named.map(([, [, ...points]]) =>
    thin(
      Float64Array.from(points, ({ coverage }) => coverage),
      Float64Array.from(points, ({ systemAcc }) => systemAcc),
    ),
  );
  const own = named.map(([, [{ coverage, systemAcc }]]) => [coverage, systemAcc]);
  const human = named[0][1][0].humanAllAcc;
  const heights = [human, ...[...lines.flat(), ...own].map(([, accuracy]) => accuracy)];
  const [low, high] = [Math.min(...heights), Math.max(...heights)];
  const margin = Math.max((high - low) / 15, 0.005);
  return draw(
    {
      name: 'Accuracy against coverage',
      legend: [
        ...named.map(([label], i) => ({ label, colour: seriesColour(i), shape: 'line' as const })),
        { label: 'The human alone', colour: GREY, shape: 'dashes' },
      ],
      panels: (Plot) => [
        {
          x: shareAxis('Share that the classifier decides'),
          y: {
            label: 'Accuracy together',
            domain: [Math.max(0, low - margin), Math.min(1, high + margin)],
            tickFormat: roundPercent,
            grid: true,
          },
          marks: [
            Plot.ruleY([human], REFERENCE),
            ...lines.flatMap((line, i) => [
              Plot.line(line, { stroke: seriesColour(i), strokeWidth: 2, className: `curve-${i}` }),
              Plot.dot([own[i]], { r: 4, fill: seriesColour(i), className: `own-${i}` }),
            ]),
          ],
        },
      ],
    },
    options,
  );
}
