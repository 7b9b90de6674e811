// Several views' evidence, each [B, K], made one. Call these inside `tf.tidy`.
import * as tf from '@tensorflow/tfjs';
import { is } from '../../core/index.js';

/**
 * `'mean'` averages the views. `'sequential'` averages each with all before it, as RCML does, so
 * the last counts most. `'dempster'` is Dempster's rule, which grows surer even where views disagree.
 */
export type FusionRule = 'mean' | 'sequential' | 'dempster';
export const isFusionRule = is.oneOf('mean', 'sequential', 'dempster');

/** @param present - For each view, [B, 1]: 1 where the row has it, and else 0. Default: all do. */
export function fuseEvidence(
  views: readonly tf.Tensor[],
  rule: FusionRule,
  present?: readonly tf.Tensor[],
): tf.Tensor {
  let [fused, seen] = [tf.zerosLike(views[0]), tf.scalar(0) as tf.Tensor];
  views.forEach((evidence, i) => {
    const has = present?.[i] ?? 1;
    seen = tf.add(seen, has);
    const count = tf.clipByValue(seen, 1, rule === 'mean' ? views.length : 2);
    const change =
      rule === 'dempster'
        ? tf.mul(evidence, tf.add(1, tf.div(fused, evidence.shape.at(-1)!)))
        : tf.div(tf.sub(evidence, fused), count);
    fused = tf.add(fused, tf.mul(change, has));
  });
  return fused;
}

/** The sum over pairs of views of ½ |p_i − p_j|₁ (1 − u_i)(1 − u_j), shape [B]. A view with no evidence adds nothing. */
export function totalConflict(views: readonly tf.Tensor[]): tf.Tensor {
  const opinions = views.map((evidence) => {
    const total = tf.sum(evidence, 1);
    const strength = tf.add(total, evidence.shape[1]!);
    return {
      p: tf.div(tf.add(evidence, 1), tf.expandDims(strength, 1)),
      belief: tf.div(total, strength),
    };
  });
  return opinions
    .flatMap((one, i) =>
      opinions
        .slice(0, i)
        .map((other) =>
          tf.mul(tf.sum(tf.abs(tf.sub(one.p, other.p)), 1), tf.mul(one.belief, other.belief)),
        ),
    )
    .reduce((sum, pair) => tf.add(sum, tf.mul(pair, 0.5)), tf.zeros([views[0].shape[0]]));
}

/** The mean conflict of a pair, from 0 to 1. */
export function conflictOf(views: readonly tf.Tensor[], present?: readonly tf.Tensor[]): tf.Tensor {
  const count = present
    ? tf.reshape(
        present.reduce((a, b) => tf.add(a, b)),
        [-1],
      )
    : tf.scalar(views.length);
  const pairs = tf.maximum(tf.div(tf.mul(count, tf.sub(count, 1)), 2), 1);
  return tf.div(
    totalConflict(views.map((evidence, i) => tf.mul(evidence, present?.[i] ?? 1))),
    pairs,
  );
}
