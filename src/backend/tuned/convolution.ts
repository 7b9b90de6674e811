// With one patch of the input in each row, a convolution and both its gradients are products.
import type * as tf from '@tensorflow/tfjs';
import { runBlocks } from './blocks.js';
import { fused, type Linear } from './fused.js';
import { areFloats, type Kernel, type Kernels } from './kernel.js';
import { WORD, type Machine } from './machine.js';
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

/** Some consecutive output pixels, and room for their patches. */
interface Strip {
  window: number;
  patches: number;
  first: number;
  count: number;
  /** The byte offset of the first pixel in the output. */
  offset: number;
}

function patchSize({ filterHeight, filterWidth, inChannels }: Geometry): number {
  return filterHeight * filterWidth * inChannels;
}

/** Makes a result of zeros, and lets `visit` add each strip's share at the result's address. */
function sumStrips(
  machine: Machine,
  geometry: Geometry,
  shape: number[],
  visit: (result: number, strip: Strip) => void,
): tf.TensorInfo {
  const { batchSize, outHeight, outWidth, outChannels } = geometry;
  const pixels = batchSize * outHeight * outWidth;
  const size = patchSize(geometry);
  const most = Math.min(
    pixels,
    FEWEST_PATCHES * Math.max(1, Math.floor(PATCH_FLOATS / FEWEST_PATCHES / (size + outChannels))),
  );
  return machine.borrow(most * size, (patches) => {
    const result = machine.filled(shape, 0);
    const window = windowOf(machine, geometry);
    for (let first = 0; first < pixels; first += most) {
      const count = Math.min(most, pixels - first);
      visit(machine.address(result), {
        window,
        patches,
        first,
        count,
        offset: first * outChannels * WORD,
      });
    }
    return result;
  });
}

/** `y = patches filter` */
const convolve: Linear<ConvolutionAttrs> = (machine, { x, filter }, attrs) => {
  if (!areFloats(x, filter) || attrs.dataFormat === 'NCHW') return undefined;
  const g = geometryOf(x.shape, filter.shape, attrs);
  const { run, scratch } = machine;
  return sumStrips(machine, g, g.outShape, (y, { window, patches, first, count, offset }) => {
    run.gatherPatches(window, machine.address(x), patches, first, count);
    run.addProduct(
      scratch,
      patches,
      machine.address(filter),
      y + offset,
      count,
      g.outChannels,
      patchSize(g),
      false,
      false,
    );
  });
};

/** `dPatches = dy filter'` */
const inputGradient: Kernel<InputGradientAttrs> = (machine, { dy, filter }, attrs) => {
  if (!areFloats(dy, filter) || attrs.dataFormat === 'NCHW') return undefined;
  const g = geometryOf(attrs.inputShape, filter.shape, attrs);
  checkGradientShape(dy, g);
  const { run, scratch } = machine;
  return sumStrips(machine, g, g.inShape, (dx, { window, patches, first, count, offset }) => {
    machine.floats(patches, count * patchSize(g)).fill(0);
    run.addProduct(
      scratch,
      machine.address(dy) + offset,
      machine.address(filter),
      patches,
      count,
      patchSize(g),
      g.outChannels,
      false,
      true,
    );
    run.scatterPatches(window, dx, patches, first, count);
  });
};

/** `dFilter' = dy' patches`: this way round, the many zeros of `dy` can be skipped. */
const filterGradient: Kernel<FilterGradientAttrs> = (machine, { x, dy }, attrs) => {
  if (!areFloats(x, dy) || attrs.dataFormat === 'NCHW') return undefined;
  const g = geometryOf(x.shape, attrs.filterShape, attrs);
  checkGradientShape(dy, g);
  const { run, scratch } = machine;
  const [rows, columns] = [patchSize(g), g.outChannels];
  return machine.borrow(rows * columns, (turned) => {
    machine.floats(turned, rows * columns).fill(0);
    const dFilter = sumStrips(
      machine,
      g,
      g.filterShape,
      (_, { window, patches, first, count, offset }) => {
        run.gatherPatches(window, machine.address(x), patches, first, count);
        run.addProduct(
          scratch,
          machine.address(dy) + offset,
          patches,
          turned,
          columns,
          rows,
          count,
          true,
          false,
        );
      },
    );
    runBlocks(
      machine,
      run.copy,
      [rows, columns],
      [
        { address: machine.address(dFilter), strides: [columns, 1] },
        { address: turned, strides: [1, rows] },
      ],
    );
    return dFilter;
  });
};

export const convolutionKernels: Kernels = {
  Conv2D: convolve,
  Conv2DBackpropFilter: filterGradient,
  Conv2DBackpropInput: inputGradient,
  FusedConv2D: fused(convolve),
};
