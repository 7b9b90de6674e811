// From Observable Plot's options to a figure.
import type * as ObservablePlot from '@observablehq/plot' with { 'resolution-mode': 'import' };
import { toFigure, type Figure, type FigureOptions } from './figure.js';
import { drawHeading, type LegendEntry } from './heading.js';
import { markup, type Content, type Markup } from './markup.js';
import { FONT_SIZE, INK, type Axis } from './theme.js';
import { widestLabel, withTicks } from './ticks.js';

export type Plot = typeof ObservablePlot;
export interface Panel extends Pick<
  ObservablePlot.PlotOptions,
  'height' | 'marginTop' | 'marginBottom' | 'marks'
> {
  x: Axis;
  y?: Axis;
}

export interface Drawing {
  /** What a screen reader calls the figure, where it has no title. */
  name: string;
  legend?: readonly LegendEntry[];
  /** Plots, stacked from the top. One without a height of its own takes all of `size.height`. */
  panels(Plot: Plot, size: { width: number; height: number }): Panel[];
}

const MARGINS = { marginTop: 12, marginRight: 22, marginBottom: 42, marginLeft: 60 };
/** The pixels left of a plot that its axis's name and padding take. */
const BESIDE_LABELS = 25;
const AXIS = { labelAnchor: 'center', labelArrow: 'none', tickSize: 0, tickPadding: 7 } as const;

async function findDocument(): Promise<Document> {
  if (typeof document !== 'undefined') return document;
  // This DOM has no selectors or styles. Our marks need none, in the version of Plot that we pin.
  const { DOMImplementation } = await import('@xmldom/xmldom');
  return new DOMImplementation().createHTMLDocument() as unknown as Document;
}

const GEOMETRY = /^(d|transform|c?[xy][12]?|width|height)$/;
const toHundredths = (numbers: string): string =>
  numbers.replace(/\d+\.\d{3,}(e-\d+)?/g, (number) => String(Number(Number(number).toFixed(2))));

/** Writes XML, which `outerHTML` does not, and the same from every kind of document. */
function serialise(node: Node): Markup {
  if (node.nodeType !== node.ELEMENT_NODE) return markup`${node.textContent ?? ''}`;
  const { localName, attributes, childNodes } = node as Element;
  const pairs = Array.from(attributes)
    .sort((a, b) => (a.name < b.name ? -1 : 1))
    .map(
      ({ name, value }) => markup` ${name}="${GEOMETRY.test(name) ? toHundredths(value) : value}"`,
    );
  return childNodes.length
    ? markup`<${localName}${pairs}>${Array.from(childNodes, serialise)}</${localName}>`
    : markup`<${localName}${pairs}/>`;
}

/** Gives each panel its ticks, and all of them one left margin that holds the longest label. */
function layOut(
  panels: Panel[],
  width: number,
  height: number,
): (Panel & typeof MARGINS & { height: number })[] {
  const sized = panels.map((given) => {
    const panel = { ...MARGINS, height, ...given };
    const room = panel.height - panel.marginTop - panel.marginBottom;
    return { ...panel, y: panel.y && withTicks(panel.y, 'y', room) };
  });
  const marginLeft = Math.max(
    MARGINS.marginLeft,
    ...sized.map(({ y }) => (y ? Math.ceil(widestLabel(y)) + BESIDE_LABELS : 0)),
  );
  const room = width - marginLeft - MARGINS.marginRight;
  return sized.map((panel) => ({ ...panel, marginLeft, x: withTicks(panel.x, 'x', room) }));
}

/** Puts the parts of a figure into one document, on white. */
export function frame(name: string, parts: Content, width: number, height: number): Figure {
  const svg = markup`<svg xmlns="http://www.w3.org/2000/svg" role="img" aria-label="${name}" width="${width}" height="${height}" viewBox="0 0 ${width} ${height}" color="${INK}" fill="currentColor" font-family="system-ui, sans-serif" font-size="${FONT_SIZE}"><rect width="100%" height="100%" fill="#fff"/>${parts}</svg>`;
  return toFigure(svg.source, name);
}

export async function draw(
  drawing: Drawing,
  { title, width = 420, height = 320 }: FigureOptions = {},
): Promise<Figure> {
  // Plot is published only as an ES module, which CommonJS can load only in this way.
  const [Plot, document] = await Promise.all([import('@observablehq/plot'), findDocument()]);
  const heading = drawHeading(title, drawing.legend ?? [], width);
  let bottom = heading.height;
  const panels = layOut(drawing.panels(Plot, { width, height }), width, height).map((panel) => {
    const { children } = Plot.plot({
      ...panel,
      x: { ...AXIS, labelOffset: 38, ...panel.x },
      y: { ...AXIS, labelOffset: panel.marginLeft - 4, ...panel.y },
      width,
      document,
    });
    // Plot's style sheet would leak into the page around the figure.
    const marks = Array.from(children).filter(({ localName }) => localName !== 'style');
    const top = bottom;
    bottom += panel.height;
    return markup`<g transform="translate(0,${top})" text-anchor="middle">${marks.map(serialise)}</g>`;
  });
  return frame(title || drawing.name, [heading.parts, panels], width, bottom);
}
