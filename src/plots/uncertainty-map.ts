import {
  checkFinite,
  checkOptions,
  checkRows,
  formatShape,
  is,
  Random,
  readArray,
  readLabels,
  readNamed,
  readVector,
  seedKey,
  UncertaintyError,
  type ArrayInput,
  type LabelsInput,
} from '../core/index.js';
import { averageInCells, regionsOf } from './cells.js';
import { draw } from './draw.js';
import { extent, partOf } from './extent.js';
import { FIGURE_RULES, type Figure, type FigureOptions } from './figure.js';
import { shorten } from './format.js';
import { fitted, type LegendEntry } from './heading.js';
import { BLUES, cssColour, INK, ORANGE, type Axis } from './theme.js';

export interface UncertaintyMapOptions extends FigureOptions {
  /** The name of the score, for the colour bar. Default `'Uncertainty'`. */
  label?: string;
  /** Examples to draw on top, shape [M, 2]. Of more than 1,000, a fixed random 1,000 are drawn. */
  points?: ArrayInput;
  /** The class of each of `points`, as indices, names or one-hot rows. Up to ten classes get colours. */
  labels?: LabelsInput;
  /** For the legend, by class index. */
  classNames?: readonly string[];
}

const LEVELS = BLUES.length;
const MOST_POINTS = 1000;
const BAR_HEIGHT = 52;
/** Colours that stand out on the blues of the map. */
const CLASS_COLOURS = [
  ORANGE,
  '#2ca25f',
  '#e7298a',
  '#f2c500',
  INK,
  '#9467bd',
  '#8c564b',
  '#17becf',
  '#b2df8a',
  '#999',
];

function readPlane(input: ArrayInput, name: string): [Float64Array, Float64Array] {
  const array = readArray(input, name);
  const [rows = 0, columns] = array.shape;
  checkRows(name, rows, name, rows);
  if (array.shape.length !== 2 || columns !== 2) {
    throw new UncertaintyError(
      'SHAPE_MISMATCH',
      `${name} has shape ${formatShape(array.shape)}, but it must be [N, 2], an x and a y for each row.`,
    );
  }
  checkFinite(array, name);
  const column = (axis: number): Float64Array =>
    new Float64Array(rows).map((_, i) => array.data[2 * i + axis]);
  return [column(0), column(1)];
}

function readClasses(
  labels: LabelsInput,
  rows: number,
  classNames?: readonly string[],
): Int32Array {
  const given = readNamed(labels, 'labels', { classNames });
  const named = classNames?.length;
  const classes =
    given.shape[1] > 1 ? given.shape[1] : Math.max(2, Math.floor(extent(given.data)[1]) + 1 || 0);
  return readLabels(given, 'labels', [rows, named ?? classes], named ? 'classNames' : 'points');
}

function overlayOf({ points, labels, classNames }: UncertaintyMapOptions): {
  dots: { x: number; y: number; colour: string }[];
  legend: LegendEntry[];
} {
  if (points === undefined) {
    if (labels === undefined) return { dots: [], legend: [] };
    throw new UncertaintyError(
      'INVALID_OPTION',
      'plotUncertaintyMap: labels are the classes of points, which is missing. Give both.',
      { option: 'labels' },
    );
  }
  const [xs, ys] = readPlane(points, 'points');
  const y = labels && readClasses(labels, xs.length, classNames);
  const present = [...new Set(y)].sort((a, b) => a - b);
  const classes = present.length <= CLASS_COLOURS.length ? present : [];
  const drawn = new Random(seedKey(0)).permutation(xs.length).subarray(0, MOST_POINTS);
  return {
    dots: Array.from(drawn, (i) => ({
      x: xs[i],
      y: ys[i],
      colour: y && classes.length ? CLASS_COLOURS[classes.indexOf(y[i])] : ORANGE,
    })),
    legend: classes.map((k, i) => ({
      label: shorten(classNames?.[k] ?? `Class ${k}`, 24),
      colour: CLASS_COLOURS[i],
      shape: 'dot',
    })),
  };
}

/**
 * A score over a plane, darker where it is higher. Inputs on a regular grid get a cell each, up to
 * 120 a side; scattered ones, such as an embedding, are averaged in cells.
 *
 * @param inputs - Where the score was taken, shape [N, 2], in any order.
 * @param scores - Shape [N].
 * @example
 * const { scores } = await model.predictQuantified(grid, { quantifier: 'mutual_information' });
 * await plotUncertaintyMap(grid, scores, { points: train.x, labels: train.y });
 */
export async function plotUncertaintyMap(
  inputs: ArrayInput,
  scores: ArrayInput,
  options: UncertaintyMapOptions = {},
): Promise<Figure> {
  checkOptions('plotUncertaintyMap', options, {
    ...FIGURE_RULES,
    label: is.string,
    points: is.anything,
    labels: is.anything,
    classNames: is.listOf(is.string),
  });
  const { label = 'Uncertainty' } = options;
  const [xs, ys] = readPlane(inputs, 'inputs');
  const values = readVector(scores, 'scores');
  checkRows('inputs', xs.length, 'scores', values.length);
  checkFinite({ data: values, shape: [values.length] }, 'scores');
  const { dots, legend } = overlayOf(options);

  const cells = averageInCells(xs, ys, values);
  const range = extent(cells.means.filter((mean) => !Number.isNaN(mean)));
  const regions = regionsOf(cells, LEVELS, (mean) => partOf(mean, range, LEVELS));
  const levels = regions.map((_, level) => level);
  const edge = (level: number): number => range[0] + ((range[1] - range[0]) * level) / LEVELS;
  const axis = (name: 'x' | 'y'): Axis => ({
    domain: extent(Float64Array.of(...cells[name].domain, ...dots.map((dot) => dot[name]))),
    label: null,
  });
  return draw(
    {
      name: `Map: ${label}`,
      legend,
      panels(Plot, { width, height }) {
        const fill = BLUES.map(cssColour);
        const shapeRendering = 'crispEdges';
        return [
          {
            height: height - BAR_HEIGHT,
            marginBottom: 28,
            x: axis('x'),
            y: axis('y'),
            marks: [
              Plot.geo(regions, { fill, shapeRendering, className: 'cells' }),
              Plot.dot(dots, {
                x: 'x',
                y: 'y',
                fill: 'colour',
                r: 2.5,
                stroke: '#fff',
                strokeWidth: 0.6,
                className: 'points',
              }),
            ],
          },
          {
            height: BAR_HEIGHT,
            marginTop: 0,
            x: { domain: range, label: fitted(label, width - 60) },
            marks: [
              Plot.rect(levels, {
                x1: edge,
                x2: (level: number) => edge(level + 1),
                fill,
                shapeRendering,
                className: 'colour-bar',
              }),
            ],
          },
        ];
      },
    },
    options,
  );
}
