import * as tf from '@tensorflow/tfjs';
import { isRecord, withoutUnset } from '../../core/index.js';
import type { LayerOptions, OwnRules } from '../base/configured-layer.js';
import { assign } from '../base/copy.js';
import { DENSE, pickStock, type DenseOptions, type KernelLayer } from '../base/stock-backed.js';
import type { Noise } from '../sampling/noise.js';
import {
  Reparametrized,
  type Reparametrization,
  type WrapperOptions,
} from '../spectral/reparametrized.js';

/** A wrapper that makes its own Dense layer, and so takes and saves that layer's options. */
export abstract class ReparametrizedDense<
  Options extends LayerOptions & DenseOptions,
  Defaults extends Partial<Options & WrapperOptions>,
> extends Reparametrized<Options & WrapperOptions, Defaults> {
  /** @internal */
  constructor(options: Options, rules: object, defaults: Defaults) {
    // A stand-in for bad options, which the check that follows refuses.
    const sound = isRecord(options) && DENSE.rules.units.accepts(options.units);
    const layer = tf.layers.dense({
      units: 1,
      kernelInitializer: 'zeros',
      ...(sound && pickStock(DENSE, options)),
    });
    super(
      { ...options, layer },
      { ...DENSE.rules, ...rules } as OwnRules<Options & WrapperOptions>,
      defaults,
    );
  }

  /** The raw kernel's first value, unless the user gave an initialiser. */
  protected abstract initialKernel(shape: number[], noise: Noise): tf.Tensor;

  protected abstract reparametrizeKernel(kernel: tf.LayerVariable): Reparametrization;

  protected reparametrize(): Map<tf.LayerVariable, Reparametrization> {
    const { kernel } = this.layer as KernelLayer;
    if (!this.loading && !this.options.kernelInitializer)
      tf.tidy(() => assign(kernel, this.initialKernel(kernel.shape as number[], this.ownNoise())));
    return new Map([[kernel, this.reparametrizeKernel(kernel)]]);
  }

  /** @internal */
  static override fromConfig<T extends tf.serialization.Serializable>(
    Class: tf.serialization.SerializableConstructor<T>,
    config: tf.serialization.ConfigDict,
  ): T {
    return new Class(withoutUnset({ ...config, customObjects: null }));
  }

  /** @internal */
  override getConfig(): tf.serialization.ConfigDict {
    const stock = pickStock(DENSE, this.layer.getConfig());
    if (!this.options.kernelInitializer) delete stock.kernelInitializer;
    return withoutUnset({ ...super.getConfig(), ...stock, layer: null });
  }
}
