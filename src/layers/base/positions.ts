// Heads that are written for rows, [B, d], at each position of [B, ...positions, d].
import * as tf from '@tensorflow/tfjs';

/** A row for each position. Those of one input stay together, as its noise needs. */
export function asRows(x: tf.Tensor): tf.Tensor {
  return x.rank === 2 ? x : tf.reshape(x, [-1, x.shape[x.rank - 1]]);
}

/** Runs a map of rows at each position. Call inside `tf.tidy`. */
export function atEachPosition(x: tf.Tensor, map: (rows: tf.Tensor) => tf.Tensor): tf.Tensor {
  const y = map(asRows(x));
  return x.rank === 2 ? y : tf.reshape(y, x.shape.with(-1, y.shape[1]!));
}

/** One position of each input, spread over all the places. Call inside `tf.tidy`. */
export function onePositionEach(x: tf.Tensor): tf.Tensor {
  if (x.rank === 2) return x;
  const rows = asRows(x);
  const positions = rows.shape[0] / x.shape[0];
  // Multiples of the golden ratio line up with no row or column of an image.
  const place = (i: number): number => Math.floor(((i * 0.618034) % 1) * positions);
  const picked = new Int32Array(x.shape[0]).map((_, i) => i * positions + place(i));
  return tf.gather(rows, tf.tensor1d(picked, 'int32'));
}
