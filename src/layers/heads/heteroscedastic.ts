import * as tf from '@tensorflow/tfjs';
import { is, seedKey } from '../../core/index.js';
import {
  firstShape,
  glorotUniform,
  onlyInput,
  type CallArgs,
  type LayerOptions,
} from '../base/configured-layer.js';
import { atEachPosition } from '../base/positions.js';
import { DENSE_WITHOUT_ACTIVATION, StockBacked, type DenseOptions } from '../base/stock-backed.js';
import { RowNoise, type Noise } from '../sampling/noise.js';
import type { LayerTraits } from '../sampling/traits.js';

export interface HeteroscedasticDenseOptions
  extends LayerOptions, Omit<DenseOptions, 'activation'> {
  /** `'sigmoid'` serves binary and multi-label tasks. Default `'softmax'`. */
  activation?: 'softmax' | 'sigmoid';
  /** The rank of the noise that classes share. Default 0: each has only its own. */
  numFactors?: number;
  /** Scales one shared matrix of factors for each input, in place of predicting it. Default false. */
  parameterEfficient?: boolean;
  /** Divides the noisy logits. Default 1. */
  temperature?: number;
  /** Draws to average in training. Default 100. */
  trainSamples?: number;
  /** Draws to average at inference. Default 100. */
  testSamples?: number;
}

const RULES = {
  activation: is.oneOf('softmax', 'sigmoid'),
  numFactors: is.index,
  parameterEfficient: is.boolean,
  temperature: is.positive,
  trainSamples: is.count,
  testSamples: is.count,
};
const DEFAULTS = {
  activation: 'softmax',
  numFactors: 0,
  parameterEfficient: false,
  temperature: 1,
  trainSamples: 100,
  testSamples: 100,
} as const;

const LEAST_STDDEV = 1e-3;

/** The widths of the mean, the deviation and any factors in the dense layer's output. */
function widths({
  units,
  numFactors = 0,
  parameterEfficient,
}: HeteroscedasticDenseOptions): number[] {
  return numFactors
    ? [units, units, units * (parameterEfficient ? 1 : numFactors)]
    : [units, units];
}

/** The layer that {@link heteroscedasticDense} makes. */
export class HeteroscedasticDense extends StockBacked<
  HeteroscedasticDenseOptions,
  typeof DEFAULTS
> {
  static className = 'HeteroscedasticDense';
  readonly uncertainty: LayerTraits;
  private sharedFactors?: tf.LayerVariable;

  constructor(options: HeteroscedasticDenseOptions) {
    super(DENSE_WITHOUT_ACTIVATION, options, RULES, DEFAULTS, (all) => ({
      units: widths(all).reduce((a, b) => a + b),
    }));
    const { activation, units, numFactors, parameterEfficient, trainSamples } = this.options;
    if (activation === 'softmax' && units === 1)
      throw this.refuseOption(
        'activation',
        "a softmax over one unit is always 1. Use activation: 'sigmoid'.",
      );
    if (parameterEfficient && numFactors === 0)
      throw this.refuseOption('numFactors', 'parameterEfficient needs numFactors of at least 1.');
    this.uncertainty = {
      head: {
        outputs: 'logits',
        marginal: true,
        squash: activation,
        loss: activation === 'sigmoid' ? 'binaryCrossentropy' : undefined,
      },
      prepare: (h) => this.linear(h),
      innerWidth: units * this.options.testSamples,
      sample: (parameters, noise) =>
        atEachPosition(parameters, (rows) =>
          tf.squeeze(this.draw(rows, noise, rows.shape[0], 1), [1]),
        ),
      predict: (parameters) => this.predict(parameters),
      train: (h, noise) =>
        atEachPosition(this.linear(h), (rows) =>
          this.average(this.draw(rows, noise, rows.shape[0], trainSamples)),
        ),
    };
  }

  /** @internal */
  override build(shapes: tf.Shape | tf.Shape[]): void {
    super.build(shapes);
    const { units, numFactors, parameterEfficient } = this.options;
    if (parameterEfficient)
      this.sharedFactors = this.add('shared_factors', [units, numFactors], glorotUniform);
  }

  /** @internal */
  override computeOutputShape(shapes: tf.Shape | tf.Shape[]): tf.Shape {
    return firstShape(shapes).with(-1, this.options.units);
  }

  /** @internal */
  override call(inputs: tf.Tensor | tf.Tensor[], { training = false }: CallArgs = {}): tf.Tensor {
    const h = onlyInput(inputs);
    return tf.tidy(() =>
      training
        ? (this.uncertainty.train!(h, this.ownNoise()) as tf.Tensor)
        : this.predict(this.linear(h)),
    );
  }

  /** Every row and call uses the same draws, so that a prediction repeats and ignores its batch. */
  private predict(parameters: tf.Tensor): tf.Tensor {
    const noise = new RowNoise(seedKey(this.options.seed ?? 0));
    return atEachPosition(parameters, (rows) =>
      this.average(this.draw(rows, noise, 1, this.options.testSamples)),
    );
  }

  /** `(μ + d ε + V ε') / T`, [B, count, K], with noise for `rows` rows: each of them, or one for all. */
  private draw(parameters: tf.Tensor, noise: Noise, rows: number, count: number): tf.Tensor {
    const { units, numFactors, temperature } = this.options;
    const [mean, raw, factors] = tf
      .split(parameters, widths(this.options), 1)
      .map((part) => tf.expandDims(part, 1));
    let z = tf.add(
      mean,
      tf.mul(tf.add(tf.softplus(raw), LEAST_STDDEV), noise.normal([rows, count, units])),
    );
    if (numFactors > 0) {
      const shared = noise.normal([rows, count, numFactors]);
      const matrix = this.sharedFactors
        ? tf.mul(tf.reshape(factors, [-1, units, 1]), this.sharedFactors.read())
        : tf.reshape(factors, [-1, units, numFactors]);
      z = tf.add(
        z,
        tf.matMul(
          tf.broadcastTo(shared, [matrix.shape[0], count, numFactors]),
          matrix,
          false,
          true,
        ),
      );
    }
    return tf.div(z, temperature);
  }

  /**
   * The logits of the draws' mean probability. Summing in logarithms needs no floor under the
   * probability, which would leave a confidently wrong row without a gradient.
   */
  private average(z: tf.Tensor): tf.Tensor {
    const logMean = (logs: tf.Tensor): tf.Tensor =>
      tf.sub(tf.logSumExp(logs, 1), Math.log(z.shape[1]!));
    if (this.options.activation === 'softmax') return logMean(tf.logSoftmax(z));
    // The gradient of tf.logSigmoid reads a tensor that has been disposed by then.
    const logSigmoid = (x: tf.Tensor): tf.Tensor => tf.neg(tf.softplus(tf.neg(x)));
    return tf.sub(logMean(logSigmoid(z)), logMean(logSigmoid(tf.neg(z))));
  }
}
tf.serialization.registerClass(HeteroscedasticDense);

/**
 * A classification head for noisy labels (Collier et al. 2021). It predicts a normal distribution
 * over the logits for each input or position, and gives the logits of the mean probability under it.
 *
 * @example
 * network.add(heteroscedasticDense({ units: 10, numFactors: 3 }));
 */
export function heteroscedasticDense(options: HeteroscedasticDenseOptions): HeteroscedasticDense {
  return new HeteroscedasticDense(options);
}
