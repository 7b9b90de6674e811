import {
  checkOptions,
  describe,
  formatShape,
  is,
  isRecord,
  readArray,
  rule,
  UncertaintyError,
  type ArrayInput,
} from '../core/index.js';
import { draw } from './draw.js';
import { extent } from './extent.js';
import { FIGURE_RULES, type Figure, type FigureOptions } from './figure.js';
import { whole } from './format.js';
import { fitted, type LegendEntry } from './heading.js';
import { BLUE, CURVE, INK, ORANGE, PALE_BLUE, REFERENCE } from './theme.js';
import { COLUMNS, thin, type Point } from './thin.js';
import { readTimeline, timeAxis } from './time-axis.js';

export interface ForecastPlotOptions extends FigureOptions {
  /** The series before the forecast, the oldest value first. `null` or NaN is a gap. */
  history?: ArrayInput | readonly (number | null)[];
  /** What came true, from the first step on. It may stop early, and `null` or NaN is not known. */
  y?: ArrayInput | readonly (number | null)[];
  /**
   * The time of each value of `history`, and then of each step: numbers, or dates (also as ISO 8601
   * text), which are shown in UTC. Default: steps, of which the forecast's first is 1.
   */
  times?: ArrayLike<Date | string | number>;
  /** The name of the quantity, for its axis. Default `'Value'`. */
  label?: string;
}

/** With more steps than this, marks for each would run together. */
const MOST_DOTS = 60;
/** The pixels beside the plot. */
const MARGINS = 82;

const MAY_HOLD = {
  finite: [Number.isFinite, 'a finite number'],
  bounds: [(value: number) => !Number.isNaN(value), 'a number or an infinity'],
  gaps: [(value: number) => Math.abs(value) !== Infinity, 'finite, or null where it is not known'],
} as const;

/** Reads one series, as [H], [1, H] or [H, 1]. */
function readSeries(input: unknown, name: string, holds: keyof typeof MAY_HOLD): Float64Array {
  const given =
    holds === 'gaps' && Array.isArray(input) ? input.map((value: unknown) => value ?? NaN) : input;
  const { data, shape } = readArray(given, name);
  if (!shape.includes(data.length)) {
    throw new UncertaintyError(
      'SHAPE_MISMATCH',
      `${name} has shape ${formatShape(shape)}, but it must be one series, shape [H]. Draw one forecast at a time.`,
    );
  }
  const [accepts, expected] = MAY_HOLD[holds];
  const bad = data.findIndex((value) => !accepts(value));
  if (bad < 0) return Float64Array.from(data);
  throw new UncertaintyError(
    'NON_FINITE_VALUE',
    `${name}[${bad}] is ${data[bad]}, but it must be ${expected}.`,
  );
}

type Forecast = Record<'mean' | 'lower' | 'upper' | 'history' | 'y', Float64Array>;

function readForecast(
  mean: unknown,
  band: unknown,
  { history = [], y = [] }: ForecastPlotOptions,
): Forecast {
  if (!isRecord(band) || !('lower' in band && 'upper' in band)) {
    throw new UncertaintyError(
      'INVALID_INPUT',
      `band is ${describe(band)}, but it must be { lower, upper }, as predictIntervals gives.`,
    );
  }
  const read = {
    mean: readSeries(mean, 'mean', 'finite'),
    lower: readSeries(band.lower, 'lower', 'bounds'),
    upper: readSeries(band.upper, 'upper', 'bounds'),
    history: readSeries(history, 'history', 'gaps'),
    y: readSeries(y, 'y', 'gaps'),
  };
  const steps = read.mean.length;
  if (steps === 0)
    throw new UncertaintyError('EMPTY_INPUT', 'mean has no steps. Give at least one.');
  for (const name of ['lower', 'upper', 'y'] as const) {
    const { length } = read[name];
    if (length === steps || (name === 'y' && length < steps)) continue;
    throw new UncertaintyError(
      'SHAPE_MISMATCH',
      `${name} has ${length} values, but mean has ${steps}. Give one for each step.`,
    );
  }
  return read;
}

/** Each step reaches halfway to its neighbours, so that one alone has a width too. */
function edgesOf(at: number[]): number[] {
  const last = at.length - 1;
  if (last === 0) return [at[0] - 0.5, at[0] + 0.5];
  const between = at.slice(1).map((time, i) => (time + at[i]) / 2);
  return [2 * at[0] - between[0], ...between, 2 * at[last] - between[last - 1]];
}

/** The two ends of each step of the band, which has no bounds where it is empty. Very narrow steps are joined. */
function outlineOf(
  { lower, upper }: Forecast,
  edges: number[],
  [bottom, top]: number[],
): { x: number; lower: number; upper: number }[] {
  const run = Math.ceil(lower.length / COLUMNS);
  const outline = [];
  for (let first = 0; first < lower.length; first += run) {
    const next = Math.min(first + run, lower.length);
    let [low, high] = [Infinity, -Infinity];
    for (let h = first; h < next; h++)
      if (lower[h] < upper[h]) [low, high] = [Math.min(low, lower[h]), Math.max(high, upper[h])];
    const bounds =
      low < high
        ? { lower: Math.max(low, bottom), upper: Math.min(high, top) }
        : { lower: NaN, upper: NaN };
    outline.push({ x: edges[first], ...bounds }, { x: edges[next], ...bounds });
  }
  return outline;
}

/** A line through the values, thinned where they are many. NaN makes a gap. */
function lineOf(at: number[], values: Float64Array): Point[] {
  if (values.length <= 4 * COLUMNS) return Array.from(values, (value, i) => [at[i], value]);
  const span = at[values.length - 1] - at[0];
  const shares = values.map((_, i) => (at[i] - at[0]) / span);
  return thin(shares, values).map(([share, value]) => [at[0] + share * span, value]);
}

