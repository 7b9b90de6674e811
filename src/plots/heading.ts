// A figure's title and legend. Plot would set them in HTML, beside the SVG.
import { shorten } from './format.js';
import { markup, type Markup } from './markup.js';
import { FONT_SIZE } from './theme.js';

export interface LegendEntry {
  label: string;
  colour: string;
  shape: keyof typeof SWATCHES;
}

const SWATCHES = {
  line: (colour: string) => markup`<path d="M0,0h16" stroke="${colour}" stroke-width="2"/>`,
  dashes: (colour: string) => markup`<path d="M0,0h16" stroke="${colour}" stroke-dasharray="4 2"/>`,
  dot: (colour: string) => markup`<circle cx="10" r="4" fill="${colour}"/>`,
  diamond: (colour: string) => markup`<path d="M10,-5l5,5l-5,5l-5,-5z" fill="${colour}"/>`,
  triangle: (colour: string) => markup`<path d="M10,-4l4.5,8h-9z" fill="${colour}"/>`,
  cross: (colour: string) =>
    markup`<path d="M6,-4l8,8m0,-8l-8,8" stroke="${colour}" stroke-width="1.5"/>`,
  area: (colour: string) => markup`<path d="M4,-6h12v12h-12z" fill="${colour}"/>`,
};

const [MARGIN, LINE, SWATCH, GAP, TITLE_SIZE] = [4, 20, 22, 10, 15];

/** An estimate, since Node has no fonts to measure. East Asian scripts and emoji are about square. */
export function widthOf(text: string, fontSize: number): number {
  const ems = (character: string): number => {
    if (character >= '\u2e80' || /[MWmw@%]/.test(character)) return 1;
    return /[ iljtfr.,:()]/.test(character) ? 0.38 : /\p{Lu}/u.test(character) ? 0.74 : 0.63;
  };
  return fontSize * [...text].reduce((total, character) => total + ems(character), 0);
}

/** The text, shortened until it fits in `room` pixels. */
export function fitted(text: string, room: number, fontSize = FONT_SIZE): string {
  let most = Math.ceil((3 * room) / fontSize);
  while (most > 3 && widthOf(shorten(text, most), fontSize) > room) most--;
  return shorten(text, most);
}

export function drawHeading(
  title: string | undefined,
  legend: readonly LegendEntry[],
  width: number,
): { parts: Markup[]; height: number } {
  const room = width - 2 * MARGIN;
  const parts: Markup[] = [];
  let height = 0;
  if (title) {
    parts.push(
      markup`<text x="${MARGIN}" y="18" font-size="${TITLE_SIZE}" font-weight="600">${fitted(title, room / 1.1, TITLE_SIZE)}</text>`,
    );
    height += 28;
  }
  let left = Infinity;
  for (const { label, colour, shape } of legend) {
    const text = fitted(label, room - SWATCH);
    const needed = SWATCH + Math.ceil(widthOf(text, FONT_SIZE));
    if (left + needed > width) [left, height] = [MARGIN, height + LINE];
    parts.push(
      markup`<g aria-label="legend" transform="translate(${left},${height - LINE / 2})">${SWATCHES[shape](colour)}<text x="${SWATCH}" y="4">${text}</text></g>`,
    );
    left += needed + GAP;
  }
  return { parts, height };
}
