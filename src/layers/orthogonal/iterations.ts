// Differentiable functions of matrices, [..., m, n], made of tfjs operations. Each gives a new tensor.
import * as tf from '@tensorflow/tfjs';
import { checkOptions, is, rule, sameShape, seedKey } from '../../core/index.js';
import { withoutGradient } from '../base/tensors.js';
import { RowNoise } from '../sampling/noise.js';
import { unit } from '../spectral/power-iteration.js';
import { checkMatrices, flip, onMatrices } from './matrices.js';

export interface PowerIterationOptions {
  /** Where the last call ended, shape [..., n]. Default: a fixed random start. */
  u?: tf.Tensor;
  /** Likewise, shape [..., m]. Only `iterations: 0` needs it. */
  v?: tf.Tensor;
  /** Default 3. */
  iterations?: number;
  /** Default 1e-12. */
  eps?: number;
}

/**
 * Divides each matrix by an estimate, from below, of its largest singular value. The gradient holds
 * the singular vectors constant. Pass `u` back in, to go on where this call ended.
 */
export function powerIterationNormalize(
  x: tf.Tensor,
  options: PowerIterationOptions = {},
): { output: tf.Tensor; u: tf.Tensor; v: tf.Tensor } {
  checkMatrices('powerIterationNormalize', x);
  const [m, n] = x.shape.slice(-2);
  const shapeOf = (length: number): number[] => [...x.shape.slice(0, -2), length];
  const isVectors = (length: number): ReturnType<typeof rule> =>
    rule(
      `a tensor of shape [${shapeOf(length).join(', ')}]`,
      (value) =>
        value instanceof tf.Tensor && sameShape((value as tf.Tensor).shape, shapeOf(length)),
    );
  checkOptions('powerIterationNormalize', options, {
    u: isVectors(n),
    v: isVectors(m),
    iterations: options.v ? is.index : is.count,
    eps: is.nonNegative,
  });
  const { iterations = 3, eps = 1e-12 } = options;

  return tf.tidy(() => {
    const batch = tf.reshape(x, [-1, m, n]);
    const both = withoutGradient(() => {
      let u = tf.reshape(
        options.u ?? tf.tile(new RowNoise(seedKey(0)).normal([1, n]), [batch.shape[0], 1]),
        [-1, 1, n],
      );
      let v = tf.reshape(options.v ?? tf.zeros(shapeOf(m)), [-1, 1, m]);
      for (let step = 0; step < iterations; step++) {
        v = unit(tf.matMul(u, batch, false, true), v, 2);
        u = unit(tf.matMul(v, batch), u, 2);
      }
      return tf.concat([u, v], 2);
    });
    const [u, v] = tf.split(both, [n, m], 2);
    const sigma = tf.sum(tf.mul(tf.matMul(v, batch), u), 2, true);
    return {
      output: tf.reshape(tf.div(batch, tf.add(sigma, eps)), x.shape),
      u: tf.reshape(u, shapeOf(n)),
      v: tf.reshape(v, shapeOf(m)),
    };
  });
}

export interface BjorckOptions {
  /** Default 0.5. */
  beta?: number;
  /** Default 12, which takes a singular value of 0.05 to 1, but 0.01 only to 0.89. */
  iterations?: number;
  /** Takes the gradient of one further step alone, which saves time and memory. Default false. */
  passThrough?: boolean;
}

/** The nearest orthogonal matrix, by Björck's iteration. Singular values must lie below √3, so normalise first. */
export function bjorck(x: tf.Tensor, options: BjorckOptions = {}): tf.Tensor {
  checkOptions('bjorck', options, {
    beta: is.fraction,
    iterations: is.index,
    passThrough: is.boolean,
  });
  const { beta = 0.5, iterations = 12, passThrough = false } = options;
  const step = (y: tf.Tensor): tf.Tensor => {
    const isWide = y.shape[1]! < y.shape[2]!;
    const cubed = isWide
      ? tf.matMul(tf.matMul(y, y, false, true), y)
      : tf.matMul(y, tf.matMul(y, y, true, false));
    return tf.sub(tf.mul(y, 1 + beta), tf.mul(cubed, beta));
  };
  const steps = (start: tf.Tensor): tf.Tensor =>
    Array.from({ length: iterations }).reduce(step, start);
  const asIfUnchanged = tf.customGrad((start) => ({
    value: tf.clone(steps(start as tf.Tensor)),
    gradFunc: (dy: tf.Tensor) => dy,
  }));
  return onMatrices('bjorck', x, (batch) =>
    passThrough ? step(asIfUnchanged(batch)) : steps(batch),
  );
}

/**
 * The exponential of the matrix's skew part, by `iterations` (7) terms of its series, which suit a norm
 * of up to about 1. It is a parametrisation, so it also changes a matrix that is orthogonal already.
 */
export function exponentialOrthogonalize(
  x: tf.Tensor,
  options: { iterations?: number } = {},
): tf.Tensor {
  checkOptions('exponentialOrthogonalize', options, { iterations: is.count });
  const { iterations = 7 } = options;
  return onMatrices('exponentialOrthogonalize', x, (batch) => {
    const [count, m, n] = batch.shape;
    const side = Math.max(m, n);
    const square = tf.pad(batch, [
      [0, 0],
      [0, side - m],
      [0, side - n],
    ]);
    const skew = tf.mul(tf.sub(square, flip(square)), 0.5);
    // Only the rows, or for a tall matrix the columns, that are kept.
    let term: tf.Tensor = m <= n ? tf.eye(m, side, [count]) : tf.eye(side, n, [count]);
    let sum = term;
    for (let power = 1; power < iterations; power++) {
      term = tf.div(m <= n ? tf.matMul(term, skew) : tf.matMul(skew, term), power);
      sum = tf.add(sum, term);
    }
    return sum;
  });
}

/** Divides by the length along `axis`, or by default by that of each whole matrix. */
export function l2Normalize(x: tf.Tensor, options: { axis?: number } = {}): tf.Tensor {
  checkMatrices('l2Normalize', x);
  const isAxis = rule(
    `an axis of x, below ${x.rank}`,
    (axis) => Number.isInteger(axis) && (axis as number) >= -x.rank && (axis as number) < x.rank,
  );
  checkOptions('l2Normalize', options, { axis: isAxis });
  // The floor keeps the gradient at zero finite.
  return tf.tidy(() =>
    tf.div(
      x,
      tf.add(
        tf.sqrt(tf.maximum(tf.sum(tf.square(x), options.axis ?? [-2, -1], true), 1e-30)),
        1e-8,
      ),
    ),
  );
}
