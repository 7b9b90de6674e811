// The losses of learning to defer. Targets are [label, whether the human is right] for each row.
import * as tf from '@tensorflow/tfjs';
import { withoutGradient } from '../../layers/base/tensors.js';
import type { LossFunction } from '../../training/index.js';

/** Whose rows are left to the human: all that they get right, or only those that the classifier does not. */
export type TriageStrategy = 'human_error' | 'model_first';

/** Far below any logit, so that its class drops out of a sum of exponentials. */
const ABSENT = -1e30;

/** The label as a one-hot row, and the human's being right as a column. */
function readTargets(targets: tf.Tensor, classes: number): [y: tf.Tensor, right: tf.Tensor] {
  const [labels, right] = tf.split(targets, 2, 1);
  return [tf.cast(tf.equal(labels, tf.range(0, classes)), 'float32'), right];
}

const rowSums = (values: tf.Tensor): tf.Tensor => tf.sum(values, 1, true);
const crossEntropy = (weights: tf.Tensor, logits: tf.Tensor): tf.Tensor =>
  tf.neg(rowSums(tf.mul(weights, tf.logSoftmax(logits))));

/** A loss in bits of K + 1 logits, the last of which means "defer". */
function joint(
  nats: (parts: Record<'y' | 'right' | 'all' | 'own' | 'defer', tf.Tensor>) => tf.Tensor,
): LossFunction {
  return (targets, all) => {
    const classes = all.shape[1]! - 1;
    const [y, right] = readTargets(targets, classes);
    const [own, defer] = tf.split(all, [classes, 1], 1);
    return tf.div(nats({ y, right, all, own, defer }), Math.LN2);
  };
}

export const lceLoss = (alpha: number): LossFunction =>
  joint(({ y, right, all }) =>
    crossEntropy(tf.concat([tf.mul(y, tf.add(1, tf.mul(right, alpha - 1))), right], 1), all),
  );

export const ovaLoss: LossFunction = joint(({ y, right, all }) =>
  rowSums(tf.softplus(tf.mul(all, tf.sub(1, tf.mul(tf.concat([y, right], 1), 2))))),
);

export const realizableLoss = (alpha: number): LossFunction =>
  joint(({ y, right, all, own }) => {
    const logs = tf.add(tf.logSoftmax(all), tf.mul(tf.sub(1, tf.concat([y, right], 1)), ABSENT));
    const top = withoutGradient(() => tf.max(logs, 1, true));
    const either = tf.add(top, tf.log(rowSums(tf.exp(tf.sub(logs, top)))));
    return tf.sub(tf.mul(crossEntropy(y, own), 1 - alpha), tf.mul(either, alpha));
  });

export const mixtureOfExpertsLoss: LossFunction = joint(({ y, right, own, defer }) => {
  // The human's mistake costs one bit, which is ln 2 nats.
  const human = tf.mul(tf.sub(1, right), Math.LN2);
  return tf.add(
    tf.mul(tf.sigmoid(tf.neg(defer)), crossEntropy(y, own)),
    tf.mul(tf.sigmoid(defer), human),
  );
});

/** The classifier's cross-entropy, in which the human's rows weigh `weightLow`. */
export function triageLoss(strategy: TriageStrategy, weightLow: number): LossFunction {
  return (targets, logits) => {
    const [y, right] = readTargets(targets, logits.shape[1]!);
    const wrong = (): tf.Tensor =>
      tf.cast(tf.notEqual(tf.argMax(logits, 1), tf.argMax(y, 1)), 'float32');
    const left =
      strategy === 'human_error'
        ? right
        : tf.mul(right, tf.reshape(withoutGradient(wrong), [-1, 1]));
    const weights = tf.add(1, tf.mul(left, weightLow - 1));
    // A batch that is all the human's has no weight, and costs nothing.
    const shares = tf.div(weights, tf.maximum(tf.sum(weights), 1e-30));
    return tf.sum(tf.mul(shares, crossEntropy(y, logits)));
  };
}
