import {
  checkFinite,
  checkOptions,
  checkRows,
  is,
  readVector,
  rule,
  type ArrayInput,
  type NumericArray,
} from '../core/index.js';
import { draw } from './draw.js';
import { extent, partOf } from './extent.js';
import { FIGURE_RULES, type Figure, type FigureOptions } from './figure.js';
import { whole } from './format.js';
import { fitted } from './heading.js';
import { BLUE, GREY, ORANGE, shareAxis } from './theme.js';

export interface ScoreHistogramOptions extends FigureOptions {
  /** The number of bins, of equal width from the least score to the greatest. Default 30. */
  bins?: number;
  /** The name of the score, for its axis. Default `'Score'`. */
  label?: string;
  /** The names of the two groups. Default `['In distribution', 'Out of distribution']`. */
  names?: readonly [string, string];
}

const COLOURS = [BLUE, ORANGE];

interface Group {
  name: string;
  values: NumericArray;
  weights?: Float64Array;
  /** For the legend. Default: the number of values. */
  size?: number;
}

/** The histograms of one or two groups of checked values, on the same bins. */
export function drawHistogram(
  groups: Group[],
  options: Omit<ScoreHistogramOptions, 'names'>,
): Promise<Figure> {
  const { bins = 30, label = 'Score' } = options;
  const domain = extent(...groups.map(({ values }) => values));
  const edge = (bin: number): number => domain[0] + ((domain[1] - domain[0]) * bin) / bins;
  const bars = groups.map(({ values, weights }) => {
    const counts = new Float64Array(bins);
    values.forEach((value, i) => (counts[partOf(value, domain, bins)] += weights?.[i] ?? 1));
    const total = counts.reduce((sum, count) => sum + count);
    return Array.from(counts, (count, bin) => ({
      from: edge(bin),
      to: edge(bin + 1),
      share: count / total,
    })).filter(({ share }) => share > 0);
  });
  const tallest = bars.flat().reduce((most, { share }) => Math.max(most, share), 0);
  return draw(
    {
      name: `Histogram: ${label}`,
      legend: groups.map(({ name, values, size = values.length }, i) => ({
        label: `${name} (${whole(size)})`,
        colour: COLOURS[i],
        shape: 'area',
      })),
      panels: (Plot, { width }) => [
        {
          x: { label: fitted(label, width - 60), domain },
          y: shareAxis(
            groups.length > 1 ? 'Share of its group' : 'Share',
            Math.min(1, 1.1 * tallest),
          ),
          marks: [
            bars.map((group, i) =>
              Plot.rect(group, {
                x1: 'from',
                x2: 'to',
                y1: 0,
                y2: 'share',
                fill: COLOURS[i],
                fillOpacity: 0.5,
                stroke: COLOURS[i],
                strokeWidth: 0.6,
                className: `group-${i + 1}`,
              }),
            ),
            Plot.ruleY([0], { stroke: GREY }),
          ],
        },
      ],
    },
    options,
  );
}

function readScores(input: ArrayInput, name: string): NumericArray {
  const data = readVector(input, name);
  checkRows(name, data.length, name, data.length);
  checkFinite({ data, shape: [data.length] }, name);
  return data;
}

/**
 * The histograms of a score in and out of distribution. Each sums to 100%, so the groups may differ
 * in size.
 *
 * @param scores - Of familiar inputs, shape [N].
 * @param oodScores - Of unfamiliar inputs, shape [M].
 */
export async function plotScoreHistogram(
  scores: ArrayInput,
  oodScores: ArrayInput,
  options: ScoreHistogramOptions = {},
): Promise<Figure> {
  checkOptions('plotScoreHistogram', options, {
    ...FIGURE_RULES,
    bins: is.count,
    label: is.string,
    names: rule(
      'a list of two strings',
      (names) => is.listOf(is.string).accepts(names) && (names as string[]).length === 2,
    ),
  });
  const { names = ['In distribution', 'Out of distribution'] } = options;
  return drawHistogram(
    [
      { name: names[0], values: readScores(scores, 'scores') },
      { name: names[1], values: readScores(oodScores, 'oodScores') },
    ],
    options,
  );
}
