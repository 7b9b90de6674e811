import * as tf from '@tensorflow/tfjs';
import { describe, formatShape, UncertaintyError } from '../../core/index.js';

/** Runs `work` in `tf.tidy`, on the matrices as one batch of shape [B, m, n]. */
export function onMatrices(
  owner: string,
  x: tf.Tensor,
  work: (batch: tf.Tensor3D) => tf.Tensor,
): tf.Tensor {
  checkMatrices(owner, x);
  return tf.tidy(() =>
    tf.reshape(work(tf.reshape(x, [-1, x.shape.at(-2)!, x.shape.at(-1)!])), x.shape),
  );
}

export function checkMatrices(owner: string, x: tf.Tensor): void {
  if (x instanceof tf.Tensor && x.rank >= 2 && x.size > 0) return;
  const found = x instanceof tf.Tensor ? `of shape ${formatShape(x.shape)}` : describe(x);
  throw new UncertaintyError(
    'INVALID_INPUT',
    `${owner}: x is ${found}, but it must be a tensor of matrices, [..., m, n].`,
  );
}

export const flip = (batch: tf.Tensor): tf.Tensor3D =>
  tf.transpose(batch as tf.Tensor3D, [0, 2, 1]);
