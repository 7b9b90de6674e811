// Turns a convolution into a matrix product: a patch is a row of all that one output pixel sees.
import { addRun, at, copyRun, fillRun } from './lanes';
import { pixelAt, Window, within } from './window';

/** @inline */
function movePatches(
  scatter: bool,
  w: Window,
  x: usize,
  patches: usize,
  first: i32,
  count: i32,
): void {
  let column = first % w.outWidth;
  let row = (first / w.outWidth) % w.outHeight;
  let image = first / w.outWidth / w.outHeight;
  for (let patch = 0; patch < count; patch++) {
    const top = row * w.strideHeight - w.padTop;
    const left = column * w.strideWidth - w.padLeft;
    // Away from the edges, a whole row of the window is one run in memory.
    const whole = w.dilationWidth == 1 && left >= 0 && left + w.filterWidth <= w.inWidth;
    const taps = whole ? w.filterWidth : 1;
    const length = taps * w.inChannels;
    for (let i = 0; i < w.filterHeight; i++) {
      const inRow = top + i * w.dilationHeight;
      for (let j = 0; j < w.filterWidth; j += taps) {
        const inColumn = left + j * w.dilationWidth;
        if (within(inRow, w.inHeight) && within(inColumn, w.inWidth)) {
          const pixel = pixelAt(w, x, image, inRow, inColumn);
          if (scatter) addRun(patches, pixel, length);
          else copyRun(pixel, patches, length);
        } else if (!scatter) {
          fillRun(patches, length, 0);
        }
        patches = at(patches, length);
      }
    }
    if (++column < w.outWidth) continue;
    column = 0;
    if (++row < w.outHeight) continue;
    row = 0;
    image++;
  }
}

/** Writes the patches of `count` output pixels, starting with pixel `first`. */
export function gatherPatches(w: Window, x: usize, patches: usize, first: i32, count: i32): void {
  movePatches(false, w, x, patches, first, count);
}

/** The adjoint: adds each patch to the input pixels that it covers. */
export function scatterPatches(w: Window, x: usize, patches: usize, first: i32, count: i32): void {
  movePatches(true, w, x, patches, first, count);
}
