// tfjs 4.22 has no gradient or transpose for a dilated convolution, and no causal padding.
// Zeros in the kernel stand in for the one, and padding by hand for the other.
import * as tf from '@tensorflow/tfjs';
import { withOverrides } from '../graph/override.js';
import { isStock } from '../sampling/stock.js';
import type { CallArgs } from './configured-layer.js';

type Layer = tf.layers.Layer;

/** A stock Conv1D or Conv2D, with the fields that tfjs keeps private. */
export interface ConvLayer extends Layer {
  kernel: tf.LayerVariable;
  strides: number[];
  dilationRate: number[];
  padding: 'same' | 'valid' | 'causal';
  dataFormat: string;
}

export function isConvolution(layer: Layer): layer is ConvLayer {
  return (
    (isStock(layer, 'Conv1D') || isStock(layer, 'Conv2D')) && !isStock(layer, 'Conv2DTranspose')
  );
}

export function dilate(kernel: tf.Tensor, rates: readonly number[]): tf.Tensor {
  return rates.reduce((current, rate, axis) => {
    if (rate === 1) return current;
    const length = current.shape[axis];
    const outer = tf.util.sizeFromShape(current.shape.slice(0, axis));
    const spaced = tf.pad(tf.reshape(current, [outer, length, 1, -1]), [
      [0, 0],
      [0, 0],
      [0, rate - 1],
      [0, 0],
    ]);
    const span = (length - 1) * rate + 1;
    const trimmed = tf.slice(
      tf.reshape(spaced, [outer, length * rate, -1]),
      [0, 0, 0],
      [-1, span, -1],
    );
    return tf.reshape(trimmed, current.shape.with(axis, span));
  }, kernel);
}

/** The same convolution in terms that tfjs can differentiate and transpose. */
function plainForm(
  layer: ConvLayer,
  kernel: tf.Tensor,
): { kernel: tf.Tensor; front: number; padding: 'same' | 'valid' } {
  const dilated = dilate(kernel, layer.dilationRate.slice(0, kernel.rank - 2));
  return layer.padding === 'causal'
    ? { kernel: dilated, front: dilated.shape[0] - 1, padding: 'valid' }
    : { kernel: dilated, front: 0, padding: layer.padding };
}

function padFront(x: tf.Tensor, count: number): tf.Tensor {
  return count
    ? tf.pad(x, [
        [0, 0],
        [count, 0],
        [0, 0],
      ])
    : x;
}

/** `layer.call`, which for a convolution also works, and trains, when it is dilated or causal. */
export function callStock(layer: Layer, x: tf.Tensor, args: CallArgs): tf.Tensor | tf.Tensor[] {
  if (!isConvolution(layer)) return layer.call(x, args);
  const { kernel, front, padding } = plainForm(layer, layer.kernel.read());
  return withOverrides(
    [
      [layer, { dilationRate: layer.dilationRate.map(() => 1), padding }],
      [layer.kernel, { read: () => kernel }],
    ],
    () => layer.call(padFront(x, front), args),
  );
}

/** `layer.computeOutputShape`, which tfjs gets wrong for causal padding. */
export function stockOutputShape(layer: Layer, shape: tf.Shape): tf.Shape | tf.Shape[] {
  const causal = isConvolution(layer) && layer.padding === 'causal';
  return withOverrides(causal ? [[layer, { padding: 'same' }]] : [], () =>
    layer.computeOutputShape(shape),
  );
}

/** Why we cannot run this convolution, if we cannot. */
export function whyUnsupported(layer: ConvLayer): string | undefined {
  if (layer.dataFormat === 'channelsFirst')
    return "dataFormat is 'channelsFirst', but it must be 'channelsLast'.";
  if (layer.padding === 'causal' && !isStock(layer, 'Conv1D'))
    return "padding is 'causal', which only a 1-D convolution can have.";
  return undefined;
}

/** A 1-D tensor or kernel as a 2-D one of height 1, with the height at `axis`. */
const lift = (x: tf.Tensor, axis: number): tf.Tensor4D =>
  x.rank === 3 ? tf.expandDims(x, axis) : (x as tf.Tensor4D);

function strides2d({ strides }: ConvLayer, rank: number): [number, number] {
  return rank === 3 ? [1, strides[0]] : [strides[0], strides[1]];
}

/** The layer's linear map with another kernel: no bias and no activation. */
export function convolve(layer: ConvLayer, x: tf.Tensor, withKernel: tf.Tensor): tf.Tensor {
  const { kernel, front, padding } = plainForm(layer, withKernel);
  const y = tf.conv2d(
    lift(padFront(x, front), 1),
    lift(kernel, 0),
    strides2d(layer, x.rank),
    padding,
  );
  return x.rank === 3 ? tf.squeeze(y, [1]) : y;
}

/** The adjoint of {@link convolve}, onto inputs of the given shape. */
export function convolveTransposed(
  layer: ConvLayer,
  y: tf.Tensor,
  withKernel: tf.Tensor,
  shape: readonly number[],
): tf.Tensor {
  const { kernel, front, padding } = plainForm(layer, withKernel);
  const padded = y.rank === 3 ? [shape[0], 1, shape[1] + front, shape[2]] : shape;
  const x = tf.conv2dTranspose(
    lift(y, 1),
    lift(kernel, 0),
    padded as [number, number, number, number],
    strides2d(layer, y.rank),
    padding,
  );
  return y.rank === 3 ? tf.slice(tf.squeeze(x, [1]), [0, front, 0]) : x;
}
