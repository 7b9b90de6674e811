// Traits for the random layers of tfjs, whose own noise cannot be seeded without freezing it.
import * as tf from '@tensorflow/tfjs';
import { withOverrides } from '../graph/override.js';
import type { Noise, RowNoise } from './noise.js';
import type { AnyTraits, LayerTraits } from './traits.js';

type Layer = tf.layers.Layer;
type NoiseShape = readonly (number | null)[] | null | undefined;

// tfjs exports none of these classes, and keeps most of these fields private.
interface NoiseLayer extends Layer {
  rate: number;
  stddev: number;
  noiseShape: NoiseShape;
  getNoiseShape?(input: tf.Tensor): NoiseShape;
}
interface Cell extends Layer {
  dropout: number;
  recurrentDropout: number;
}

export function stockPrototype(name: string): Layer {
  return tf.serialization.SerializationMap.getMap().classNameMap[name][0].prototype as Layer;
}

/** Whether the layer is of the stock class of this name, or of a subclass. */
export function isStock(layer: Layer, name: string): boolean {
  return Object.prototype.isPrototypeOf.call(stockPrototype(name), layer);
}

const isRate = (rate: number): boolean => rate > 0 && rate < 1;

/** 1 for a kept value and 0 for a dropped one, scaled by `high`, in the layer's noise shape. */
function keepMask(
  layer: NoiseLayer,
  x: tf.Tensor,
  noise: Noise,
  training: boolean,
  high = 1,
): tf.Tensor {
  const given = layer.getNoiseShape?.(x) ?? layer.noiseShape ?? x.shape;
  const padding = x.rank - given.length;
  const shape = x.shape.map((length, axis) =>
    axis < padding ? 1 : (given[axis - padding] ?? length),
  );
  // A mask shared by the batch would make a row's samples depend on its batch.
  if (training && shape[0] === 1) return noise.common.bernoulli(shape, 1 - layer.rate, 0, high);
  return noise.bernoulli([x.shape[0], ...shape.slice(1)], 1 - layer.rate, 0, high);
}

/** Where SELU saturates: its scale times its alpha, negated. */
const SELU_FLOOR = -1.0507009873554805 * 1.6732632423543772;

type Perturb = (layer: NoiseLayer, x: tf.Tensor, noise: Noise, training: boolean) => tf.Tensor;

const NOISE_LAYERS: Record<string, Perturb> = {
  // Spatial dropout is a subclass with another noise shape.
  Dropout: (layer, x, noise, training) =>
    tf.mul(x, keepMask(layer, x, noise, training, 1 / (1 - layer.rate))),
  GaussianDropout: ({ rate }, x, noise) =>
    tf.mul(x, noise.normal(x.shape, 1, Math.sqrt(rate / (1 - rate)))),
  GaussianNoise: ({ stddev }, x, noise) => tf.add(x, noise.normal(x.shape, 0, stddev)),
  // Drops to SELU's floor, then restores mean 0 and variance 1 (Klambauer et al. 2017), as Keras
  // does. The tfjs 4.22 layer has a sign error, and drops to minus the floor.
  AlphaDropout: (layer, x, noise, training) => {
    const { rate } = layer;
    const scale = ((1 - rate) * (1 + rate * SELU_FLOOR ** 2)) ** -0.5;
    const aboveFloor = tf.mul(tf.sub(x, SELU_FLOOR), keepMask(layer, x, noise, training, scale));
    return tf.add(aboveFloor, scale * SELU_FLOOR * (1 - rate));
  },
};

/** How many masks each cell reads. All but the convolutional one use one mask for every gate. */
const CELL_MASKS: Record<string, (draw: () => tf.Tensor) => tf.Tensor | tf.Tensor[]> = {
  ConvLSTM2DCell: (draw) => [draw(), draw(), draw(), draw()],
  LSTMCell: (draw) => [draw()],
  GRUCell: (draw) => [draw()],
  SimpleRNNCell: (draw) => draw(),
};

function noiseLayerTraits(layer: NoiseLayer, perturb: Perturb): LayerTraits {
  if (!(isRate(layer.rate) || layer.stddev > 0)) return {};
  return {
    sample: (x, noise) => perturb(layer, x, noise, false),
    train: (x, noise) => perturb(layer, x, noise, true),
    predict: (x) => x,
  };
}

function cellTraits(cell: Cell, name: string): LayerTraits<tf.Tensor[]> {
  if (!isRate(cell.dropout) && !isRate(cell.recurrentDropout)) return {};
  // A cell uses the masks that it holds, and makes and keeps some only where it holds none.
  const callWith = (fields: object, inputs: tf.Tensor[]): tf.Tensor | tf.Tensor[] =>
    withOverrides([[cell, fields]], () => stockPrototype(name).call.call(cell, inputs, {}));
  return {
    sample(inputs, noise) {
      // Every time step draws the same masks again.
      const replay = (noise as RowNoise).rewound();
      const masks = (rate: number, { shape }: tf.Tensor): tf.Tensor | tf.Tensor[] | null =>
        isRate(rate)
          ? CELL_MASKS[name](() => replay.bernoulli(shape, 1 - rate, 0, 1 / (1 - rate)))
          : null;
      const dropoutMask = masks(cell.dropout, inputs[0]);
      const recurrentDropoutMask = masks(cell.recurrentDropout, inputs[1]);
      return callWith({ dropoutMask, recurrentDropoutMask }, inputs);
    },
    predict: (inputs) =>
      callWith(
        { dropout: 0, recurrentDropout: 0, dropoutMask: null, recurrentDropoutMask: null },
        inputs,
      ),
  };
}

/** The traits of a stock random layer or a subclass of one, with the stock class's prototype. */
export function stockTraits(layer: Layer): { traits: AnyTraits; prototype: Layer } | undefined {
  const name = Object.keys({ ...NOISE_LAYERS, ...CELL_MASKS }).find((candidate) =>
    isStock(layer, candidate),
  );
  if (!name) return undefined;
  const traits =
    name in NOISE_LAYERS
      ? noiseLayerTraits(layer as NoiseLayer, NOISE_LAYERS[name])
      : cellTraits(layer as Cell, name);
  return { traits: traits as AnyTraits, prototype: stockPrototype(name) };
}
