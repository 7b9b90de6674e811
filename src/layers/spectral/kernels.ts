import type * as tf from '@tensorflow/tfjs';
import { isConvolution, type ConvLayer } from '../base/convolution.js';
import { layersWithin } from '../graph/tree.js';
import { isStock } from '../sampling/stock.js';

type Layer = tf.layers.Layer;

/** The two kernels of a recurrent cell. */
export type RecurrentTarget = 'recurrentKernel' | 'kernel';

/** One kernel inside a layer. */
export interface Kernel {
  /** The field of its owner that holds it, once that is built. */
  field: string;
  owner: Layer;
  /** How many blocks of equal width it has side by side. */
  gates: number;
  convolution?: ConvLayer;
}

const GATES = { SimpleRNNCell: 1, GRUCell: 3, LSTMCell: 4 };
const CONTAINERS = ['RNN', 'StackedRNNCells', 'Bidirectional', 'TimeDistributed'];

export function isRecurrent(layer: Layer): boolean {
  return layersWithin(layer).some((inner) => isStock(inner, 'RNN'));
}

/** The kernels to normalise in a layer, or nothing if it holds a kind that we do not know. */
export function kernelsOf(layer: Layer, targets: readonly RecurrentTarget[]): Kernel[] | undefined {
  if (isConvolution(layer))
    return [{ field: 'kernel', owner: layer, gates: 1, convolution: layer }];
  if (isStock(layer, 'Embedding')) return [{ field: 'embeddings', owner: layer, gates: 1 }];

  const kernels: Kernel[] = [];
  for (const owner of layersWithin(layer)) {
    const gates = Object.entries(GATES).find(([name]) => isStock(owner, name))?.[1];
    // A convolutional cell extends LSTMCell, but its kernels are no matrices.
    if (isStock(owner, 'ConvLSTM2DCell')) return undefined;
    if (gates) kernels.push(...targets.map((field) => ({ field, owner, gates })));
    else if (isStock(owner, 'Dense')) kernels.push({ field: 'kernel', owner, gates: 1 });
    else if (!CONTAINERS.some((name) => isStock(owner, name))) return undefined;
  }
  return kernels;
}
