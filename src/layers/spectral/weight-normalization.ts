import * as tf from '@tensorflow/tfjs';
import { is } from '../../core/index.js';
import { checkHasKernels, TARGET_RULES, targetsOf, type TargetOptions } from './kernels.js';
import { TINY } from './power-iteration.js';
import { Reparametrized, type Reparametrization, type WrapperOptions } from './reparametrized.js';

export interface WeightNormalizationOptions extends WrapperOptions, TargetOptions {
  /** Trains each output's length, from its present one, so that wrapping changes no output. Default true. */
  learnScale?: boolean;
  /** Every output's length, where it is not learned. Default 1. */
  targetNorm?: number;
  /** Caps the factor, not the length. */
  clipValue?: number;
}

export const WEIGHT_NORM_RULES = {
  learnScale: is.boolean,
  targetNorm: is.positive,
  clipValue: is.positive,
  ...TARGET_RULES,
};
const DEFAULTS = { learnScale: true, targetNorm: 1 };

/** The length of each output's weights. The floor keeps the gradient of a zero column finite. */
function lengthsOf(kernel: tf.Tensor): tf.Tensor {
  const columns = tf.reshape(kernel, [-1, kernel.shape.at(-1)!]);
  return tf.sqrt(tf.maximum(tf.sum(tf.square(columns), 0), TINY));
}

/** The layer that {@link weightNormalization} makes. */
export class WeightNormalization extends Reparametrized<
  WeightNormalizationOptions,
  typeof DEFAULTS
> {
  static className = 'WeightNormalization';

  constructor(options: WeightNormalizationOptions) {
    super(options, WEIGHT_NORM_RULES, DEFAULTS);
    checkHasKernels(this, this.layer, this.options);
  }

  protected reparametrize(): Map<tf.LayerVariable, Reparametrization> {
    const { learnScale, targetNorm, clipValue } = this.options;
    const entries = targetsOf(this.layer, this.options).map(
      ({ weight, shape, read, restore }, i, all) => {
        const scale =
          learnScale &&
          this.add(all.length > 1 ? `scale_${i}` : 'scale', shape.slice(-1), () =>
            lengthsOf(read()),
          );
        const compute = (): tf.Tensor => {
          const kernel = read();
          const factor = tf.div(scale ? scale.read() : targetNorm, lengthsOf(kernel));
          return restore(tf.mul(kernel, clipValue ? tf.minimum(factor, clipValue) : factor));
        };
        return [weight, compute] as const;
      },
    );
    return new Map(entries);
  }
}
tf.serialization.registerClass(WeightNormalization);

/**
 * Parts each output's weights into a direction and a length (Salimans and Kingma 2016).
 *
 * @example
 * weightNormalization({ layer: tf.layers.dense({ units: 64 }) });
 */
export function weightNormalization(options: WeightNormalizationOptions): WeightNormalization {
  return new WeightNormalization(options);
}
