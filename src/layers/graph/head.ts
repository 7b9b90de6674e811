import * as tf from '@tensorflow/tfjs';
import { stockClass } from '../sampling/stock.js';
import { makeStep, type Slot, type Step } from './graph.js';
import { withOverrides, type Override } from './override.js';

type Layer = tf.layers.Layer;

export type Squash = 'softmax' | 'sigmoid';

const LINEAR = { apply: (x: tf.Tensor) => x, getClassName: () => 'linear' };

/** Layers whose output is still probabilities when their input is. */
const KEEPS_PROBABILITIES =
  /^(Reshape|Flatten|Average|(Global)?AveragePooling.D|UpSampling2D|Cropping2D)$/;

/** The layer that does the work of a wrapper, or else the layer itself. */
function unwrap(layer: Layer): Layer {
  const inner = (layer as { layer?: unknown }).layer;
  return inner instanceof tf.layers.Layer && !('forwardLayer' in layer) ? unwrap(inner) : layer;
}

/** The softmax or sigmoid that a step ends in, and how to leave it out. */
function ownSquash({
  layer: outer,
  outputs,
}: Step): { squash: Squash; skip: Override } | undefined {
  const layer = unwrap(outer);
  const { activation, axis } = layer as { activation?: { getClassName?(): string }; axis?: number };
  if (layer instanceof stockClass('Softmax')) {
    const last = axis === -1 || axis === outputs[0].shape.length - 1;
    return last ? { squash: 'softmax', skip: [layer, { call: (x: tf.Tensor[]) => x }] } : undefined;
  }
  const name = activation?.getClassName?.();
  if (name !== 'softmax' && name !== 'sigmoid') return undefined;
  return { squash: name, skip: [layer, { activation: LINEAR }] };
}

/** The squashing that makes a slot's values probabilities, where the graph shows one. */
export function squashOf({ step }: Slot): Squash | undefined {
  if (!step) return undefined;
  if (!KEEPS_PROBABILITIES.test(step.layer.getClassName())) return ownSquash(step)?.squash;
  const [first, ...others] = step.inputs.map(squashOf);
  return others.every((other) => other === first) ? first : undefined;
}

/** A slot for the values just before the last layer's softmax or sigmoid, if it has one. */
export function logitsOf({ step, shape }: Slot): Slot | undefined {
  const own = step && ownSquash(step);
  if (!own) return undefined;
  return makeStep({ ...step, run: (apply) => withOverrides([own.skip], apply) }, [shape])
    .outputs[0];
}
