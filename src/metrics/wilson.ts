import type { Interval } from './bootstrap.js';

/** The normal quantile of a two-sided 95% interval. */
export const Z_95 = 1.959963984540054;

/** The Poisson means under which 1, 2 or 3 events, or more, have a chance of 5%. */
const RARE_MEANS = [0.0512932943875505, 0.355361510698662, 0.817691447163953];

function lowerEnd(share: number, count: number): number {
  const centre = share + Z_95 ** 2 / (2 * count);
  const half = Z_95 * Math.sqrt((share * (1 - share)) / count + Z_95 ** 2 / (4 * count ** 2));
  // An effective count need not be whole, and its rounding errors must not decide the case.
  const events = Math.round(share * count + 1e-9);
  const rare =
    events >= 1 && events <= (count > 50 + 1e-9 ? 3 : 2) ? RARE_MEANS[events - 1] / count : 1;
  return Math.max(0, Math.min(share, rare, (centre - half) / (1 + Z_95 ** 2 / count)));
}

/**
 * Wilson's 95% interval for a share, which keeps its width at 0 and 1. With only a few rows of one
 * kind it holds the truth as seldom as 84% of the time, so that end is then Poisson's (Brown, Cai
 * and DasGupta 2001).
 */
export function wilsonInterval(share: number, count: number): Interval {
  return { lower: lowerEnd(share, count), upper: Math.max(share, 1 - lowerEnd(1 - share, count)) };
}
