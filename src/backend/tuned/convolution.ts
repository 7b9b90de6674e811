// With one patch of the input in each row, a convolution and both its gradients are products.
import { forEachGroup, type Work } from '../threads/threads.js';
import { runBlocks, type Operand } from './blocks.js';
import { fused, type Linear } from './fused.js';
import { areFloats, type Kernel, type Kernels } from './kernel.js';
import { VALUE_COST, WORD } from './machine.js';
import { addProducts, PART_SIZE } from './product.js';
import {
  checkGradientShape,
  geometryOf,
  windowOf,
  type ConvolutionAttrs,
  type FilterGradientAttrs,
  type Geometry,
  type InputGradientAttrs,
} from './window.js';

/** Patches are made a few at a time: enough to repay packing the filter, few enough to stay cached. */
const PATCH_FLOATS = 2 ** 16;
const FEWEST_PATCHES = 128;

/** A filter's gradient is summed in up to this many shares of the pixels, with this much room for them. */
const MOST_SHARES = 16;
const SHARE_FLOATS = 2 ** 20;
const LEAST_SHARE_PIXELS = 512;
/** With few shares, tasks also divide the channels. Each makes all the patches, so it takes many. */
const CHANNEL_GROUP = 128;

/** The sizes of the product `y[pixels, channels] = patches[pixels, size] filter[size, channels]`. */
interface Sizes {
  pixels: number;
  size: number;
  channels: number;
  /** How many patches are made at a time. */
  strip: number;
  /** Of one pixel's part in the product, with its patch. */
  cost: number;
}

function sizesOf(g: Geometry): Sizes {
  const pixels = g.batchSize * g.outHeight * g.outWidth;
  const size = g.filterHeight * g.filterWidth * g.inChannels;
  const channels = g.outChannels;
  const fitting = Math.floor(PATCH_FLOATS / FEWEST_PATCHES / (size + channels));
  const strip = Math.min(pixels, FEWEST_PATCHES * Math.max(1, fitting));
  return { pixels, size, channels, strip, cost: size * (channels + 2 * VALUE_COST) };
}

/** Cuts `count` pixels from `first` into strips of `most` or fewer. */
function forEachStrip(
  first: number,
  count: number,
  most: number,
  visit: (first: number, count: number) => void,
): void {
  for (let done = 0; done < count; done += most) visit(first + done, Math.min(most, count - done));
}

/** Whether each pixel is its own patch. */
function isPointwise({
  filterHeight,
  filterWidth,
  strideHeight,
  strideWidth,
  ...g
}: Geometry): boolean {
  const sameSize = g.inHeight === g.outHeight && g.inWidth === g.outWidth;
  return sameSize && filterHeight * filterWidth * strideHeight * strideWidth === 1;
}

/** `y = patches filter` */
const convolve: Linear<ConvolutionAttrs> = (machine, { x, filter }, attrs) => {
  if (!areFloats(x, filter) || attrs.dataFormat === 'NCHW') return undefined;
  const g = geometryOf(x.shape, filter.shape, attrs);
  const { pixels, size, channels, strip, cost } = sizesOf(g);
  const { scratch } = machine;
  return machine.borrowEach(strip * size, (patches) => {
    const y = machine.filled(g.outShape, 0);
    const [from, weights, to] = [x, filter, y].map((tensor) => machine.address(tensor));
    if (isPointwise(g)) {
      const product = { m: pixels, n: channels, k: size, transposeA: false, transposeB: false };
      addProducts(machine, product, [[from, weights, to]]);
      return y;
    }
    const window = windowOf(machine, g);
    const shape = [pixels, channels, size, false, false];
    const work: Work = (run, start, length) =>
      forEachStrip(start, length, strip, (first, count) => {
        run.gatherPatches(window, from, patches, first, count);
        const rows = to + first * channels * WORD;
        run.addProductPart(scratch, patches, weights, rows, ...shape, count, channels);
      });
    machine.threads.split(pixels, cost, work, PART_SIZE);
    return y;
  });
};

