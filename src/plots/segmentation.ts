import {
  checkFinite,
  checkOptions,
  formatShape,
  is,
  LABEL_RULES,
  readArray,
  readLabels,
  readNamed,
  risingPair,
  sameShape,
  UncertaintyError,
  type ArrayInput,
  type FlatArray,
  type LabelsInput,
} from '../core/index.js';
import { colourClasses } from './class-colours.js';
import { frame } from './draw.js';
import { extent } from './extent.js';
import { FIGURE_RULES, type Figure, type FigureOptions } from './figure.js';
import { drawHeading, fitted, widthOf } from './heading.js';
import { markup, type Markup } from './markup.js';
import { toDataUrl, type Raster } from './png.js';
import { classRaster, photoRaster, scoreRaster } from './rasters.js';
import { BLUES, cssColour, FONT_SIZE, GREY } from './theme.js';
import { withTicks } from './ticks.js';

export interface SegmentationPlotOptions extends FigureOptions {
  /** In pixels. Default 220 for each panel. */
  width?: number;
  /** The most, in pixels, without the title and legend. Default 320 for each row of panels. */
  height?: number;
  /** The picture, grey or RGB, of any resolution: from 0 to 1, from 0 to 255, or standardised. */
  image?: ArrayInput;
  /** The true class of each pixel, shape [H, W]. */
  y?: LabelsInput;
  /** For the legend, by class index. Classes may then be given by name. */
  classNames?: readonly string[];
  /** The label of void pixels, which are drawn black. */
  ignoreLabel?: number;
  /** The name of the score. Default `'Uncertainty'`. */
  label?: string;
  /** The ends of the colour scale, for figures that are to be compared. Default: those of the scores. */
  domain?: readonly [number, number];
}

const [PANEL, LEAST_PANEL, MARGIN, GAP, CAPTION, BAR] = [220, 130, 4, 10, 24, 34];
/** How many of a map's pixels are kept for one of the figure's. */
const DETAIL = 1.5;

/** @param like - The predictions, whose shape it must have. */
function asMap({ data, shape }: FlatArray, name: string, like?: FlatArray): FlatArray {
  const plane = shape.length === 3 && shape[2] === 1 ? shape.slice(0, 2) : shape;
  if (like ? sameShape(plane, like.shape) : plane.length === 2 && data.length > 0)
    return { data, shape: plane };
  throw new UncertaintyError(
    'SHAPE_MISMATCH',
    `${name} has shape ${formatShape(shape)}, but it must be ` +
      (like
        ? `${formatShape(like.shape)}, as predictions is.`
        : '[H, W]: the class of each pixel of one image. Of probabilities, take the likeliest class.'),
  );
}

function readClassMap(
  input: LabelsInput,
  name: string,
  options: SegmentationPlotOptions,
  like?: FlatArray,
): FlatArray {
  const { classNames, ignoreLabel } = options;
  const map = asMap(readNamed(input, name, options), name, like);
  const of = [...map.shape, classNames?.length ?? 2 ** 31 - 1];
  return {
    ...map,
    data: readLabels(map, name, of, classNames ? 'classNames' : 'a map', { ignoreLabel }),
  };
}

function readImage(input: ArrayInput): FlatArray {
  const image = readArray(input, 'image');
  const { data, shape } = image;
  if (
    data.length === 0 ||
    !(shape.length === 2 || (shape.length === 3 && [1, 3].includes(shape[2])))
  ) {
    throw new UncertaintyError(
      'SHAPE_MISMATCH',
      `image has shape ${formatShape(shape)}, but it must be [H, W], [H, W, 1] or [H, W, 3].`,
      { option: 'image' },
    );
  }
  checkFinite(image, 'image');
  return image;
}

function drawColourBar(domain: readonly number[], width: number): Markup {
  const step = width / BLUES.length;
  const { ticks = [], tickFormat = String } = withTicks({ domain, label: null }, 'x', width * 0.8);
  const swatches = BLUES.map(
    (colour, level) =>
      markup`<rect x="${(level * step).toFixed(2)}" width="${step.toFixed(2)}" height="10" fill="${cssColour(colour)}"/>`,
  );
  const labels = ticks.map((tick) => {
    const x = (width * (tick - domain[0])) / (domain[1] - domain[0]);
    const half = widthOf(tickFormat(tick), FONT_SIZE) / 2;
    const centre = Math.min(Math.max(x, half - MARGIN), width - half + MARGIN);
    return markup`<path d="M${x.toFixed(2)},10v3" stroke="${GREY}"/><text x="${centre.toFixed(2)}" y="25">${tickFormat(tick)}</text>`;
  });
  return markup`<g class="colour-bar" text-anchor="middle" shape-rendering="crispEdges">${swatches}${labels}</g>`;
}

