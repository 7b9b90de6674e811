import * as tf from '@tensorflow/tfjs';
import { sizeOf } from '../../core/index.js';
import {
  convolve,
  convolveTransposed,
  stockOutputShape,
  type ConvLayer,
} from '../base/convolution.js';

/** A kernel read as a linear map from `v`, on its input side, to `u`, on its output side. */
export interface LinearMap {
  readonly vShape: number[];
  readonly uShape: number[];
  forward(v: tf.Tensor, kernel: tf.Tensor): tf.Tensor;
  adjoint(u: tf.Tensor, kernel: tf.Tensor): tf.Tensor;
}

/** The kernel as a matrix, with all but its last axis as the rows. */
export function matrixMap(shape: readonly number[]): LinearMap {
  const [rows, columns] = [sizeOf(shape.slice(0, -1)), shape[shape.length - 1]];
  const times = (vector: tf.Tensor, kernel: tf.Tensor, transpose: boolean): tf.Tensor =>
    tf.reshape(
      tf.matMul(tf.reshape(vector, [1, -1]), tf.reshape(kernel, [rows, columns]), false, transpose),
      [-1],
    );
  return {
    vShape: [rows],
    uShape: [columns],
    forward: (v, kernel) => times(v, kernel, false),
    adjoint: (u, kernel) => times(u, kernel, true),
  };
}

/** The convolution itself, on one input of the given shape. */
export function convolutionMap(layer: ConvLayer, vShape: number[]): LinearMap {
  return {
    vShape,
    uShape: stockOutputShape(layer, vShape) as number[],
    forward: (v, kernel) => convolve(layer, v, kernel),
    adjoint: (u, kernel) => convolveTransposed(layer, u, kernel, vShape),
  };
}
