// The axis of a series: steps, the caller's own numbers, or dates. Dates are read and shown in UTC.
import { describe, UncertaintyError } from '../core/index.js';
import { widthOf } from './heading.js';
import { FONT_SIZE, type Axis } from './theme.js';

/** Dates, dates as ISO 8601 text, or numbers such as years. */
type Times = ArrayLike<Date | string | number>;

interface Timeline {
  kind: 'steps' | 'numbers' | 'dates';
  /** Ascending. Dates are in milliseconds. */
  at: number[];
}

const ISO = /^(\d{4}-\d\d(?:-\d\d)?)(?:[T ](\d\d:\d\d(?::\d\d(?:\.\d+)?)?)(Z|[+-]\d\d:\d\d)?)?$/;

function millisecondsOf(time: unknown): number {
  if (typeof time !== 'string') return (time as Partial<Date> | null)?.getTime?.() ?? NaN;
  const [, day, clock, zone = 'Z'] = ISO.exec(time) ?? [];
  // Date.parse would take the 30th of February for a day in March.
  if (!day || !new Date(day).toJSON()?.startsWith(day)) return NaN;
  return Date.parse(clock ? `${day}T${clock}${zone}` : day);
}

/** Without times, the history ends at step 0. */
export function readTimeline(times: Times | undefined, past: number, ahead: number): Timeline {
  const length = past + ahead;
  if (!times) return { kind: 'steps', at: Array.from({ length }, (_, i) => i - past + 1) };
  const refuse = (fault: string): never => {
    throw new UncertaintyError('INVALID_OPTION', `plotForecast: times${fault}.`, {
      option: 'times',
    });
  };
  if (times.length !== length)
    refuse(
      ` has ${times.length} values, but it needs ${length}: ${past} for the history, and then ${ahead} for the forecast`,
    );
  const kind = typeof times[0] === 'number' ? 'numbers' : 'dates';
  const at = Array.from(times, (time) =>
    kind === 'dates' ? millisecondsOf(time) : (time as number),
  );
  at.forEach((time, i) => {
    if (!Number.isFinite(time))
      refuse(
        `[${i}] is ${describe(times[i])}, but all must be numbers, or all dates, such as "2024-03-31" or a valid Date`,
      );
    if (time <= at[i - 1]) refuse(`[${i}] is not after the one before it. Give them in order`);
  });
  return { kind, at };
}

const DAY = 86_400_000;
const MONTHS = 'Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec'.split(' ');

const iso = (time: number): string => new Date(time).toISOString();
const year = (time: number): string => String(new Date(time).getUTCFullYear());
const month = (time: number): string => MONTHS[new Date(time).getUTCMonth()];
const day = (time: number): string => `${new Date(time).getUTCDate()} ${month(time)}`;
const range = (first: string, last: string): string =>
  first === last ? first : `${first} to ${last}`;

/** The coarsest kind of tick of which the series has three: new years, new months, midnights, or any. */
function dateTicks(at: number[]): {
  ticks: number[];
  tickFormat: (time: number) => string;
  label: string | null;
} {
  const [first, last] = [at[0], at[at.length - 1]];
  const whole = (time: number): string => `${day(time)} ${year(time)}`;
  const days = at.filter((time) => time % DAY === 0);
  const months = days.filter((time) => new Date(time).getUTCDate() === 1);
  const years = months.filter((time) => new Date(time).getUTCMonth() === 0);
  const enough = ({ length }: number[]): boolean => length >= Math.min(3, at.length);
  if (enough(years)) return { ticks: years, tickFormat: year, label: 'Year' };
  if (enough(months))
    return { ticks: months, tickFormat: (time) => `${month(time)} ${year(time)}`, label: 'Month' };
  if (enough(days) || last - first > 3 * DAY) {
    const [ticks, zone] = enough(days) ? [days, ''] : [at, ', UTC'];
    return last - first > 300 * DAY
      ? { ticks, tickFormat: whole, label: `Date${zone}` }
      : { ticks, tickFormat: day, label: range(year(first), year(last)) + zone };
  }
  const end = at.every((time) => time % 60_000 === 0)
    ? -8
    : at.every((time) => time % 1000 === 0)
      ? -5
      : -1;
  const tickFormat = (time: number): string => iso(time).slice(-13, end);
  return { ticks: at, tickFormat, label: `${range(whole(first), whole(last))}, UTC` };
}

/** How far a label may reach beyond the axis, into the figure's margin. */
const OVERHANG = 22;

/** @param room - About the length of the axis, in pixels. */
export function timeAxis({ kind, at }: Timeline, domain: [number, number], room: number): Axis {
  if (kind === 'steps') return { domain, label: 'Steps ahead', wholeTicks: true };
  if (kind === 'numbers') return { domain, label: 'Time', wholeTicks: at.every(Number.isInteger) };
  const { ticks, tickFormat, label } = dateTicks(at);
  const pixel = (time: number): number => (room * (time - domain[0])) / (domain[1] - domain[0]);
  const needs = ticks.reduce(
    (most, tick) => Math.max(most, widthOf(tickFormat(tick), FONT_SIZE)),
    0,
  );
  const kept: number[] = [];
  for (const tick of ticks) {
    const clear = kept.length === 0 || pixel(tick) - pixel(kept[kept.length - 1]) >= needs + 16;
    if (clear && pixel(tick) + needs / 2 <= room + OVERHANG) kept.push(tick);
  }
  return { domain, label, ticks: kept, tickFormat };
}
