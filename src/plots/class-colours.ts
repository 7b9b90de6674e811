// The colours and the legend of maps of classes.
import { IGNORED, type FlatArray } from '../core/index.js';
import { shorten } from './format.js';
import type { LegendEntry } from './heading.js';
import { byFrequency } from './rasters.js';
import { cssColour, toRgb, type Rgb } from './theme.js';

const [VOID, OTHER] = [0x000000, 0x4a4f57].map(toRgb);
/** Class 0 is often the background, and so is pale. */
const COLOURS = [
  0xe4e7eb, 0xd9620f, 0x009e73, 0xcc79a7, 0xe6b400, 0x56b4e9, 0x6a3d9a, 0x8c564b, 0xb2df8a,
  0xc51b2d, 0x1f6fb5, 0xfdbf6f, 0x9aa5b1, 0x00585e, 0xf7b6d2, 0x808000, 0x7fe0d4, 0xe7298a,
  0xf5f07a, 0xb9a5e2, 0x33cc33, 0x800040, 0xc9a27e, 0x3b3bd6,
].map(toRgb);

/**
 * Each class that occurs has a colour of its own, which for the first 24 is the same in every figure.
 * Where there are too many, those with the fewest pixels share one.
 */
export function colourClasses(
  maps: FlatArray[],
  classNames?: readonly string[],
): { colourOf: (k: number) => Rgb; legend: LegendEntry[] } {
  const present = byFrequency(maps.flatMap(({ data }) => Array.from(data)));
  const classes = present.filter((k) => k !== IGNORED);
  const named = classes.slice(0, COLOURS.length).sort((a, b) => a - b);
  const free = new Set(COLOURS);
  const colours = new Map([[IGNORED, VOID]]);
  for (const k of named) {
    const own = COLOURS[k % COLOURS.length];
    const colour = free.has(own) ? own : [...free][free.size - 1];
    free.delete(colour);
    colours.set(k, colour);
  }
  const colourOf = (k: number): Rgb => colours.get(k) ?? OTHER;
  const entry = (label: string, colour: Rgb): LegendEntry => ({
    label,
    colour: cssColour(colour),
    shape: 'area',
  });
  const legend = named.map((k) => entry(shorten(classNames?.[k] ?? `Class ${k}`, 24), colourOf(k)));
  if (classes.length > named.length)
    legend.push(entry(`${classes.length - named.length} more`, OTHER));
  if (present.includes(IGNORED)) legend.push(entry('Ignored', VOID));
  return { colourOf, legend };
}
