import * as tf from '@tensorflow/tfjs';
import { glorotUniform, type LayerOptions } from '../base/configured-layer.js';
import type { DenseOptions } from '../base/stock-backed.js';
import type { RowNoise } from '../sampling/noise.js';
import type { Reparametrization } from '../spectral/reparametrized.js';
import { l2Normalize } from './iterations.js';
import { ReparametrizedDense } from './reparametrized-dense.js';

export interface UnitNormDenseOptions extends LayerOptions, DenseOptions {}

/** The layer that {@link unitNormDense} makes. */
export class UnitNormDense extends ReparametrizedDense<UnitNormDenseOptions, object> {
  static className = 'UnitNormDense';

  constructor(options: UnitNormDenseOptions) {
    super(options, {}, {});
  }

  protected initialKernel(shape: number[], noise: RowNoise): tf.Tensor {
    return l2Normalize(glorotUniform(shape, noise), { axis: 0 });
  }

  protected reparametrizeKernel(kernel: tf.LayerVariable): Reparametrization {
    return () => l2Normalize(kernel.read(), { axis: 0 });
  }
}
tf.serialization.registerClass(UnitNormDense);

/** A dense layer in which each output's weights have length 1, so that each output alone is 1-Lipschitz. */
export function unitNormDense(options: UnitNormDenseOptions): UnitNormDense {
  return new UnitNormDense(options);
}
