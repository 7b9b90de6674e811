import * as tf from '@tensorflow/tfjs';
import { formatShape, is, sameShape } from '../../core/index.js';
import { ConfiguredLayer, firstShape, type LayerOptions } from '../base/configured-layer.js';
import type { LayerTraits } from '../sampling/traits.js';
import { conflictOf, fuseEvidence, isFusionRule, type FusionRule } from './fusion.js';
import { EVIDENTIAL_RULES, evidentialHead, type EvidentialSettings } from './settings.js';

export interface FusionSettings extends EvidentialSettings {
  /** Default `'mean'`. */
  rule?: FusionRule;
  /** The weight of the consistency loss, which draws the views together. Default 1. */
  gamma?: number;
}

export interface EvidentialFusionOptions extends LayerOptions, FusionSettings {}

export const FUSION_RULES = { rule: isFusionRule, gamma: is.nonNegative, ...EVIDENTIAL_RULES };
const DEFAULTS = { rule: 'mean', gamma: 1 } as const;

/** The layer that {@link evidentialFusion} makes. */
export class EvidentialFusion extends ConfiguredLayer<EvidentialFusionOptions, typeof DEFAULTS> {
  static className = 'EvidentialFusion';
  readonly uncertainty: LayerTraits<tf.Tensor | tf.Tensor[]>;

  constructor(options: EvidentialFusionOptions = {}) {
    super(options, FUSION_RULES, DEFAULTS);
    this.uncertainty = {
      head: { ...evidentialHead(options), gamma: this.options.gamma },
      // The loss needs every view's evidence, which therefore follows the fused one.
      train: (views) => tf.concat([this.call(views), ...[views].flat()], 1),
      scores: { conflict: (views) => conflictOf([views].flat()) },
    };
  }

  /** @internal */
  override build(given: tf.Shape | tf.Shape[]): void {
    const shapes = (Array.isArray(given[0]) ? given : [given]) as tf.Shape[];
    this.widthOf(shapes[0], 2);
    if (!shapes.every((shape) => sameShape(shape, shapes[0])))
      throw this.refuse(
        `its views have the shapes ${shapes.map(formatShape).join(', ')}, but all must have the same classes.`,
        'SHAPE_MISMATCH',
      );
  }

  /** @internal */
  override computeOutputShape(shapes: tf.Shape | tf.Shape[]): tf.Shape {
    return firstShape(shapes);
  }

  /** @internal */
  override call(views: tf.Tensor | tf.Tensor[]): tf.Tensor {
    return tf.tidy(() => fuseEvidence([views].flat(), this.options.rule));
  }
}
tf.serialization.registerClass(EvidentialFusion);

/**
 * The last layer of a model with several views (RCML, Xu et al. 2024): it takes each view's evidence
 * and gives the fused one. `fit` trains it by the losses of all of them, and by their consistency.
 * Through `wrap` it also offers the score `conflict`. `multiViewModel` places it for you.
 */
export function evidentialFusion(options: EvidentialFusionOptions = {}): EvidentialFusion {
  return new EvidentialFusion(options);
}
