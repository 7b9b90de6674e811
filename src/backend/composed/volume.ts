// The gradients of 3D convolution: each layer of the filter is a 2D convolution of the planes it meets.
import * as tf from '@tensorflow/tfjs';
import type { Inputs } from '../tuned/kernel.js';
import type { Shape4 } from '../tuned/window.js';
import { gatherPadded, positions } from './convolution.js';

type Shape5 = [number, number, number, number, number];

const DEPTH_FIRST = [1, 0, 2, 3, 4];

/** All the planes of all the volumes, as one batch of images. */
function planesOf(volumes: tf.Tensor): tf.Tensor4D {
  const [first, second, ...image] = volumes.shape;
  return tf.reshape(volumes, [first * second, ...image] as Shape4);
}

/** The strides and padding within a plane. The padding is spelt out: 3D 'same' can be negative. */
function planar(g: tf.backend_util.Conv3DInfo): Pick<tf.Conv2DAttrs, 'strides' | 'pad'> {
  const { top, bottom, left, right } = g.padInfo;
  return {
    strides: [g.strideHeight, g.strideWidth],
    pad: [
      [0, 0],
      [top, bottom],
      [left, right],
      [0, 0],
    ],
  };
}

export function volumeInputGradient(
  { dy, filter }: Inputs,
  { inputShape, strides, pad }: tf.Conv3DBackpropInputV2Attrs,
): tf.Tensor {
  const g = tf.backend_util.computeConv3DInfo(inputShape, filter.shape as Shape5, strides, 1, pad);
  const [batch, depth, ...image] = inputShape;
  const planes = planesOf(tf.transpose(dy, DEPTH_FIRST));
  const shape = [g.outDepth * batch, ...image] as Shape4;
  const plane = planar(g);
  const shares = tf.unstack(filter).map((layer, i) =>
    tf.tidy(() => {
      const back = tf.conv2dTranspose(
        planes,
        layer as tf.Tensor4D,
        shape,
        plane.strides,
        plane.pad,
      );
      const met = positions(i - g.padInfo.front, g.outDepth, g.strideDepth);
      return tf.unsortedSegmentSum(tf.reshape(back, [g.outDepth, batch, ...image]), met, depth);
    }),
  );
  return tf.transpose(tf.addN(shares), DEPTH_FIRST);
}

export function volumeFilterGradient(
  { x, dy }: Inputs,
  { filterShape, strides, pad }: tf.Conv3DBackpropFilterV2Attrs,
): tf.Tensor {
  const g = tf.backend_util.computeConv3DInfo(x.shape as Shape5, filterShape, strides, 1, pad);
  const attrs = {
    filterShape: filterShape.slice(1),
    ...planar(g),
  };
  const layers = Array.from({ length: g.filterDepth }, (_, i) =>
    tf.tidy(() => {
      const met = gatherPadded(x, positions(i - g.padInfo.front, g.outDepth, g.strideDepth), 1);
      return tf
        .engine()
        .runKernel<tf.Tensor>(
          'Conv2DBackpropFilter',
          { x: planesOf(met), dy: planesOf(dy) },
          attrs,
        );
    }),
  );
  return tf.stack(layers);
}
