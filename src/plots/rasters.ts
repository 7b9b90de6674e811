// Maps and photographs, reduced to what a figure can show.
import type { FlatArray, NumericArray } from '../core/index.js';
import { extent, partOf } from './extent.js';
import type { Raster } from './png.js';
import { BLUES, type Rgb } from './theme.js';

type Shrunk = Pick<Raster, 'width' | 'height'> & { values: Float64Array };

/**
 * Joins pixels in blocks until no side is longer than `most`.
 *
 * @param join - Gives one value for those that a channel has in a block.
 */
function shrink(
  { data, shape: [rows, columns, channels = 1] }: FlatArray,
  most: number,
  join: (block: number[]) => number,
): Shrunk {
  const factor = Math.ceil(Math.max(rows, columns) / most);
  const [height, width] = [rows, columns].map((length) => Math.ceil(length / factor));
  const values = new Float64Array(height * width * channels).map((_, at) => {
    const [pixel, channel] = [Math.floor(at / channels), at % channels];
    const [row, column] = [Math.floor(pixel / width), pixel % width];
    const [top, bottom] = [row, row + 1].map((edge) => Math.floor((edge * rows) / height));
    const [left, right] = [column, column + 1].map((edge) => Math.floor((edge * columns) / width));
    const block: number[] = [];
    for (let i = top; i < bottom; i++)
      for (let j = left; j < right; j++) block.push(data[(i * columns + j) * channels + channel]);
    return join(block);
  });
  return { width, height, values };
}

const mean = (block: number[]): number => block.reduce((a, b) => a + b) / block.length;

function countsOf(values: Iterable<number>): Map<number, number> {
  const counts = new Map<number, number>();
  for (const value of values) counts.set(value, (counts.get(value) ?? 0) + 1);
  return counts;
}

/** The different values, the commonest first. */
export function byFrequency(values: Iterable<number>): number[] {
  return [...countsOf(values)].sort((a, b) => b[1] - a[1]).map(([value]) => value);
}

/** A block has its commonest class. */
export function classRaster(
  classes: FlatArray,
  most: number,
  colourOf: (k: number) => Rgb,
): Raster {
  const { values, ...size } = shrink(classes, most, (block) => byFrequency(block)[0]);
  const palette = [...new Set(Array.from(new Set(values), colourOf))];
  return { ...size, palette, pixels: Uint8Array.from(values, (k) => palette.indexOf(colourOf(k))) };
}

/** A block has its mean score. Scores beyond the domain have the colour of its end. */
export function scoreRaster(scores: FlatArray, most: number, domain: readonly number[]): Raster {
  const { values, ...size } = shrink(scores, most, mean);
  const pixels = Uint8Array.from(values, (score) =>
    Math.max(0, partOf(score, domain, BLUES.length)),
  );
  return { ...size, palette: BLUES, pixels };
}

/** The values of black and white: 0 and 1, 0 and 255, or for a standardised image its own ends. */
function blackAndWhite(data: NumericArray): [number, number] {
  const white = [1, 255].find((end) => data.every((value) => value >= 0 && value <= end));
  return white ? [0, white] : extent(data);
}

const PHOTO_COLOURS = 128;

/** A photograph in its commonest colours, each the mean of the pixels that are nearly alike. */
export function photoRaster(image: FlatArray, most: number): Raster {
  const { values, width, height } = shrink(image, most, mean);
  const [black, white] = blackAndWhite(image.data);
  const channels = image.shape[2] ?? 1;
  const colours = Array.from({ length: width * height }, (_, pixel) =>
    [0, 1, 2].map(
      (c) => (255 * (values[pixel * channels + (c % channels)] - black)) / (white - black),
    ),
  );
  const keys = colours.map(([r, g, b]) =>
    r === g && g === b ? -1 - (r >> 2) : ((r >> 4) << 8) | ((g >> 4) << 4) | (b >> 4),
  );
  const counts = countsOf(keys);
  const means = new Map(Array.from(counts.keys(), (key) => [key, [0, 0, 0]]));
  keys.forEach((key, pixel) =>
    colours[pixel].forEach((value, c) => (means.get(key)![c] += value / counts.get(key)!)),
  );

  const palette = byFrequency(keys)
    .slice(0, PHOTO_COLOURS)
    .map((key) => means.get(key)!.map(Math.round));
  const nearest = ([r, g, b]: Rgb): number => {
    const distances = palette.map((own) => Math.hypot(own[0] - r, own[1] - g, own[2] - b));
    return distances.indexOf(Math.min(...distances));
  };
  const places = new Map(Array.from(means, ([key, colour]) => [key, nearest(colour)]));
  return { width, height, palette, pixels: Uint8Array.from(keys, (key) => places.get(key)!) };
}
