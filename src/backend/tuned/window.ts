import * as tf from '@tensorflow/tfjs';
import { UncertaintyError } from '../../core/index.js';
import { sizeOf, WORD, type Machine } from './machine.js';

export type Geometry = tf.backend_util.Conv2DInfo;

/** What the kernels of convolutions and their gradients are told. */
export type ConvolutionAttrs = Pick<tf.Conv2DAttrs, 'strides' | 'pad'> & Partial<tf.Conv2DAttrs>;
export type InputGradientAttrs = ConvolutionAttrs & { inputShape: number[] };
export type FilterGradientAttrs = ConvolutionAttrs & { filterShape: number[] };

export type Shape4 = [number, number, number, number];

/** The sizes and padding of a convolution over channels-last images. */
export function geometryOf(
  input: number[],
  filter: number[],
  attrs: ConvolutionAttrs,
  depthwise = false,
): Geometry {
  const { strides, dilations, pad, dimRoundingMode } = attrs;
  return tf.backend_util.computeConv2DInfo(
    input as Shape4,
    filter as Shape4,
    strides,
    dilations ?? 1,
    pad,
    dimRoundingMode,
    depthwise,
  );
}

/** Writes the `Window` of `assembly/window.ts`, and gives its address. */
export function windowOf(machine: Machine, g: Geometry): number {
  return machine.record([
    ...[g.inHeight, g.inWidth, g.inChannels],
    ...[g.outHeight, g.outWidth, g.outChannels],
    ...[g.filterHeight, g.filterWidth],
    ...[g.strideHeight, g.strideWidth],
    ...[g.dilationHeight, g.dilationWidth],
    ...[g.padInfo.top, g.padInfo.left],
  ]);
}

/** Calls `visit` for each image, with the window and a way to find that image in a tensor. */
export function forEachImage(
  machine: Machine,
  geometry: Geometry,
  visit: (window: number, imageOf: (tensor: tf.TensorInfo) => number) => void,
): void {
  const window = windowOf(machine, geometry);
  const { batchSize } = geometry;
  for (let i = 0; i < batchSize; i++) {
    visit(window, (tensor) => machine.address(tensor) + i * (sizeOf(tensor) / batchSize) * WORD);
  }
}

/** tfjs does not check this, and a routine would read past the end of a `dy` that is too small. */
export function checkGradientShape(dy: tf.TensorInfo, { inShape, outShape }: Geometry): void {
  if (tf.util.arraysEqual(dy.shape, outShape)) return;
  throw new UncertaintyError(
    'SHAPE_MISMATCH',
    `A window over [${inShape.join(', ')}] gives [${outShape.join(', ')}], but the tensor to send ` +
      `back through it is [${dy.shape.join(', ')}]. Check the output shape, strides and padding.`,
  );
}
