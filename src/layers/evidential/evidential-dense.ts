import * as tf from '@tensorflow/tfjs';
import { is, numberRule } from '../../core/index.js';
import { onlyInput, type LayerOptions } from '../base/configured-layer.js';
import { DENSE_WITHOUT_ACTIVATION, StockBacked, type DenseOptions } from '../base/stock-backed.js';
import type { LayerTraits } from '../sampling/traits.js';
import { EVIDENTIAL_RULES, evidentialHead, type EvidentialSettings } from './settings.js';

export interface EvidentialDenseOptions
  extends LayerOptions, Omit<DenseOptions, 'activation'>, EvidentialSettings {
  /** Default `'softplus'`. For `'exp'`, the logits are first clipped to ±10. */
  activation?: 'softplus' | 'relu' | 'exp';
}

export const EVIDENCE_RULES = {
  units: is.required(
    numberRule(
      'the number of classes, at least 2',
      (units) => Number.isInteger(units) && units >= 2,
    ),
  ),
  activation: is.oneOf('softplus', 'relu', 'exp'),
  ...EVIDENTIAL_RULES,
};
const DEFAULTS = { activation: 'softplus' } as const;
const ACTIVATIONS = {
  softplus: (z: tf.Tensor) => tf.softplus(z),
  relu: (z: tf.Tensor) => tf.relu(z),
  exp: (z: tf.Tensor) => tf.exp(tf.clipByValue(z, -10, 10)),
};

/** The layer that {@link evidentialDense} makes. */
export class EvidentialDense extends StockBacked<EvidentialDenseOptions, typeof DEFAULTS> {
  static className = 'EvidentialDense';
  readonly uncertainty: LayerTraits;

  constructor(options: EvidentialDenseOptions) {
    super(DENSE_WITHOUT_ACTIVATION, options, EVIDENCE_RULES, DEFAULTS);
    this.uncertainty = { head: evidentialHead(options) };
  }

  /** @internal */
  override call(inputs: tf.Tensor | tf.Tensor[]): tf.Tensor {
    return tf.tidy(() => ACTIVATIONS[this.options.activation](this.linear(onlyInput(inputs))));
  }
}
tf.serialization.registerClass(EvidentialDense);

/**
 * A classifier's head that gives evidence for each class, and so a Dirichlet distribution over the
 * probabilities (Sensoy et al. 2018). Through `wrap` it offers the scores `vacuity`, `aleatoric` and
 * `dirichlet_mutual_information`, and samples.
 *
 * @example
 * network.add(evidentialDense({ units: 10 }));
 */
export function evidentialDense(options: EvidentialDenseOptions): EvidentialDense {
  return new EvidentialDense(options);
}
