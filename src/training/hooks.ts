import * as tf from '@tensorflow/tfjs';
import { layersWithin } from '../layers/graph/tree.js';
import { ownTraits, type FinalPass, type TrainingHooks } from '../layers/sampling/traits.js';

type Layer = tf.layers.Layer;

/** The training hooks of all of a model's layers, as one. */
export class Hooks {
  readonly stepScales: ReadonlyMap<tf.LayerVariable, number>;
  private readonly all: [Layer, TrainingHooks][];

  constructor(model: tf.LayersModel) {
    this.all = layersWithin(model).map((layer) => [layer, ownTraits(layer)?.training ?? {}]);
    this.stepScales = new Map(this.all.flatMap(([, hooks]) => [...(hooks.stepScales?.() ?? [])]));
  }

  onEpoch(): void {
    for (const [, hooks] of this.all) hooks.onEpoch?.();
  }

  onStep(position: { step: number; examples: number }): void {
    for (const [, hooks] of this.all) hooks.onStep?.(position);
  }

  startFinalPasses(): Map<Layer, FinalPass> {
    return new Map(
      this.all.flatMap(([layer, hooks]) =>
        hooks.finalPass ? [[layer, hooks.finalPass()] as const] : [],
      ),
    );
  }
}

/** Goes `scale` of the way to `next`. Scaling the gradient would not do: Adam cancels that. */
export function scaleStep(before: tf.Tensor, next: tf.Tensor, scale = 1): tf.Tensor {
  return scale === 1 ? next : tf.add(before, tf.mul(tf.sub(next, before), scale));
}
