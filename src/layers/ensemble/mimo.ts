import * as tf from '@tensorflow/tfjs';
import { is, Random, subKey, type Key } from '../../core/index.js';
import {
  ConfiguredLayer,
  firstShape,
  type CallArgs,
  type LayerOptions,
} from '../base/configured-layer.js';
import { asRows } from '../base/positions.js';
import { DENSE, StockBacked, type DenseOptions } from '../base/stock-backed.js';
import type { RowNoise } from '../sampling/noise.js';
import type { LayerTraits } from '../sampling/traits.js';

export interface MimoSettings {
  /** The number M of members. Default 3. */
  ensembleSize?: number;
  /** How often a training batch is repeated, with other partners each time. Default 4. */
  batchRepetitions?: number;
  /** The share of training rows in which all members see the same example. Default 0. */
  inputRepetitionProbability?: number;
}

export interface MimoInputsOptions extends LayerOptions, MimoSettings {}
export interface MimoDenseOptions
  extends LayerOptions, DenseOptions, Pick<MimoSettings, 'ensembleSize'> {}

export const MIMO_RULES = {
  ensembleSize: is.count,
  batchRepetitions: is.count,
  inputRepetitionProbability: is.share,
};
const DEFAULTS = { ensembleSize: 3, batchRepetitions: 4, inputRepetitionProbability: 0 };

/** For each member, an order of `count` rows. They agree on all but the first, reshuffled rows. */
function memberOrders(
  count: number,
  { ensembleSize, inputRepetitionProbability }: Required<MimoSettings>,
  key: Key,
): Int32Array[] {
  const random = new Random(key);
  const common = random.permutation(count);
  // The allowance keeps 10 * (1 - 0.9) from rounding down to 0.
  const own = Math.floor(count * (1 - inputRepetitionProbability) + 1e-9);
  return Array.from({ length: ensembleSize }, () => {
    const order = common.slice();
    random.permutation(own).forEach((from, to) => (order[to] = common[from]));
    return order;
  });
}

/** The layer that {@link mimoInputs} makes. */
export class MimoInputs extends ConfiguredLayer<MimoInputsOptions, typeof DEFAULTS> {
  static className = 'MimoInputs';
  readonly uncertainty: LayerTraits<tf.Tensor | tf.Tensor[]> = {
    train: (inputs, noise) => this.mix([inputs].flat(), noise as RowNoise),
  };

  constructor(options: MimoInputsOptions = {}) {
    super(options, MIMO_RULES, DEFAULTS);
  }

  /** @internal */
  override computeOutputShape(shapes: tf.Shape | tf.Shape[]): tf.Shape[] {
    const { ensembleSize } = this.options;
    const list = (Array.isArray(shapes[0]) ? shapes : [shapes]) as tf.Shape[];
    const joined = list.map((shape) => [
      null,
      ...shape.slice(1, -1),
      this.widthOf(shape) * ensembleSize,
    ]);
    return [...joined, [null, ensembleSize]];
  }

  /** @internal */
  override call(inputs: tf.Tensor | tf.Tensor[], { training = false }: CallArgs = {}): tf.Tensor[] {
    const list = [inputs].flat();
    const { ensembleSize } = this.options;
    return tf.tidy(() => {
      if (training) return this.mix(list, this.ownNoise());
      const joined = list.map((x) => tf.concat(Array<tf.Tensor>(ensembleSize).fill(x), -1));
      return [...joined, tf.zeros([list[0].shape[0], ensembleSize])];
    });
  }

  /** Gives each member its own examples, and says where each example's outputs will be. */
  private mix(inputs: tf.Tensor[], noise: RowNoise): tf.Tensor[] {
    const { ensembleSize, batchRepetitions } = this.options;
    const batch = inputs[0].shape[0];
    const count = batch * batchRepetitions;
    const orders = memberOrders(count, this.options, subKey(noise.key, 0));
    const places = new Float32Array(count * ensembleSize);
    orders.forEach((order, member) =>
      order.forEach((copy, row) => (places[member * count + copy] = row * ensembleSize + member)),
    );
    const examples = orders.map((order) =>
      tf.tensor1d(
        order.map((copy) => copy % batch),
        'int32',
      ),
    );
    const joined = inputs.map((x) =>
      tf.concat(
        examples.map((indices) => tf.gather(x, indices)),
        -1,
      ),
    );
    return [...joined, tf.tensor2d(places, [count, ensembleSize])];
  }
}
tf.serialization.registerClass(MimoInputs);

