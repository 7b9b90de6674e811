import * as tf from '@tensorflow/tfjs';
import type { Inputs } from '../tuned/kernel.js';
import {
  geometryOf,
  type FilterGradientAttrs,
  type Geometry,
  type InputGradientAttrs,
  type Shape4,
} from '../tuned/window.js';

/** Where one position of a filter falls along an axis, for each output. */
export function positions(first: number, count: number, stride: number): number[] {
  return Array.from({ length: count }, (_, i) => first + i * stride);
}

/** As `tf.gather`, with zeros for an index that is out of range. */
export function gatherPadded(x: tf.Tensor, indices: number[], axis: number): tf.Tensor {
  const size = x.shape[axis];
  const padded = tf.concat([x, tf.zeros(x.shape.with(axis, 1))], axis);
  return tf.gather(
    padded,
    indices.map((i) => (i >= 0 && i < size ? i : size)),
    axis,
  );
}

/** For each position in the filter, the input pixels that it meets, as [pixels, channels]. */
function mapTaps(x: tf.Tensor, g: Geometry, use: (pixels: tf.Tensor) => tf.Tensor): tf.Tensor {
  const { top, left } = g.padInfo;
  const taps = Array.from({ length: g.filterHeight * g.filterWidth }, (_, tap) =>
    tf.tidy(() => {
      const rows = positions(Math.floor(tap / g.filterWidth) - top, g.outHeight, g.strideHeight);
      const columns = positions((tap % g.filterWidth) - left, g.outWidth, g.strideWidth);
      const pixels = gatherPadded(gatherPadded(x, rows, 1), columns, 2);
      return use(tf.reshape(pixels, [-1, g.inChannels]));
    }),
  );
  return tf.reshape(tf.stack(taps), g.filterShape);
}

export function filterGradient(inputs: Inputs, attrs: FilterGradientAttrs): tf.Tensor {
  const [x, dy] = [inputs.x, inputs.dy].map((images) =>
    attrs.dataFormat === 'NCHW' ? tf.transpose(images, [0, 2, 3, 1]) : images,
  );
  const geometry = geometryOf(x.shape, attrs.filterShape, attrs);
  const rows = tf.reshape(dy, [-1, geometry.outChannels]);
  return mapTaps(x, geometry, (pixels) => tf.matMul(tf.transpose(pixels), rows));
}

export function depthwiseFilterGradient({ x, dy }: Inputs, attrs: FilterGradientAttrs): tf.Tensor {
  const geometry = geometryOf(x.shape, attrs.filterShape, attrs, true);
  const rows = tf.reshape(dy, [-1, ...attrs.filterShape.slice(2)]);
  return mapTaps(x, geometry, (pixels) => tf.sum(tf.mul(tf.expandDims(pixels, 2), rows), 0));
}

/** A depthwise filter is an ordinary one that is zero between different channels. */
export function depthwiseInputGradient(
  { dy, filter }: Inputs,
  attrs: InputGradientAttrs,
): tf.Tensor {
  const [height, width, channels, multiplier] = filter.shape;
  const spread = tf.mul(tf.expandDims(filter, 3), tf.expandDims(tf.eye(channels), 2));
  const ordinary = tf.reshape<tf.Rank.R4>(spread, [height, width, channels, channels * multiplier]);
  return tf.conv2dTranspose(
    dy as tf.Tensor4D,
    ordinary,
    attrs.inputShape as Shape4,
    attrs.strides,
    attrs.pad,
  );
}
