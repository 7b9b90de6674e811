import { is, numberRule } from '../core/index.js';

/**
 * A finished plot. As the last value of a Deno notebook's cell it shows itself; in tslab, pass its
 * `svg` to `tslab.display.svg`.
 */
export interface Figure {
  /** One standalone SVG document, legend included: save it as a file, or put it in a page. */
  readonly svg: string;
}

export interface FigureOptions {
  /** A heading inside the figure. Default: none. */
  title?: string;
  /** In pixels. Default 420. */
  width?: number;
  /** In pixels, without the title and legend. Default 320. */
  height?: number;
}

const isSize = numberRule('a number of pixels, at least 200', (pixels) => pixels >= 200);
export const FIGURE_RULES = { title: is.string, width: isSize, height: isSize };

export function toFigure(svg: string, name: string): Figure {
  const summary = `[Figure: ${name}]`;
  return Object.defineProperties(
    { svg },
    {
      [Symbol.for('Jupyter.display')]: {
        value: () => ({ 'image/svg+xml': svg, 'text/plain': summary }),
      },
      // Consoles and tslab would otherwise print the whole document.
      [Symbol.for('nodejs.util.inspect.custom')]: { value: () => summary },
    },
  );
}
