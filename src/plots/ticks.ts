// Ticks whose labels fit. Plot's own run into each other on a narrow figure or at extreme values.
import { widthOf } from './heading.js';
import { FONT_SIZE, type Axis } from './theme.js';

const MOST_STEPS = 7;

/** A round value in few characters: 0.25, 2000, 150k, 2e-8. One axis keeps to one style. */
function tickLabel(value: number, [low, high]: readonly number[]): string {
  if (value === 0) return '0';
  const size = Math.max(-low, high);
  const text =
    size < 1e-3 || size >= 1e15
      ? value.toExponential()
      : size < 1e4
        ? String(value)
        : value.toLocaleString('en', { notation: 'compact', maximumSignificantDigits: 15 });
  return text.replace('K', 'k').replace(/^-/, '−');
}

/** The multiples of 1, 2 or 5 times a power of ten, as close as `needs` (in pixels) allows. */
function roundValues(
  [low, high]: readonly number[],
  room: number,
  needs: (ticks: number[]) => number,
): number[] {
  let last = [low];
  for (let power = Math.floor(Math.log10((high - low) / MOST_STEPS)); power < 309; power++) {
    for (const digit of [1, 2, 5]) {
      const step = Number(`${digit}e${power}`);
      if (high - low > MOST_STEPS * step) continue;
      const first = Math.ceil(low / step - 1e-9);
      const length = Math.floor(high / step + 1e-9) - first + 1;
      // Through text, so that 3 times 0.1 is 0.3.
      const ticks = Array.from({ length }, (_, i) => Number(`${(first + i) * digit}e${power}`));
      if (length < 2) return length ? ticks : last.slice(0, 1);
      if ((room * step) / (high - low) >= needs(ticks)) return ticks;
      last = ticks;
    }
  }
  return last;
}

export function widestLabel({ ticks = [], tickFormat = String }: Axis): number {
  return Math.max(0, ...ticks.map((tick) => widthOf(tickFormat(tick), FONT_SIZE)));
}

/** @param room - The length of the axis, in pixels. */
export function withTicks(axis: Axis, direction: 'x' | 'y', room: number): Axis {
  const { domain, tickFormat = (value: number): string => tickLabel(value, domain) } = axis;
  const needs = (ticks: number[]): number =>
    direction === 'x' ? widestLabel({ ...axis, tickFormat, ticks }) + 8 : 1.5 * FONT_SIZE;
  return {
    ...axis,
    tickFormat,
    ticks:
      axis.ticks ??
      roundValues(domain, room, needs).filter((tick) => !axis.wholeTicks || Number.isInteger(tick)),
  };
}
