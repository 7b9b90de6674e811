import type * as tf from '@tensorflow/tfjs';
import { fused, type Linear } from './fused.js';
import { areFloats, type Kernel, type Kernels } from './kernel.js';
import type { Machine, Routine } from './machine.js';
import {
  checkGradientShape,
  forEachImage,
  geometryOf,
  type ConvolutionAttrs,
  type FilterGradientAttrs,
  type Geometry,
  type InputGradientAttrs,
} from './window.js';

/** The three routines take the same three tensors, and each adds to a different one. */
function slide(
  machine: Machine,
  routine: Routine,
  geometry: Geometry,
  [x, y, filter]: tf.TensorInfo[],
): void {
  forEachImage(machine, geometry, (window, imageOf) =>
    machine.run[routine](window, imageOf(x), imageOf(y), machine.address(filter)),
  );
}

const convolve: Linear<ConvolutionAttrs> = (machine, { x, filter }, attrs) => {
  if (!areFloats(x, filter) || attrs.dataFormat === 'NCHW') return undefined;
  const geometry = geometryOf(x.shape, filter.shape, attrs, true);
  const y = machine.filled(geometry.outShape, 0);
  slide(machine, 'depthwise', geometry, [x, y, filter]);
  return y;
};

const inputGradient: Kernel<InputGradientAttrs> = (machine, { dy, filter }, attrs) => {
  if (!areFloats(dy, filter)) return undefined;
  const geometry = geometryOf(attrs.inputShape, filter.shape, attrs, true);
  checkGradientShape(dy, geometry);
  const dx = machine.filled(geometry.inShape, 0);
  slide(machine, 'depthwiseInputGradient', geometry, [dx, dy, filter]);
  return dx;
};

const filterGradient: Kernel<FilterGradientAttrs> = (machine, { x, dy }, attrs) => {
  if (!areFloats(x, dy)) return undefined;
  const geometry = geometryOf(x.shape, attrs.filterShape, attrs, true);
  checkGradientShape(dy, geometry);
  const dFilter = machine.filled(geometry.filterShape, 0);
  slide(machine, 'depthwiseFilterGradient', geometry, [x, dy, dFilter]);
  return dFilter;
};

export const depthwiseKernels: Kernels = {
  DepthwiseConv2dNative: convolve,
  DepthwiseConv2dNativeBackpropFilter: filterGradient,
  DepthwiseConv2dNativeBackpropInput: inputGradient,
  FusedDepthwiseConv2D: fused(convolve),
};
