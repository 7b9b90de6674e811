import * as tf from '@tensorflow/tfjs';
import { withoutGradient } from '../base/tensors.js';
import type { LinearMap } from './linear-map.js';

/** Below this a length counts as zero. */
export const TINY = 1e-12;

/** `x / |x|`, or `old` where x is too short to have a direction. It stays on the device. */
export function unit(x: tf.Tensor, old: tf.Tensor, axis?: number): tf.Tensor {
  const length = tf.sqrt(tf.sum(tf.square(x), axis, axis !== undefined));
  const lost = tf.step(tf.sub(TINY, length));
  return tf.add(tf.div(x, tf.add(length, lost)), tf.mul(old, lost));
}

/** Tracks a kernel's leading singular vectors, which are saved with the weights. */
export class PowerIteration {
  constructor(
    private readonly map: LinearMap,
    private readonly u: tf.LayerVariable,
    private readonly v: tf.LayerVariable,
  ) {}

  /** Takes steps of `v = unit(W u)` and `u = unit(W^T v)`, and stores them. */
  advance(kernel: tf.Tensor, steps: number): void {
    const { map, u, v } = this;
    for (let step = 0; step < steps; step++) {
      withoutGradient(() => {
        v.write(unit(map.adjoint(u.read(), kernel), v.read()));
        u.write(unit(map.forward(v.read(), kernel), u.read()));
      }).dispose();
    }
  }

  /** `v^T W u`, which approaches the norm from below. Its gradient holds u and v constant. */
  estimate(kernel: tf.Tensor): tf.Tensor {
    return tf.sum(tf.mul(this.map.forward(this.v.read(), kernel), this.u.read()));
  }
}