/**
 * A forecast with its band, and if given the history and what came true, with the misses marked. A
 * band without a bound reaches the edge of the plot. One that is empty, or of width 0, gets a cross.
 *
 * @param mean - The forecast of each step, shape [H].
 * @param band - The bounds of each step, as `predictIntervals` gives them.
 * @example
 * await plotForecast(mean, bands.predictIntervals(mean), { history, y, label: 'Degrees' });
 */
export async function plotForecast(
  mean: ArrayInput,
  band: { lower: ArrayInput; upper: ArrayInput },
  options: ForecastPlotOptions = {},
): Promise<Figure> {
  checkOptions('plotForecast', options, {
    ...FIGURE_RULES,
    history: is.anything,
    y: is.anything,
    times: rule(
      'a list of dates or numbers',
      (times) => Array.isArray(times) || ArrayBuffer.isView(times),
    ),
    label: is.string,
  });
  const { label = 'Value' } = options;
  const forecast = readForecast(mean, band, options);
  const { mean: centre, lower, upper, history, y } = forecast;
  const timeline = readTimeline(options.times, history.length, centre.length);
  const edges = edgesOf(timeline.at);
  const at = timeline.at.slice(history.length);

  const steps = [...centre.keys()];
  const known = steps.filter((h) => Number.isFinite(y[h]));
  const isHeld = (h: number): boolean => lower[h] <= y[h] && y[h] <= upper[h];
  const missed = known.filter((h) => !isHeld(h));
  const empty = steps.filter((h) => lower[h] >= upper[h]);
  const [low, high] = extent(
    ...Object.values(forecast).map((values) => values.filter(Number.isFinite)),
  );
  const domain = [low - 0.08 * (high - low), high + 0.08 * (high - low)];
  const [openBelow, openAbove] = [lower, upper].map((bounds) =>
    steps.filter((h) => lower[h] < upper[h] && !Number.isFinite(bounds[h])),
  );
  const few = steps.length <= MOST_DOTS;
  const pointsOf = (some: number[], values: Float64Array): Point[] =>
    some.map((h) => [at[h], values[h]]);
  // A line cannot show a value that has no neighbour.
  const alone = [...history.keys()].filter(
    (i) =>
      !Number.isFinite(history[i - 1]) &&
      !Number.isFinite(history[i + 1]) &&
      !Number.isNaN(history[i]),
  );

  const entries: [shown: number, LegendEntry][] = [
    [history.length, { label: 'History', colour: INK, shape: 'line' }],
    [1, { label: 'Forecast', colour: BLUE, shape: 'line' }],
    [1, { label: 'Band', colour: PALE_BLUE, shape: 'area' }],
    [known.length - missed.length, { label: 'Came true', colour: INK, shape: 'dot' }],
    [
      missed.length,
      {
        label: `Missed, ${whole(missed.length)} of ${whole(known.length)}`,
        colour: ORANGE,
        shape: 'diamond',
      },
    ],
    [openBelow.length + openAbove.length, { label: 'No bound', colour: BLUE, shape: 'triangle' }],
    [empty.length, { label: 'Empty band', colour: BLUE, shape: 'cross' }],
  ];
  return draw(
    {
      name: `Forecast: ${label}`,
      legend: entries.flatMap(([shown, entry]) => (shown ? entry : [])),
      panels(Plot, { width, height }) {
        const arrows = { symbol: 'triangle', r: 3, fill: BLUE, className: 'unbounded' } as const;
        return [
          {
            x: {
              ...timeAxis(timeline, [edges[0], edges[edges.length - 1]], width - MARGINS),
              grid: true,
            },
            y: { label: fitted(label, height - 40), domain, grid: true },
            marks: [
              Plot.areaY(outlineOf(forecast, edges.slice(history.length), domain), {
                x: 'x',
                y1: 'lower',
                y2: 'upper',
                fill: PALE_BLUE,
                fillOpacity: 0.8,
                className: 'band',
              }),
              Plot.ruleX(history.length ? [edges[history.length]] : [], REFERENCE),
              Plot.line(lineOf(timeline.at, history), {
                stroke: INK,
                strokeWidth: 1.25,
                className: 'history',
              }),
              Plot.dot(
                alone.map((i) => [timeline.at[i], history[i]]),
                { r: 1.5, fill: INK },
              ),
              Plot.line(lineOf(at, centre), { ...CURVE, strokeWidth: few ? 2 : 1 }),
              Plot.dot(steps.length === 1 ? pointsOf(steps, centre) : [], { r: 3, fill: BLUE }),
              Plot.dot(
                openAbove.map((h) => [at[h], domain[1]]),
                { ...arrows, dy: 6 },
              ),
              Plot.dot(
                openBelow.map((h) => [at[h], domain[0]]),
                { ...arrows, dy: -6, rotate: 180 },
              ),
              Plot.dot(pointsOf(empty, centre), {
                symbol: 'times',
                r: 6,
                stroke: BLUE,
                className: 'empty',
              }),
              few
                ? Plot.dot(pointsOf(known.filter(isHeld), y), {
                    r: 3,
                    fill: INK,
                    className: 'held',
                  })
                : Plot.dot(
                    lineOf(
                      at,
                      y.map((value, h) => (isHeld(h) ? value : NaN)),
                    ),
                    { r: 1, fill: INK, className: 'held' },
                  ),
              Plot.dot(pointsOf(missed, y), {
                symbol: 'diamond2',
                r: few ? 4.5 : 2.5,
                fill: ORANGE,
                className: 'missed',
              }),
            ],
          },
        ];
      },
    },
    options,
  );
}
