import * as tf from '@tensorflow/tfjs';
import { onlyInput, type LayerOptions } from '../base/configured-layer.js';
import {
  CONV_1D,
  CONV_2D,
  DENSE,
  type ConvOptions,
  type DenseOptions,
  type KernelOptions,
  type StockKind,
} from '../base/stock-backed.js';
import { MemberLayer, type MemberSettings } from './member-layer.js';

export interface BatchEnsembleDenseOptions extends LayerOptions, DenseOptions, MemberSettings {}
export interface BatchEnsembleConvOptions extends LayerOptions, ConvOptions, MemberSettings {}

const DEFAULTS = {
  ensembleSize: 4,
  randomSignInit: -0.5,
  fastWeightLrMultiplier: 0.5,
  tileTraining: true,
};

abstract class BatchEnsembleLayer extends MemberLayer<
  LayerOptions & KernelOptions & MemberSettings,
  typeof DEFAULTS
> {
  /** @internal */
  constructor(kind: StockKind, options: LayerOptions & KernelOptions & MemberSettings) {
    super(kind, options, {}, DEFAULTS);
  }

  /** @internal */
  override call(inputs: tf.Tensor | tf.Tensor[]): tf.Tensor {
    return tf.tidy(() => this.forward(onlyInput(inputs), this.alpha.read(), this.gamma.read()));
  }
}

/** The layer that {@link batchEnsembleDense} makes. */
export class BatchEnsembleDense extends BatchEnsembleLayer {
  static className = 'BatchEnsembleDense';

  constructor(options: BatchEnsembleDenseOptions) {
    super(DENSE, options);
  }
}

/** The layer that {@link batchEnsembleConv1d} makes. */
export class BatchEnsembleConv1D extends BatchEnsembleLayer {
  static className = 'BatchEnsembleConv1D';

  constructor(options: BatchEnsembleConvOptions) {
    super(CONV_1D, options);
  }
}

/** The layer that {@link batchEnsembleConv2d} makes. */
export class BatchEnsembleConv2D extends BatchEnsembleLayer {
  static className = 'BatchEnsembleConv2D';

  constructor(options: BatchEnsembleConvOptions) {
    super(CONV_2D, options);
  }
}

tf.serialization.registerClass(BatchEnsembleDense);
tf.serialization.registerClass(BatchEnsembleConv1D);
tf.serialization.registerClass(BatchEnsembleConv2D);

/**
 * An ensemble of dense layers that share one kernel (Wen et al. 2020): member m multiplies it by
 * `α_m γ_m^T`, and has its own bias. Of M B rows, row `m B + i` is example i for member m; `wrap`
 * and `fit` repeat the rows themselves.
 *
 * @example
 * batchEnsembleDense({ units: 64, activation: 'relu', ensembleSize: 4 });
 */
export function batchEnsembleDense(options: BatchEnsembleDenseOptions): BatchEnsembleDense {
  return new BatchEnsembleDense(options);
}

/** {@link batchEnsembleDense} for a 1-D convolution. */
export function batchEnsembleConv1d(options: BatchEnsembleConvOptions): BatchEnsembleConv1D {
  return new BatchEnsembleConv1D(options);
}

/** {@link batchEnsembleDense} for a 2-D convolution. */
export function batchEnsembleConv2d(options: BatchEnsembleConvOptions): BatchEnsembleConv2D {
  return new BatchEnsembleConv2D(options);
}
