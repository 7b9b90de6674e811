// Pictures inside a figure. As shapes, their pixels would take many times the room.
import crc32 from 'crc-32';
import { concatenate } from '../core/index.js';
import type { Rgb } from './theme.js';

export interface Raster {
  width: number;
  height: number;
  /** Row by row from the top, each a place in the palette. */
  pixels: Uint8Array;
  /** At most 256 colours. */
  palette: readonly Rgb[];
}

const SIGNATURE = [137, 80, 78, 71, 13, 10, 26, 10];
/** Eight bits of a palette's index for each pixel, deflated, and not interlaced. */
const FORM = [8, 3, 0, 0, 0];

const bigEndian = (value: number): number[] =>
  [24, 16, 8, 0].map((shift) => (value >>> shift) & 255);

function chunk(type: string, data: ArrayLike<number>): Uint8Array {
  const body = concatenate(Uint8Array, [Array.from(type, (letter) => letter.charCodeAt(0)), data]);
  return concatenate(Uint8Array, [bigEndian(data.length), body, bigEndian(crc32.buf(body))]);
}

/** A PNG file as a `data:` address, which needs no request. */
export async function toDataUrl({ width, height, pixels, palette }: Raster): Promise<string> {
  const { zlibSync } = await import('fflate');
  // Each line starts with a 0, for no filter.
  const lines = new Uint8Array(height * (width + 1));
  for (let row = 0; row < height; row++)
    lines.set(pixels.subarray(row * width, (row + 1) * width), row * (width + 1) + 1);
  const file = concatenate(Uint8Array, [
    SIGNATURE,
    chunk('IHDR', [...bigEndian(width), ...bigEndian(height), ...FORM]),
    chunk('PLTE', palette.flat()),
    chunk('IDAT', zlibSync(lines, { level: 9 })),
    chunk('IEND', []),
  ]);
  const text = Array.from(file, (byte) => String.fromCharCode(byte)).join('');
  return `data:image/png;base64,${btoa(text)}`;
}
