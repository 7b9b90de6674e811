import * as tf from '@tensorflow/tfjs';
import { is, sizeOf, type OutputKind } from '../../core/index.js';
import {
  ConfiguredLayer,
  filledWith,
  firstShape,
  glorotUniform,
  onlyInput,
  type CallArgs,
} from '../base/configured-layer.js';
import { asRows, atEachPosition, onePositionEach } from '../base/positions.js';
import { TARGET_SCALE_RULES, TargetScale } from '../base/target-scale.js';
import { withoutGradient } from '../base/tensors.js';
import type { FinalPass, LayerTraits } from '../sampling/traits.js';
import { curvature, LaplaceCovariance, meanFieldLogits } from './laplace-covariance.js';
import { GP_DEFAULTS, SETTINGS_RULES, type GaussianProcessOptions } from './options.js';
import { activationNamed, RandomFeatures } from './random-features.js';

const RULES = {
  units: is.required(is.count),
  outputs: is.oneOf('logits', 'regression'),
  multiLabel: is.boolean,
  ...SETTINGS_RULES,
  ...TARGET_SCALE_RULES,
};

/** The most rows or positions whose random features a pass over the data holds at once. */
const MOST_ROWS = 4096;

/** The layer that {@link randomFeatureGaussianProcess} makes. */
export class RandomFeatureGaussianProcess extends ConfiguredLayer<
  GaussianProcessOptions,
  typeof GP_DEFAULTS
