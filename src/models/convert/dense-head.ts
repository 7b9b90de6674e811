import type * as tf from '@tensorflow/tfjs';
import { formatShape, UncertaintyError } from '../../core/index.js';
import { buildGraph, checkLayersModel, stepsFor, type Step } from '../../layers/graph/graph.js';
import { squashOf, type Squash } from '../../layers/graph/head.js';
import { layersWithin } from '../../layers/graph/tree.js';
import { isStock } from '../../layers/sampling/stock.js';
import { ownTraits } from '../../layers/sampling/traits.js';
import { headsOf } from './rewrite.js';

type Layer = tf.layers.Layer;

/** The dense layer that makes one of a model's outputs. */
export interface DenseHead {
  layer: Layer;
  units: number;
  /** The softmax or sigmoid that the output ends in. */
  squash?: Squash;
  /** The steps between the layer and the output, none of which has a kernel. */
  tail: Step[];
}

/** The head of each output, which must be a Dense layer on one row of features. */
export function denseHeadsOf(model: tf.LayersModel, owner: string): DenseHead[] {
  return buildGraph(model).outputs.map((output) => {
    const [step, ...others] = headsOf(output);
    if (
      !step ||
      others.length ||
      !isStock(step.layer, 'Dense') ||
      step.outputs[0].shape.length !== 2
    ) {
      const found = step
        ? `'${step.layer.name}', a ${step.layer.getClassName()} that gives ${formatShape(step.outputs[0].shape)}`
        : 'no layer with a kernel';
      throw new UncertaintyError(
        'UNSUPPORTED_LAYER',
        `${owner} needs each output to come from one Dense layer of shape [N, units], but found ` +
          `${found}${others.length ? ', among others' : ''}.`,
      );
    }
    return {
      layer: step.layer,
      units: step.outputs[0].shape[1]!,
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