/** The layer that {@link mimoDense} makes. */
export class MimoDense extends StockBacked<MimoDenseOptions, { ensembleSize: number }> {
  static className = 'MimoDense';
  readonly uncertainty: LayerTraits<tf.Tensor[]>;

  constructor(options: MimoDenseOptions) {
    const { ensembleSize: size } = DEFAULTS;
    super(
      DENSE,
      options,
      { ensembleSize: is.count },
      { ensembleSize: size },
      ({ units, ensembleSize }) => ({ units: units * ensembleSize }),
    );
    const { ensembleSize } = this.options;
    this.supportsMasking = false;
    this.uncertainty = {
      members: { size: ensembleSize, batch: 'own' },
      // The loss is summed over members, and averaged over rows.
      head: { lossScale: ensembleSize },
      train: (inputs) => this.call(inputs, { training: true }),
      predict: ([h]) => this.memberRows(tf.split(this.linear(h), ensembleSize)),
    };
  }

  /** @internal */
  override computeOutputShape(shapes: tf.Shape | tf.Shape[]): tf.Shape {
    if (!Array.isArray(shapes[1]) || shapes[1][1] !== this.options.ensembleSize) {
      throw this.refuse(
        'it takes two inputs: the features, and the last output of a mimoInputs of the same ensembleSize.',
        'SHAPE_MISMATCH',
      );
    }
    return [null, ...firstShape(shapes).slice(1, -1), this.options.units];
  }

  /** @internal */
  override call([h, places]: tf.Tensor[], { training = false }: CallArgs = {}): tf.Tensor {
    const { ensembleSize, units } = this.options;
    return tf.tidy(() => {
      const all = this.linear(h);
      if (!training) return this.memberRows(Array<tf.Tensor>(ensembleSize).fill(all));
      // Back in the batch's order, so that the labels need only be repeated.
      const [rows, ...positions] = all.shape.slice(0, -1);
      const byPosition = tf.reshape(all, [rows, -1, ensembleSize, units]);
      const byMember = tf.reshape(tf.transpose(byPosition, [0, 2, 1, 3]), [
        rows * ensembleSize,
        -1,
      ]);
      const ordered = tf.gather(byMember, tf.cast(tf.reshape(places, [-1]), 'int32'));
      return this.activate(tf.reshape(ordered, [-1, ...positions, units]));
    });
  }

  /** Stacks each member's columns of the outputs that are meant for it. */
  private memberRows(outputs: tf.Tensor[]): tf.Tensor {
    const { units } = this.options;
    const own = outputs.map((all, member) =>
      tf.slice(asRows(all), [0, member * units], [-1, units]),
    );
    return this.activate(tf.reshape(tf.concat(own), [-1, ...outputs[0].shape.slice(1, -1), units]));
  }
}
tf.serialization.registerClass(MimoDense);

/**
 * The start of a MIMO network (Havasi et al. 2021), which {@link toMIMO} places for you. It joins M
 * examples on the channels: different ones in training, and copies of one at inference. It gives
 * the joined inputs, and then a tensor that {@link mimoDense} needs to put the outputs in order.
 */
export function mimoInputs(options?: MimoInputsOptions): MimoInputs {
  return new MimoInputs(options);
}

/**
 * The end of a MIMO network: `units` outputs for each member, as member-major rows.
 *
 * @example
 * const [joined, order] = mimoInputs().apply(input);
 * const rows = mimoDense({ units: 10, activation: 'softmax' }).apply([body.apply(joined), order]);
 */
export function mimoDense(options: MimoDenseOptions): MimoDense {
  return new MimoDense(options);
}
