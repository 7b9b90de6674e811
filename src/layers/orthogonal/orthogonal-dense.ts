import * as tf from '@tensorflow/tfjs';
import { is } from '../../core/index.js';
import { filledWith, type LayerOptions } from '../base/configured-layer.js';
import type { DenseOptions, KernelLayer } from '../base/stock-backed.js';
import { withoutGradient } from '../base/tensors.js';
import type { Noise } from '../sampling/noise.js';
import type { Reparametrization } from '../spectral/reparametrized.js';
import { qrOrthogonalize } from './factorizations.js';
import { powerIterationNormalize } from './iterations.js';
import { findPreset, type OrthogonalPreset } from './presets.js';
import { ReparametrizedDense } from './reparametrized-dense.js';

export interface OrthogonalDenseOptions extends LayerOptions, DenseOptions {
  /**
   * `'default'` (Björck), `'precise'`, `'bjorckPassThrough'`, `'exponential'`, `'qr'`, `'cholesky'`,
   * `'choleskyStable'`, or one that you have registered.
   */
  preset?: string;
}

const DEFAULTS = { preset: 'default' };
const WARM_UP = 20;

/** The layer that {@link orthogonalDense} makes. */
export class OrthogonalDense extends ReparametrizedDense<OrthogonalDenseOptions, typeof DEFAULTS> {
  static className = 'OrthogonalDense';
  private readonly preset: OrthogonalPreset;
  private vectors?: { u: tf.LayerVariable; v: tf.LayerVariable };

  constructor(options: OrthogonalDenseOptions) {
    super(options, { preset: is.string }, DEFAULTS);
    this.preset = findPreset(this.options.preset);
  }

  /** Repeats the warm-up of the power iteration. Call it after setting the kernel by hand. */
  override reset(): void {
    if (this.vectors) tf.tidy(() => void this.normalize(WARM_UP, 0));
  }

  protected initialKernel(shape: number[], noise: Noise): tf.Tensor {
    return qrOrthogonalize(noise.normal(shape));
  }

  protected reparametrizeKernel(kernel: tf.LayerVariable): Reparametrization {
    const { normalize = tf.clone, orthogonalize } = this.preset;
    if (typeof normalize === 'function') return () => orthogonalize(normalize(kernel.read()));
    const [rows, columns] = kernel.shape as number[];
    this.vectors = {
      u: this.add('u', [columns], (shape, noise) => noise.normal(shape), false),
      v: this.add('v', [rows], filledWith(0), false),
    };
    if (!this.loading) this.reset();
    return (training) =>
      orthogonalize(this.normalize(training ? normalize.iterations : 0, normalize.eps));
  }

  private normalize(iterations: number, eps: number): tf.Tensor {
    const { u, v } = this.vectors!;
    const found = powerIterationNormalize((this.layer as KernelLayer).kernel.read(), {
      u: u.read(),
      v: v.read(),
      iterations,
      eps,
    });
    if (iterations) withoutGradient(() => void [u.write(found.u), v.write(found.v)]);
    return found.output;
  }
}
tf.serialization.registerClass(OrthogonalDense);

/**
 * A dense layer all of whose singular values are 1, so that it stretches nothing, and with at least
 * as many units as inputs keeps every distance.
 *
 * @example
 * orthogonalDense({ units: 256, activation: 'relu', preset: 'cholesky' });
 */
export function orthogonalDense(options: OrthogonalDenseOptions): OrthogonalDense {
  return new OrthogonalDense(options);
}
