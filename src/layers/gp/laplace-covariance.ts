import * as tf from '@tensorflow/tfjs';
import { UncertaintyError } from '../../core/index.js';
import { cholesky, inverseTransposed } from '../../math/linear-algebra.js';
import { takeData } from '../base/tensors.js';
import type { GaussianProcessSettings } from './options.js';

type Likelihood = NonNullable<GaussianProcessSettings['likelihood']>;

/** `sum_i w_i φ_i φ_i^T`, where w is the likelihood's curvature, times any weights of the rows. */
export function curvature(
  features: tf.Tensor,
  logits: tf.Tensor,
  likelihood: Likelihood,
  rowWeights?: tf.Tensor,
): tf.Tensor {
  let weighted = rowWeights ? tf.mul(features, tf.expandDims(rowWeights, 1)) : features;
  if (likelihood === 'poisson') weighted = tf.mul(weighted, tf.exp(logits));
  if (likelihood === 'binaryLogistic')
    weighted = tf.mul(weighted, tf.mul(tf.sigmoid(logits), tf.sigmoid(tf.neg(logits))));
  return tf.matMul(weighted, features, true, false);
}

/** Shrinks logits by their variance, [B, 1]. A Poisson log rate rises instead, as its mean does. */
export function meanFieldLogits(
  logits: tf.Tensor,
  variance: tf.Tensor,
  factor: number,
  likelihood: Likelihood,
): tf.Tensor {
  if (factor < 0) return logits;
  if (likelihood === 'poisson') return tf.add(logits, tf.mul(variance, factor / 2));
  return tf.mul(logits, tf.rsqrt(tf.add(1, tf.mul(variance, factor))));
}

/** `R` with `R R^T = r (r I + P)^-1`, factored in float64. Nothing if that matrix is singular. */
export function covarianceRoot(
  precision: ArrayLike<number>,
  size: number,
  ridge: number,
): Float32Array | undefined {
  const matrix = new Float64Array(precision);
  for (let i = 0; i < size; i++) matrix[i * size + i] += ridge;
  const factor = cholesky(matrix, size);
  if (!factor) return undefined;
  const root = inverseTransposed(factor, size);
  for (let at = 0; at < root.length; at++) root[at] *= Math.sqrt(ridge);
  return new Float32Array(root);
}

/** The Laplace posterior over a linear layer's weights: `cov = r Φ (r I + P)^-1 Φ^T`. */
export class LaplaceCovariance {
  private readonly size: number;
  /** Kept on the host, so that no tensor outlives a call. Any write to P gives it new data. */
  private cache?: { of: object; root?: Float32Array };

  /** @param owner - What messages call the layer. */
  constructor(
    readonly precision: tf.LayerVariable,
    private readonly ridge: number,
    private readonly momentum: number,
    private readonly owner: string,
  ) {
    this.size = precision.shape[0]!;
  }

  reset(): void {
    tf.tidy(() => void this.precision.write(tf.zeros([this.size, this.size])));
  }

  /** Takes in the {@link curvature} of a batch. Call inside `tf.tidy`. */
  update(batch: tf.Tensor, rows: number): void {
    const { precision, momentum } = this;
    precision.write(
      momentum < 0
        ? tf.add(precision.read(), batch)
        : tf.add(tf.mul(precision.read(), momentum), tf.mul(batch, (1 - momentum) / rows)),
    );
  }

  /** Sums many batches in float64, and rounds once. P is untouched until `finish`. */
  startSum(reset: boolean): { add(batch: tf.Tensor): Promise<void>; finish(): void } {
    const { precision, size } = this;
    const total = new Float64Array(size * size);
    return {
      async add(batch) {
        const values = await takeData(batch);
        for (let i = 0; i < total.length; i++) total[i] += values[i];
      },
      finish: () =>
        tf.tidy(() => {
          const sum = tf.tensor2d(new Float32Array(total), [size, size]);
          precision.write(reset ? sum : tf.add(sum, precision.read()));
        }),
    };
  }

  get fitted(): boolean {
    return this.root() !== undefined;
  }

  checkFitted(): void {
    if (this.fitted) return;
    throw new UncertaintyError(
      'NOT_FITTED',
      `${this.owner} has no variance yet, because its covariance has seen no data. Train the ` +
        'model with fit, or call await fitCovariance(model, x) on the training inputs.',
    );
  }

  /** `Φ R`, whose rows' dot products are the covariances. They cannot come out negative. */
  whiten(features: tf.Tensor): tf.Tensor {
    this.checkFitted();
    return tf.matMul(features, tf.tensor2d(this.root()!, [this.size, this.size]));
  }

  private root(): Float32Array | undefined {
    const variable = this.precision.read();
    if (this.cache?.of === variable.dataId) return this.cache.root;
    const values = variable.dataSync<'float32'>();
    const empty = values.every((value) => value === 0);
    const root = empty ? undefined : covarianceRoot(values, this.size, this.ridge);
    if (!empty && !root) {
      throw new UncertaintyError(
        'NOT_POSITIVE_DEFINITE',
        `${this.owner} cannot factor its precision with ridge ${this.ridge}. Use a larger ridge, ` +
          'and check that training did not diverge.',
      );
    }
    this.cache = { of: variable.dataId, root };
    return root;
  }
}