/** Panels stand in one row, or in two columns where they would be too narrow for that. */
function layOut(
  panels: number,
  [rows, columns]: readonly number[],
  options: FigureOptions,
): { width: number; across: number; down: number; cell: number; size: number[] } {
  const { width = PANEL * panels } = options;
  const cellOf = (count: number): number => Math.floor((width - 2 * MARGIN + GAP) / count) - GAP;
  const across = cellOf(panels) >= LEAST_PANEL ? panels : 2;
  const down = Math.ceil(panels / across);
  const { height = 320 * down } = options;
  const scale = Math.min(cellOf(across) / columns, ((height - BAR) / down - CAPTION) / rows);
  const size = [columns, rows].map((length) => Math.max(1, Math.floor(length * scale + 1e-9)));
  return {
    width,
    across,
    down,
    cell: Math.min(cellOf(across), Math.max(size[0], LEAST_PANEL)),
    size,
  };
}

/**
 * One image's predicted classes beside their uncertainty, and if given the image and the truth. A map
 * with more pixels than the figure can show is reduced: a block takes its commonest class, and its
 * mean score.
 *
 * @param predictions - The class of each pixel, shape [H, W].
 * @param uncertainty - Any score, darker where it is higher, shape [H, W].
 * @example
 * await plotSegmentation(classes, entropy, { image, y: mask, classNames, ignoreLabel: 255 });
 */
export async function plotSegmentation(
  predictions: LabelsInput,
  uncertainty: ArrayInput,
  options: SegmentationPlotOptions = {},
): Promise<Figure> {
  checkOptions('plotSegmentation', options, {
    ...FIGURE_RULES,
    image: is.anything,
    y: is.anything,
    classNames: is.listOf(is.string),
    ignoreLabel: LABEL_RULES.ignoreLabel,
    label: is.string,
    domain: risingPair('two numbers, the second above the first', is.number),
  });
  const { title, classNames, label = 'Uncertainty' } = options;
  const predicted = readClassMap(predictions, 'predictions', options);
  const scores = asMap(readArray(uncertainty, 'uncertainty'), 'uncertainty', predicted);
  checkFinite(scores, 'uncertainty');
  const image = options.image === undefined ? undefined : readImage(options.image);
  const truth =
    options.y === undefined ? undefined : readClassMap(options.y, 'y', options, predicted);
  const domain = options.domain ?? extent(scores.data);
  const { colourOf, legend } = colourClasses(truth ? [predicted, truth] : [predicted], classNames);

  const count = 2 + Number(!!image) + Number(!!truth);
  const { width, across, down, cell, size } = layOut(count, predicted.shape, options);
  const most = DETAIL * Math.max(...size);
  const panels: [caption: string, raster: Raster][] = [
    ['Prediction', classRaster(predicted, most, colourOf)],
    [label, scoreRaster(scores, most, domain)],
  ];
  if (truth) panels.unshift(['Truth', classRaster(truth, most, colourOf)]);
  if (image) panels.unshift(['Image', photoRaster(image, most)]);

  const heading = drawHeading(title, legend, width);
  const box = markup`y="${CAPTION}" width="${size[0]}" height="${size[1]}"`;
  const rowHeight = CAPTION + size[1];
  const drawn = panels.map(async ([caption, raster], i) => {
    const [left, top] = [
      MARGIN + (i % across) * (cell + GAP),
      heading.height + Math.floor(i / across) * rowHeight,
    ];
    const rendering = raster.width <= size[0] ? 'pixelated' : 'auto';
    const bar =
      i === count - 1 &&
      markup`<g transform="translate(0,${rowHeight + 6})">${drawColourBar(domain, cell)}</g>`;
    return markup`<g class="panel" transform="translate(${left},${top})"><text y="${CAPTION - 6}">${fitted(caption, cell)}</text><image ${box} preserveAspectRatio="none" image-rendering="${rendering}" href="${await toDataUrl(raster)}"/><rect ${box} fill="none" stroke="${GREY}" stroke-width="0.5"/>${bar}</g>`;
  });
  const parts = [heading.parts, await Promise.all(drawn)];
  return frame(
    title || `Segmentation: ${label}`,
    parts,
    width,
    heading.height + down * rowHeight + BAR,
  );
}
