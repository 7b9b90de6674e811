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
  tickFormat?: (value: number) => string;
  grid?: boolean;
  clamp?: boolean;
  type?: 'sqrt';
}

/** An axis for shares, from 0 to `most`. */
export function shareAxis(label: string | null, most = 1): Axis {
  return { label, domain: [0, most], tickFormat: roundPercent, grid: true };
}
