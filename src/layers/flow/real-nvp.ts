import * as tf from '@tensorflow/tfjs';
import { is } from '../../core/index.js';
import {
  ConfiguredLayer,
  filledWith,
  firstShape,
  glorotUniform,
  onlyInput,
  type LayerOptions,
} from '../base/configured-layer.js';

export interface RealNvpOptions extends LayerOptions {
  couplingLayers?: number;
  hiddenUnits?: number;
}

export const FLOW_RULES = { couplingLayers: is.count, hiddenUnits: is.count };
const DEFAULTS = { couplingLayers: 4, hiddenUnits: 64 };
const HIDDEN_LAYERS = 4;

type Network = { kernel: tf.LayerVariable; bias: tf.LayerVariable }[];

function run(network: Network, x: tf.Tensor): tf.Tensor {
  return network.reduce((h, { kernel, bias }, i) => {
    const z = tf.add(tf.matMul(h, kernel.read()), bias.read());
    return i < HIDDEN_LAYERS ? tf.relu(z) : z;
  }, x);
}

/**
 * A normalising flow (Dinh et al. 2017), from [N, D] to the logarithm of its density, [N, 1]. Each
 * coupling keeps every other coordinate, in turn, and maps the rest to `(x - t) e^-s`.
 */
export class RealNvp extends ConfiguredLayer<RealNvpOptions, typeof DEFAULTS> {
  static className = 'RealNvp';
  /** Standardise the input, ahead of the couplings. They are not trained. */
  centre!: tf.LayerVariable;
  scale!: tf.LayerVariable;
  private couplings: { s: Network; t: Network; kept: number[] }[] = [];

  constructor(options: RealNvpOptions) {
    super(options, FLOW_RULES, DEFAULTS);
  }

  override build(shapes: tf.Shape | tf.Shape[]): void {
    const width = this.widthOf(firstShape(shapes), 2);
    const { couplingLayers, hiddenUnits } = this.options;
    this.centre = this.add('centre', [width], filledWith(0), false);
    this.scale = this.add('scale', [width], filledWith(1), false);
    const sizes = [width, ...Array<number>(HIDDEN_LAYERS).fill(hiddenUnits), width];
    // Each ends in zeros, so that the flow starts as the identity.
    const network = (name: string): Network =>
      sizes.slice(1).map((units, i) => ({
        kernel: this.add(
          `${name}_kernel${i}`,
          [sizes[i], units],
          i < HIDDEN_LAYERS ? glorotUniform : filledWith(0),
        ),
        bias: this.add(`${name}_bias${i}`, [units], filledWith(0)),
      }));
    this.couplings = Array.from({ length: couplingLayers }, (_, i) => ({
      s: network(`s${i}`),
      t: network(`t${i}`),
      kept: Array.from({ length: width }, (_, j) => (i + j) % 2),
    }));
  }

  override computeOutputShape(shapes: tf.Shape | tf.Shape[]): tf.Shape {
    return [firstShape(shapes)[0], 1];
  }

  override call(inputs: tf.Tensor | tf.Tensor[]): tf.Tensor {
    return tf.tidy(() => {
      const { z, shrinkage } = this.toLatent(onlyInput(inputs));
      const terms = tf.add(tf.mul(tf.add(tf.square(z), Math.log(2 * Math.PI)), 0.5), shrinkage);
      return tf.neg(tf.sum(terms, 1, true));
    });
  }

  /** `shrinkage` sums, over its last axis, to minus the logarithm of the Jacobian. Call inside `tf.tidy`. */
  toLatent(x: tf.Tensor): { z: tf.Tensor; shrinkage: tf.Tensor } {
    let z: tf.Tensor = tf.div(tf.sub(x, this.centre.read()), this.scale.read());
    let shrinkage = tf.log(this.scale.read());
    for (const coupling of this.couplings) {
      const { s, t } = this.moves(coupling, z);
      z = tf.mul(tf.sub(z, t), tf.exp(tf.neg(s)));
      shrinkage = tf.add(shrinkage, s);
    }
    return { z, shrinkage };
  }

  fromLatent(z: tf.Tensor): tf.Tensor {
    const x = this.couplings.reduceRight((y: tf.Tensor, coupling) => {
      const { s, t } = this.moves(coupling, y);
      return tf.add(tf.mul(y, tf.exp(s)), t);
    }, z);
    return tf.add(tf.mul(x, this.scale.read()), this.centre.read());
  }

  /** Both are 0 on the kept coordinates. */
  private moves(
    { s, t, kept }: RealNvp['couplings'][number],
    x: tf.Tensor,
  ): Record<'s' | 't', tf.Tensor> {
    const [seen, moved] = [tf.mul(x, kept), tf.sub(1, kept)];
    return { s: tf.mul(tf.tanh(run(s, seen)), moved), t: tf.mul(run(t, seen), moved) };
  }
}
tf.serialization.registerClass(RealNvp);
