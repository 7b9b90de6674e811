// Losses of a Dirichlet with α = evidence + 1 (Sensoy et al. 2018), one value for each row.
import * as tf from '@tensorflow/tfjs';
import type { Loss } from './loss.js';
import { totalConflict } from '../layers/evidential/fusion.js';
import { digamma, lgamma } from '../layers/evidential/special.js';

type Fit = (y: tf.Tensor, alpha: tf.Tensor, strength: tf.Tensor) => tf.Tensor;

/** The KL divergence from the flat Dirichlet. */
export function dirichletKl(alpha: tf.Tensor): tf.Tensor {
  const strength = tf.sum(alpha, -1, true);
  const logFactorial = Array.from({ length: alpha.shape.at(-1)! - 1 }, (_, i) =>
    Math.log(i + 1),
  ).reduce((a, b) => a + b, 0);
  const terms = tf.sub(
    tf.mul(tf.sub(alpha, 1), tf.sub(digamma(alpha), digamma(strength))),
    lgamma(alpha),
  );
  return tf.add(tf.sum(terms, -1), tf.sub(tf.sum(lgamma(strength), -1), logFactorial));
}

function evidential(fit: Fit): Loss {
  const lossOf = (y: tf.Tensor, evidence: tf.Tensor, klWeight: number): tf.Tensor => {
    const alpha = tf.add(evidence, 1);
    const loss = tf.sum(fit(y, alpha, tf.sum(alpha, -1, true)), -1);
    // Only the evidence for the wrong classes is drawn to zero.
    return klWeight
      ? tf.add(loss, tf.mul(dirichletKl(tf.add(1, tf.mul(evidence, tf.sub(1, y)))), klWeight))
      : loss;
  };
  return {
    targets: 'classes',
    takesEvidence: true,
    compute(y, outputs, { klWeight, gamma }) {
      const count = outputs.shape.at(-1)! / y.shape.at(-1)!;
      if (count === 1) return lossOf(y, outputs, klWeight);
      // In training a fusion gives the fused evidence, and then each view's.
      const [, ...views] = tf.split(outputs, count, 1);
      const all = tf.mean(
        lossOf(tf.expandDims(y, 1), tf.reshape(outputs, [y.shape[0], count, -1]), klWeight),
        1,
      );
      return views.length > 1 && gamma
        ? tf.add(all, tf.mul(totalConflict(views), (2 * gamma) / (views.length - 1)))
        : all;
    },
  };
}

export const EVIDENTIAL_LOSSES = {
  evidentialDigamma: evidential((y, alpha, strength) =>
    tf.mul(y, tf.sub(digamma(strength), digamma(alpha))),
  ),
  evidentialLog: evidential((y, alpha, strength) =>
    tf.mul(y, tf.sub(tf.log(strength), tf.log(alpha))),
  ),
  evidentialMse: evidential((y, alpha, strength) => {
    const p = tf.div(alpha, strength);
    return tf.add(tf.square(tf.sub(y, p)), tf.div(tf.mul(p, tf.sub(1, p)), tf.add(strength, 1)));
  }),
};
