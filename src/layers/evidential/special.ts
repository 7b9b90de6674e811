// tfjs has neither of these. Each moves its argument up by recurrence, to where a short series is exact in float32.
import * as tf from '@tensorflow/tfjs';

const SHIFT = 6;

/** The sum of `term` over x, x + 1, ... below the shifted argument. */
function skipped(x: tf.Tensor, term: (values: tf.Tensor) => tf.Tensor): tf.Tensor {
  return tf.reshape(tf.sum(term(tf.add(tf.reshape(x, [-1, 1]), tf.range(0, SHIFT))), 1), x.shape);
}

/** c0 + c1 / z² + c2 / z⁴, given 1 / z. */
function series(inverse: tf.Tensor, [c0, c1, c2]: number[]): tf.Tensor {
  const square = tf.square(inverse);
  return tf.add(c0, tf.mul(square, tf.add(c1, tf.mul(square, c2))));
}

export function trigamma(x: tf.Tensor): tf.Tensor {
  const r = tf.reciprocal(tf.add(x, SHIFT));
  const shifted = tf.mul(
    r,
    tf.add(1, tf.mul(r, tf.add(0.5, tf.mul(r, series(r, [1 / 6, -1 / 30, 1 / 42]))))),
  );
  return tf.add(
    shifted,
    skipped(x, (values) => tf.reciprocal(tf.square(values))),
  );
}

function withSlope(
  x: tf.Tensor,
  value: () => tf.Tensor,
  slope: (at: tf.Tensor) => tf.Tensor,
): tf.Tensor {
  return tf.customGrad((input, save) => {
    (save as tf.GradSaveFunc)([input as tf.Tensor]);
    return {
      value: value(),
      gradFunc: (dy: tf.Tensor, [at]: tf.Tensor[]) => tf.mul(dy, slope(at)),
    };
  })(x);
}

/** ψ(x), the slope of {@link lgamma}, for x above 0. It has a gradient on every backend. */
export function digamma(x: tf.Tensor): tf.Tensor {
  const value = (): tf.Tensor => {
    const z = tf.add(x, SHIFT);
    const r = tf.reciprocal(z);
    const shifted = tf.sub(
      tf.log(z),
      tf.mul(r, tf.add(0.5, tf.mul(r, series(r, [1 / 12, -1 / 120, 1 / 252])))),
    );
    return tf.sub(shifted, skipped(x, tf.reciprocal));
  };
  return withSlope(x, value, trigamma);
}

/** ln Γ(x), for x above 0. It has a gradient on every backend. */
export function lgamma(x: tf.Tensor): tf.Tensor {
  const value = (): tf.Tensor => {
    const z = tf.add(x, SHIFT);
    const r = tf.reciprocal(z);
    const stirling = tf.add(
      tf.sub(tf.mul(tf.sub(z, 0.5), tf.log(z)), z),
      Math.log(2 * Math.PI) / 2,
    );
    return tf.sub(
      tf.add(stirling, tf.mul(r, series(r, [1 / 12, -1 / 360, 1 / 1260]))),
      skipped(x, tf.log),
    );
  };
  return withSlope(x, value, digamma);
}
