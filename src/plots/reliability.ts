import { readArray, type ArrayInput, type LabelsInput } from '../core/index.js';
import { Bins, DEFAULT_BINS } from '../metrics/bins.js';
import { checkMetricOptions } from '../metrics/options.js';
import { readScored } from '../metrics/read-scored.js';
import {
  curveOfRows,
  RELIABILITY_RULES,
  type ReliabilityCurve,
  type ReliabilityOptions,
} from '../metrics/reliability.js';
import { readTopLabels } from '../metrics/top-label.js';
import { draw, type Panel, type Plot } from './draw.js';
import { FIGURE_RULES, type Figure, type FigureOptions } from './figure.js';
import { compact } from './format.js';
import { BLUE, DIAGONAL, GREY, PALE_BLUE, REFERENCE, shareAxis } from './theme.js';

export interface ReliabilityPlotOptions extends FigureOptions, ReliabilityOptions {}

interface Bar {
  from: number;
  to: number;
  count: number;
}

const COUNTS_HEIGHT = 92;
/** The width that a count needs above its bar, and that of the margins, in pixels. */
const [LABEL_WIDTH, MARGINS] = [22, 82];

function equalWidthBars(
  { meanScore, count }: ReliabilityCurve<ArrayLike<number>>,
  size: number,
): Bar[] {
  const bins = new Bins(size);
  let bin = -1;
  return Array.from(meanScore, (score, i) => {
    // A mean of scores on an edge may be rounded across it.
    bin = Math.max(bin + 1, bins.binOf(Number(score.toPrecision(12))));
    return { from: bin / size, to: (bin + 1) / size, count: count[i] };
  });
}

function countsPanel(Plot: Plot, bars: Bar[], xLabel: string, labelled: boolean): Panel {
  const most = bars.reduce((largest, { count }) => Math.max(largest, count), 0);
  return {
    height: COUNTS_HEIGHT,
    marginTop: 16,
    x: { ...shareAxis(xLabel), grid: false },
    // On a linear scale the last bin would flatten all the others.
    y: {
      type: 'sqrt',
      domain: [0, most],
      label: bars.every(({ count }) => Number.isInteger(count)) ? 'Rows' : 'Weight',
      ticks: labelled ? [] : [most],
      tickFormat: compact,
    },
    marks: [
      Plot.rect(bars, {
        x1: 'from',
        x2: 'to',
        y1: 0,
        y2: 'count',
        fill: PALE_BLUE,
        stroke: BLUE,
        strokeWidth: 0.4,
        className: 'counts',
      }),
      Plot.ruleY([0], { stroke: GREY }),
      Plot.text(labelled ? bars : [], {
        x: ({ from, to }: Bar) => (from + to) / 2,
        y: 'count',
        text: ({ count }: Bar) => compact(count),
        dy: -7,
        fontSize: 9,
      }),
    ],
  };
}

/** The diagram of a curve, with axes named for a top label or for one event. */
export function drawReliability(
  curve: ReliabilityCurve<Float64Array | number[]>,
  subject: 'top label' | 'event',
  options: ReliabilityPlotOptions,
): Promise<Figure> {
  const { bins = DEFAULT_BINS, strategy } = options;
  const { meanScore, frequency, count, lower, upper } = curve;
  const bars =
    strategy === 'quantile'
      ? Array.from(meanScore, (x, i) => ({ from: x - 0.004, to: x + 0.004, count: count[i] }))
      : equalWidthBars(curve, bins);
  const [xLabel, yLabel] =
    subject === 'top label'
      ? ['Confidence in the top label', 'Share that is right']
      : ['Predicted probability', 'Observed frequency'];
  return draw(
    {
      name: 'Reliability diagram',
      legend: [
        { label: 'Bin, with 95% interval', colour: BLUE, shape: 'dot' },
        { label: 'Calibrated', colour: GREY, shape: 'dashes' },
      ],
      panels: (Plot, { width, height }) => [
        {
          height: height - COUNTS_HEIGHT,
          marginBottom: 8,
          x: { ...shareAxis(null), tickFormat: () => '' },
          y: shareAxis(yLabel),
          marks: [
            Plot.line(DIAGONAL, REFERENCE),
            Plot.ruleX(meanScore, {
              y1: lower,
              y2: upper,
              stroke: BLUE,
              strokeOpacity: 0.55,
              strokeWidth: 2,
              className: 'intervals',
            }),
            Plot.dot(meanScore, {
              x: meanScore,
              y: frequency,
              r: 3.5,
              fill: BLUE,
              className: 'bins',
            }),
          ],
        },
        countsPanel(
          Plot,
          bars,
          xLabel,
          strategy !== 'quantile' && bins * LABEL_WIDTH <= width - MARGINS,
        ),
      ],
    },
    options,
  );
}

/**
 * A reliability diagram: how often the outcome came true at each predicted probability, with a 95%
 * Wilson interval and the count of each bin.
 *
 * @param probs - Shape [N, K] plots the top label, as `ece` measures it. Shape [N] plots the
 * probability of label 1, as `reliabilityCurve` does. With positions they are [N, ..., K] and [N, ..., 1].
 * @param labels - Class indices, names or one-hot rows; 0 or 1 beside shape [N].
 * @example
 * writeFileSync('reliability.svg', (await plotReliability(probs, labels)).svg);
 */
export async function plotReliability(
  probs: ArrayInput,
  labels: LabelsInput,
  options: ReliabilityPlotOptions = {},
): Promise<Figure> {
  checkMetricOptions('plotReliability', options, { ...FIGURE_RULES, ...RELIABILITY_RULES });
  const given = readArray(probs, 'probs');
  if (given.shape.length > 1 && given.shape[given.shape.length - 1] > 1) {
    const top = readTopLabels(given, labels, options);
    const curve = curveOfRows({ ...top, scores: top.confidences, flags: top.correct }, options);
    return drawReliability(curve, 'top label', options);
  }
  const scored = readScored(given, labels, options, { name: 'probs', probabilities: true });
  return drawReliability(curveOfRows(scored, options), 'event', options);
}