> {
  static className = 'RandomFeatureGaussianProcess';
  readonly uncertainty: LayerTraits;
  /** @internal */
  readonly targetScale: TargetScale = new TargetScale(this, (...weight) =>
    this.add(...weight, false),
  );
  private features!: RandomFeatures;
  private kernel!: tf.LayerVariable;
  private bias!: tf.LayerVariable;
  private laplace?: LaplaceCovariance;

  constructor(options: GaussianProcessOptions) {
    super(options, RULES, GP_DEFAULTS);
    const { units, likelihood, returnCovariance, fullCovariance, featureActivation, outputs } =
      this.options;
    if (likelihood !== 'gaussian' && units !== 1) {
      throw this.refuseOption(
        'likelihood',
        `likelihood '${likelihood}' needs one unit, but units is ${units}. Several classes use 'gaussian'.`,
      );
    }
    if (fullCovariance && !returnCovariance)
      throw this.refuseOption('fullCovariance', 'fullCovariance needs returnCovariance.');
    try {
      activationNamed(featureActivation);
    } catch {
      throw this.refuseOption(
        'featureActivation',
        `featureActivation is '${featureActivation}', but it must be 'cos' or a tfjs activation.`,
      );
    }
    const head =
      likelihood === 'poisson'
        ? ({ outputs: 'regression', loss: 'poissonNll' } as const)
        : { outputs: outputs ?? 'logits' };
    const { multiLabel } = this.options;
    if (multiLabel && head.outputs !== 'logits')
      throw this.refuseOption('multiLabel', 'multiLabel is for logits, but it gives a regression.');
    this.uncertainty = {
      head: { ...head, ...(multiLabel && { loss: 'binaryCrossentropy' }), marginal: true },
      innerWidth: this.options.kernelType === 'linear' ? undefined : this.options.numInducing,
      // In exact mode fit fills the precision in a final pass, and spares every step that cost.
      train: (h) => this.forward(h, true, this.options.covMomentum > 0),
      ...(returnCovariance && this.posteriorTraits(head.outputs)),
    };
  }

  /** @internal */
  override build(shapes: tf.Shape | tf.Shape[]): void {
    const { units, outputBias, outputBiasTrainable, l2, returnCovariance, ridge, covMomentum } =
      this.options;
    this.features = new RandomFeatures(
      this.widthOf(firstShape(shapes)),
      this.options,
      this.add.bind(this),
    );
    const { count } = this.features;
    this.kernel = this.add('output_kernel', [count, units], glorotUniform);
    this.bias = this.add('output_bias', [units], filledWith(outputBias), outputBiasTrainable);
    if (l2 > 0) this.addLoss(() => tf.mul(tf.sum(tf.square(this.kernel.read())), l2));
    if (returnCovariance) {
      const precision = this.add('precision', [count, count], filledWith(0), false);
      this.laplace = new LaplaceCovariance(
        precision,
        ridge,
        covMomentum,
        `The Gaussian process '${this.name}'`,
      );
    }
    this.targetScale.build();
  }

  /** @internal */
  override getConfig(): tf.serialization.ConfigDict {
    return { ...super.getConfig(), ...this.targetScale.config };
  }

  /** @internal */
  get ownWeights(): { bias: tf.LayerVariable; precision?: tf.LayerVariable } {
    return { bias: this.bias, precision: this.laplace?.precision };
  }

  /** @internal */
  override computeOutputShape(shapes: tf.Shape | tf.Shape[]): tf.Shape {
    return firstShape(shapes).with(-1, this.options.units);
  }

  /** @internal */
  override call(inputs: tf.Tensor | tf.Tensor[], { training = false }: CallArgs = {}): tf.Tensor {
    return tf.tidy(() => this.forward(onlyInput(inputs), training, training));
  }

  /** Forgets all data, so that the variance is unfitted again. */
  resetCovariance(): void {
    this.covariance().reset();
  }

  /** Takes in one more batch of the layer's inputs, [B, ..., d], as a training call does. */
  updateCovariance(inputs: tf.Tensor): void {
    this.covariance();
    tf.tidy(() => void this.forward(inputs, false, true));
  }

  /** Sets an `'auto'` scale that is still unset, as a training call does. @internal */
  chooseScale(h: tf.Tensor): void {
    tf.tidy(() => void this.features.of(asRows(h), true));
  }

  /** Gives one row for each input. @internal */
  inLengthScales(h: tf.Tensor): tf.Tensor {
    return this.features.inLengthScales(onePositionEach(h));
  }

  /** An upper bound for the raw logits. @internal */
  lipschitz(normOf: (kernel: tf.Tensor) => number, slopes: Record<string, number>): number {
    const kernel = this.targetScale.deviations(this.kernel.read());
    return this.features.lipschitz(normOf, slopes) * normOf(kernel);
  }

  /** Starts an exact pass over some data. @internal */
  startCovariance(reset: boolean): FinalPass {
    const sum = this.covariance().startSum(reset);
    const batch = (h: tf.Tensor, weights: tf.Tensor): tf.Tensor => {
      const features = this.features.of(h);
      return curvature(features, this.logits(features), this.options.likelihood, weights);
    };
    return {
      async add(h, weights) {
        const positions = sizeOf(h.shape.slice(1, -1));
        const step = positions > 1 ? Math.ceil(MOST_ROWS / positions) : h.shape[0];
        for (let start = 0; start < h.shape[0]; start += step) {
          const part = (x: tf.Tensor): tf.Tensor =>
            tf.slice(x, start, Math.min(step, h.shape[0] - start));
          const forRows = (): tf.Tensor =>
            tf.reshape(tf.outerProduct(part(weights) as tf.Tensor1D, tf.ones([positions])), [-1]);
          await sum.add(tf.tidy(() => batch(asRows(part(h)), forRows())));
        }
      },
      finish: () => sum.finish(),
    };
  }

  /** Raw logits, features, and rows whose dot products are the covariances, at one position of each input. @internal */
  posterior(h: tf.Tensor): { logits: tf.Tensor; features: tf.Tensor; whitened?: tf.Tensor } {
    const features = this.features.of(onePositionEach(h));
    const whitened =
      this.laplace && this.targetScale.sharedDeviations(this.laplace.whiten(features));
    return { logits: this.logits(features), features, whitened };
  }

  private logits(features: tf.Tensor): tf.Tensor {
    return this.targetScale.values(
      tf.add(tf.matMul(features, this.kernel.read()), this.bias.read()),
    );
  }

  private forward(h: tf.Tensor, training: boolean, count: boolean): tf.Tensor {
    const { laplace } = this;
    return atEachPosition(h, (rows) => {
      const features = this.features.of(rows, training);
      const logits = this.logits(features);
      if (count && laplace) {
        withoutGradient(() =>
          laplace.update(curvature(features, logits, this.options.likelihood), rows.shape[0]),
        );
      }
      return logits;
    });
  }

  private covariance(): LaplaceCovariance {
    if (this.laplace) return this.laplace;
    if (this.built)
      throw this.refuseOption(
        'returnCovariance',
        'it keeps no covariance, because returnCovariance is false.',
      );
    throw this.refuse('it is not built yet. Add it to a model first.', 'INVALID_MODEL');
  }

  private posteriorTraits(ownKind: OutputKind): LayerTraits {
    const { units, likelihood, meanFieldFactor, varianceScale, numSamples, covMomentum } =
      this.options;
    const unpack = (prepared: tf.Tensor): tf.Tensor[] => {
      this.covariance().checkFitted();
      return tf.split(prepared, [units, 1], -1);
    };
    return {
      samples: numSamples,
      // The logits, with their variance before any scale as one more column once there is one.
      prepare: (h) => {
        if (!this.covariance().fitted) return this.forward(h, false, false);
        return atEachPosition(h, (rows) => {
          const features = this.features.of(rows);
          const variance = tf.sum(tf.square(this.covariance().whiten(features)), 1, true);
          return tf.concat([this.logits(features), variance], 1);
        });
      },
      predict: (prepared, kind = ownKind) => {
        if (prepared.shape.at(-1) === units) return prepared;
        const [logits, variance] = unpack(prepared);
        // A regression's mean does not depend on its variance.
        if (kind === 'regression' && likelihood !== 'poisson') return logits;
        return meanFieldLogits(logits, variance, meanFieldFactor, likelihood);
      },
      sample: (prepared, noise) => {
        const [logits, variance] = unpack(prepared);
        const stddev = this.targetScale.deviations(tf.sqrt(tf.mul(variance, varianceScale)));
        return tf.add(logits, tf.mul(stddev, noise.normal(logits.shape)));
      },
      scores: { gp_variance: (prepared) => this.targetScale.sharedVariances(unpack(prepared)[1]) },
      // An exact sum is right only if it counts each row once.
      training:
        covMomentum < 0
          ? { onEpoch: () => this.resetCovariance(), finalPass: () => this.startCovariance(true) }
          : undefined,
    };
  }
}
tf.serialization.registerClass(RandomFeatureGaussianProcess);

/**
 * A Gaussian-process output layer on random features, with a Laplace covariance (Liu et al. 2020).
 * Its variance grows with the distance from the training data. It gives raw logits; through `wrap`
 * it gives mean-field probabilities, samples, and the score `gp_variance`.
 *
 * @example
 * network.add(randomFeatureGaussianProcess({ units: 10, kernelScale: 'auto' }));
 */
export function randomFeatureGaussianProcess(
  options: GaussianProcessOptions,
): RandomFeatureGaussianProcess {
  return new RandomFeatureGaussianProcess(options);
}
