import * as tf from '@tensorflow/tfjs';
import { is } from '../../core/index.js';
import {
  ConfiguredLayer,
  filledWith,
  firstShape,
  onlyInput,
  type CallArgs,
  type LayerOptions,
} from '../base/configured-layer.js';
import { withoutGradient } from '../base/tensors.js';
import type { LayerTraits } from '../sampling/traits.js';
import { byMember, type MemberSettings } from './member-layer.js';

export interface MemberNormalizationOptions
  extends LayerOptions, Pick<MemberSettings, 'ensembleSize' | 'tileTraining'> {
  /** Of the moving statistics. Default 0.99. */
  momentum?: number;
  /** Default 0.001. */
  epsilon?: number;
  /** Whether there is a trained offset. Default true. */
  center?: boolean;
  /** Whether there is a trained gain. Default true. */
  scale?: boolean;
}

const RULES = {
  ensembleSize: is.count,
  tileTraining: is.boolean,
  momentum: is.rate,
  epsilon: is.positive,
  center: is.boolean,
  scale: is.boolean,
};
const DEFAULTS = {
  ensembleSize: 4,
  tileTraining: true,
  momentum: 0.99,
  epsilon: 1e-3,
  center: true,
  scale: true,
};

/** The layer that {@link memberBatchNormalization} makes. */
export class MemberBatchNormalization extends ConfiguredLayer<
  MemberNormalizationOptions,
  typeof DEFAULTS
> {
  static className = 'MemberBatchNormalization';
  readonly uncertainty: LayerTraits;
  private gain?: tf.LayerVariable;
  private offset?: tf.LayerVariable;
  private moving!: tf.LayerVariable[];

  constructor(options: MemberNormalizationOptions = {}) {
    super(options, RULES, DEFAULTS);
    this.supportsMasking = true;
    this.uncertainty = {
      members: {
        size: this.options.ensembleSize,
        batch: this.options.tileTraining ? 'tile' : 'split',
      },
      training: { stepScales: () => new Map(this._trainableWeights.map((weight) => [weight, 1])) },
    };
  }

  /** @internal */
  override build(shapes: tf.Shape | tf.Shape[]): void {
    const { ensembleSize, scale, center } = this.options;
    const shape = [ensembleSize, this.widthOf(firstShape(shapes))];
    if (scale) this.gain = this.add('gamma', shape, filledWith(1));
    if (center) this.offset = this.add('beta', shape, filledWith(0));
    this.moving = [
      this.add('moving_mean', shape, filledWith(0), false),
      this.add('moving_variance', shape, filledWith(1), false),
    ];
  }

  /** @internal */
  override computeOutputShape(shapes: tf.Shape | tf.Shape[]): tf.Shape {
    return firstShape(shapes);
  }

  /** @internal */
  override call(inputs: tf.Tensor | tf.Tensor[], { training = false }: CallArgs = {}): tf.Tensor {
    return tf.tidy(() => {
      const x = onlyInput(inputs);
      const rows = byMember(x, this.options.ensembleSize, this);
      const [mean, variance] = training
        ? this.observe(rows)
        : this.moving.map((weight) => weight.read());
      const factor = tf.mul(
        tf.rsqrt(tf.add(variance, this.options.epsilon)),
        this.gain?.read() ?? 1,
      );
      const scaled = tf.mul(tf.sub(rows, tf.expandDims(mean, 1)), tf.expandDims(factor, 1));
      return tf.reshape(
        this.offset ? tf.add(scaled, tf.expandDims(this.offset.read(), 1)) : scaled,
        x.shape,
      );
    });
  }

  /** Each member's mean and variance in this batch, which the moving ones follow. */
  private observe(rows: tf.Tensor): tf.Tensor[] {
    const { momentum } = this.options;
    const { mean, variance } = tf.moments(rows, 1);
    withoutGradient(() =>
      [mean, variance].forEach((value, i) => {
        this.moving[i].write(
          tf.add(tf.mul(this.moving[i].read(), momentum), tf.mul(value, 1 - momentum)),
        );
      }),
    );
    return [mean, variance];
  }
}
tf.serialization.registerClass(MemberBatchNormalization);

/**
 * Batch normalisation over the last axis in which each member of a BatchEnsemble has its own gain,
 * offset and statistics, from its own rows alone. The stock layer shares them among the members.
 */
export function memberBatchNormalization(
  options?: MemberNormalizationOptions,
): MemberBatchNormalization {
  return new MemberBatchNormalization(options);
}
