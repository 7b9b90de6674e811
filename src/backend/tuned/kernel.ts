import * as tf from '@tensorflow/tfjs';
import type { Machine } from './machine.js';

/** A kernel's inputs. An optional one, such as a bias, may be missing. */
export type Inputs = Record<string, tf.Tensor>;

/** A tuned kernel. It gives `undefined` for a case that it leaves to the stock kernel. */
export type Kernel<Attrs = never, Given = Inputs> = (
  machine: Machine,
  inputs: Given,
  attrs: Attrs,
) => tf.TensorInfo | tf.TensorInfo[] | undefined;

/** Kernels by the name that tfjs knows them by. */
export type Kernels = Record<string, Kernel<never, never>>;

export function areFloats(...tensors: tf.TensorInfo[]): boolean {
  return tensors.every(({ dtype }) => dtype === 'float32');
}

/** Hands a kernel's result to the engine, so that tfjs operations can take it. */
export function toTensor(info: tf.TensorInfo): tf.Tensor {
  return tf.engine().makeTensorFromTensorInfo(info);
}
