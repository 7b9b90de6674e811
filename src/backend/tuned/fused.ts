import * as tf from '@tensorflow/tfjs';
import { operandOf, runBlocks } from './blocks.js';
import { mapValues } from './elementwise.js';
import { toTensor, type Inputs, type Kernel } from './kernel.js';
import { sizeOf, type Machine } from './machine.js';

interface FusedAttrs {
  activation?: tf.fused.Activation;
  leakyreluAlpha?: number;
}

/** A kernel whose one result is new, and so may be changed in place. */
export type Linear<Attrs> = (
  machine: Machine,
  inputs: Inputs,
  attrs: Attrs,
) => tf.TensorInfo | undefined;

/** The form of a kernel that also adds a bias and applies an activation. */
export function fused<Attrs>(linear: Linear<Attrs>): Kernel<Attrs & FusedAttrs> {
  return (machine, inputs, attrs) => {
    const y = linear(machine, inputs, attrs);
    if (!y) return undefined;
    const { bias, preluActivationWeights } = inputs;
    const { activation = 'linear', leakyreluAlpha } = attrs;
    const result = operandOf(machine, y);
    if (bias) {
      const addend = operandOf(machine, bias, y.shape.length);
      runBlocks(machine, 'add', y.shape, [result, result, addend]);
    }
    if (activation === 'relu' || activation === 'relu6' || activation === 'sigmoid') {
      mapValues(machine, activation, [result.address, result.address], sizeOf(y));
    } else if (activation !== 'linear') {
      return tf.tidy(() =>
        tf.backend_util.applyActivation(
          toTensor(y),
          activation,
          preluActivationWeights,
          leakyreluAlpha,
        ),
      );
    }
    return y;
  };
}
