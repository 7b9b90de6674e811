import type * as tf from '@tensorflow/tfjs';
import { formatShape, UncertaintyError } from '../../core/index.js';
import { buildGraph, checkLayersModel, stepsFor, type Step } from '../../layers/graph/graph.js';
import { squashOf, type Squash } from '../../layers/graph/head.js';
import { layersWithin } from '../../layers/graph/tree.js';
import { isStock } from '../../layers/sampling/stock.js';
import { ownTraits } from '../../layers/sampling/traits.js';
import { headsOf } from './rewrite.js';

type Layer = tf.layers.Layer;

/** The dense layer that makes one of a model's outputs, perhaps at each position. */
export interface DenseHead {
  layer: Layer;
  /** The one with the kernel: the same, unless that is a wrapper. */
  inner: Layer;
  units: number;
  /** The softmax or sigmoid that the output ends in. */
  squash?: Squash;
  /** The steps between the layer and the output, none of which has a kernel. */
  tail: Step[];
}

/** The layer, or the one inside a TimeDistributed, if it maps each position's features alone. */
function pointwise(layer: Layer): Layer | undefined {
  if (isStock(layer, 'TimeDistributed')) return pointwise(Reflect.get(layer, 'layer') as Layer);
  if (isStock(layer, 'Dense')) return layer;
  if (!isStock(layer, 'Conv1D') && !isStock(layer, 'Conv2D')) return undefined;
  const { kernelSize, strides, dataFormat } = layer.getConfig();
  const isOne = [kernelSize, strides].flat().every((length) => length === 1);
  return isOne && dataFormat !== 'channelsFirst' ? layer : undefined;
}

/** The head of each output, which must be a Dense layer or a convolution of size 1. */
export function denseHeadsOf(model: tf.LayersModel, owner: string): DenseHead[] {
  return buildGraph(model).outputs.map((output) => {
    const [step, ...others] = headsOf(output);
    const inner = step && pointwise(step.layer);
    if (!inner || others.length) {
      const found = step
        ? `'${step.layer.name}', a ${step.layer.getClassName()} that gives ${formatShape(step.outputs[0].shape)}`
        : 'no layer with a kernel';
      throw new UncertaintyError(
        'UNSUPPORTED_LAYER',
        `${owner} needs each output to come from one Dense layer, or one convolution of size and stride 1, but found ` +
          `${found}${others.length ? ', among others' : ''}.`,
      );
    }
    return {
      layer: step.layer,
      inner,
      units: step.outputs[0].shape.at(-1)!,
      squash: squashOf(output),
      tail: stepsFor([output], new Set(step.outputs)),
    };
  });
}

/** Throws unless `model` is an ordinary model, and not an ensemble already. */
export function checkPlainModel(model: tf.LayersModel, owner: string): void {
  checkLayersModel(model, owner);
  const member = layersWithin(model).find((layer) => ownTraits(layer)?.members);
  if (!member) return;
  throw new UncertaintyError(
    'UNSUPPORTED_LAYER',
    `${owner}: the model is an ensemble already, by its layer '${member.name}'. Convert the plain model.`,
  );
}
