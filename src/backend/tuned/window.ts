import * as tf from '@tensorflow/tfjs';
import { UncertaintyError } from '../../core/index.js';
import { forEachGroup } from '../threads/threads.js';
import { sizeOf, VALUE_COST, WORD, type Machine } from './machine.js';
import { PerThread, type Routine } from './routines.js';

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

/**
 * Runs a routine of `assembly/slide.ts` over a batch.
 *
 * @param operands - A tensor is given image by image, and an address as it is.
 * @param result - What the routine adds to. That says which work would collide on two threads.
 */
export function slide(
  machine: Machine,
  routine: Routine,
  geometry: Geometry,
  operands: (tf.TensorInfo | number | PerThread)[],
  result: 'output' | 'input' | 'filter',
): void {
  const window = windowOf(machine, geometry);
  const { batchSize, outHeight, outWidth, outChannels, filterHeight, filterWidth } = geometry;
  const inImage = (image: number): (number | PerThread)[] =>
    operands.map((operand) =>
      typeof operand === 'number' || operand instanceof PerThread
        ? operand
        : machine.address(operand) + image * (sizeOf(operand) / batchSize) * WORD,
    );
  const rows = batchSize * outHeight;
  machine.threads.split(
    rows,
    VALUE_COST * outWidth * outChannels * filterHeight * filterWidth,
    (run, first, count) =>
      forEachGroup(first, count, outHeight, (image, row, length) =>
        run[routine](window, row, row + length, ...inImage(image)),
      ),
    { output: 1, input: outHeight, filter: rows }[result],
  );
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
