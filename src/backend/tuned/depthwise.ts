import { fused, type Linear } from './fused.js';
import { areFloats, type Kernel, type Kernels } from './kernel.js';
import {
  checkGradientShape,
  geometryOf,
  slide,
  type ConvolutionAttrs,
  type FilterGradientAttrs,
  type InputGradientAttrs,
} from './window.js';

const convolve: Linear<ConvolutionAttrs> = (machine, { x, filter }, attrs) => {
  if (!areFloats(x, filter) || attrs.dataFormat === 'NCHW') return undefined;
  const geometry = geometryOf(x.shape, filter.shape, attrs, true);
  const y = machine.filled(geometry.outShape, 0);
  slide(machine, 'depthwise', geometry, [x, y, machine.address(filter)], 'output');
  return y;
};

const inputGradient: Kernel<InputGradientAttrs> = (machine, { dy, filter }, attrs) => {
  if (!areFloats(dy, filter)) return undefined;
  const geometry = geometryOf(attrs.inputShape, filter.shape, attrs, true);
  checkGradientShape(dy, geometry);
  const dx = machine.filled(geometry.inShape, 0);
  slide(machine, 'depthwiseInputGradient', geometry, [dx, dy, machine.address(filter)], 'input');
  return dx;
};

const filterGradient: Kernel<FilterGradientAttrs> = (machine, { x, dy }, attrs) => {
  if (!areFloats(x, dy)) return undefined;
  const geometry = geometryOf(x.shape, attrs.filterShape, attrs, true);
  checkGradientShape(dy, geometry);
  const dFilter = machine.filled(geometry.filterShape, 0);
  slide(machine, 'depthwiseFilterGradient', geometry, [x, dy, machine.address(dFilter)], 'filter');
  return dFilter;
};

export const depthwiseKernels: Kernels = {
  DepthwiseConv2dNative: convolve,
  DepthwiseConv2dNativeBackpropFilter: filterGradient,
  DepthwiseConv2dNativeBackpropInput: inputGradient,
  FusedDepthwiseConv2D: fused(convolve),
};