/** `dPatches = dy filter'`. The patches of an image overlap, so one thread takes them all. */
const inputGradient: Kernel<InputGradientAttrs> = (machine, { dy, filter }, attrs) => {
  if (!areFloats(dy, filter) || attrs.dataFormat === 'NCHW') return undefined;
  const g = geometryOf(attrs.inputShape, filter.shape, attrs);
  checkGradientShape(dy, g);
  const { pixels, size, channels, strip, cost } = sizesOf(g);
  const { scratch } = machine;
  return machine.borrowEach(strip * size, (patches) => {
    const dx = machine.filled(g.inShape, 0);
    const [from, weights, to] = [dy, filter, dx].map((tensor) => machine.address(tensor));
    const window = windowOf(machine, g);
    const shape = [pixels, size, channels, false, true];
    const work: Work = (run, start, length) =>
      forEachStrip(start, length, strip, (first, count) => {
        run.fill(patches, count * size, 0);
        const rows = from + first * channels * WORD;
        run.addProductPart(scratch, rows, weights, patches, ...shape, count, size);
        run.scatterPatches(window, to, patches, first, count);
      });
    const image = g.outHeight * g.outWidth;
    machine.threads.split(pixels, cost, work, image * Math.ceil(PART_SIZE / image));
    return dx;
  });
};

/**
 * `dFilter' = dy' patches`: this way round, the many zeros of `dy` can be skipped. The shares depend
 * on the shapes alone and are added in order, so the number of threads changes no bit.
 */
const filterGradient: Kernel<FilterGradientAttrs> = (machine, { x, dy }, attrs) => {
  if (!areFloats(x, dy) || attrs.dataFormat === 'NCHW') return undefined;
  const g = geometryOf(x.shape, attrs.filterShape, attrs);
  checkGradientShape(dy, g);
  const { pixels, size, channels, strip, cost } = sizesOf(g);
  const values = size * channels;
  const most = Math.min(MOST_SHARES, SHARE_FLOATS / values, pixels / LEAST_SHARE_PIXELS);
  // A power of two divides best between the usual numbers of cores.
  const shares = most >= 2 ? 2 ** (31 - Math.clz32(most)) : 1;
  const groups = Math.ceil(channels / CHANNEL_GROUP);
  const { scratch } = machine;
  return machine.borrow(shares * values, (sums) =>
    machine.borrowEach(strip * size, (patches) => {
      machine.fill(sums, shares * values, 0);
      const window = windowOf(machine, g);
      const [from, gradients] = [machine.address(x), machine.address(dy)];
      machine.threads.split(shares * groups, (pixels * cost) / shares / groups, (run, ...items) =>
        forEachGroup(...items, groups, (share, group, groupCount) => {
          const [start, end] = [share, share + 1].map((i) => Math.floor((i * pixels) / shares));
          const channel = group * CHANNEL_GROUP;
          const rows = Math.min(channels - channel, groupCount * CHANNEL_GROUP);
          const to = sums + (share * values + channel * size) * WORD;
          forEachStrip(start, end - start, strip, (first, count) => {
            run.gatherPatches(window, from, patches, first, count);
            const left = gradients + (first * channels + channel) * WORD;
            run.addProductPart(
              scratch,
              left,
              patches,
              to,
              channels,
              size,
              count,
              true,
              false,
              rows,
              size,
            );
          });
        }),
      );
      const shareOf = (i: number): Operand => ({ address: sums + i * values * WORD, strides: [1] });
      for (let i = 1; i < shares; i++) runBlocks(machine, 'add', [values], [0, 0, i].map(shareOf));
      const dFilter = machine.empty(g.filterShape);
      const turned = { address: sums, strides: [1, size] };
      const result = { address: machine.address(dFilter), strides: [channels, 1] };
      runBlocks(machine, 'copy', [size, channels], [result, turned]);
      return dFilter;
    }),
  );
};

export const convolutionKernels: Kernels = {
  Conv2D: convolve,
  Conv2DBackpropFilter: filterGradient,
  Conv2DBackpropInput: inputGradient,
  FusedConv2D: fused(convolve),
};
