// The kernels that stock wasm lacks or gets wrong, made of other operations. They serve where the
// SIMD routines cannot run or do not take the case.
import type * as tf from '@tensorflow/tfjs';
import type { Inputs } from '../tuned/kernel.js';
import { depthwiseFilterGradient, depthwiseInputGradient, filterGradient } from './convolution.js';
import { segmentSum } from './segment-sum.js';
import { volumeFilterGradient, volumeInputGradient } from './volume.js';

export const composedKernels: Record<string, (inputs: Inputs, attrs: never) => tf.Tensor> = {
  Conv2DBackpropFilter: filterGradient,
  Conv3DBackpropFilterV2: volumeFilterGradient,
  Conv3DBackpropInputV2: volumeInputGradient,
  DepthwiseConv2dNativeBackpropFilter: depthwiseFilterGradient,
  DepthwiseConv2dNativeBackpropInput: depthwiseInputGradient,
  UnsortedSegmentSum: segmentSum,
};
