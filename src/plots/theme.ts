// The look that all figures share.
import { roundPercent } from './format.js';

export const INK = '#1f2933';
export const GREY = '#8793a1';
export const BLUE = '#1f6fb5';
export const PALE_BLUE = '#b5d1ea';
export const ORANGE = '#d9620f';

/** Apart for most kinds of colour blindness. */
const SERIES = [BLUE, ORANGE, '#009e73', '#cc79a7', INK, '#56b4e9', '#e6b400', GREY];
export const seriesColour = (index: number): string => SERIES[index % SERIES.length];

/** Red, green and blue, each from 0 to 255. */
export type Rgb = readonly number[];
export const toRgb = (hex: number): Rgb => [hex >> 16, (hex >> 8) & 255, hex & 255];
export const cssColour = (colour: Rgb): string => `rgb(${colour.join(', ')})`;

/** The levels of a score, from low to high. */
export const BLUES = /* @__PURE__ */ [
  0xe8f1fa, 0xd9e7f5, 0xc8ddf0, 0xb3d3e8, 0x99c6e1, 0x7bb7d9, 0x5fa5d1, 0x4693c7, 0x3180bd,
  0x1e6cb0, 0x1058a0, 0x094488,
].map(toRgb);

export const FONT_SIZE = 12;

/** A line to compare the data with, such as perfect calibration or chance. */
export const REFERENCE = { stroke: GREY, strokeDasharray: '4 4', className: 'reference' };
export const CURVE = { stroke: BLUE, strokeWidth: 2, className: 'curve' };
export const DIAGONAL = [
  [0, 0],
  [1, 1],
];

export interface Axis {
  label: string | null;
  domain: readonly number[];
  /** Default: round values, as many as fit. */
  ticks?: number[];
  /** Keeps the default ticks to whole numbers. */
  wholeTicks?: boolean;
  tickFormat?: (value: number) => string;
  grid?: boolean;
  clamp?: boolean;
  type?: 'sqrt';
}

/** An axis for shares, from 0 to `most`. */
export function shareAxis(label: string | null, most = 1): Axis {
  return { label, domain: [0, most], tickFormat: roundPercent, grid: true };
}
