import * as tf from '@tensorflow/tfjs';
import { is } from '../../core/index.js';
import {
  ConfiguredLayer,
  firstShape,
  onlyInput,
  type LayerOptions,
} from '../base/configured-layer.js';
import type { Noise } from '../sampling/noise.js';

interface Options extends LayerOptions {
  vocabularySize: number;
  positions: number;
  units: number;
}

const count = is.required(is.count);
const small = (shape: number[], noise: Noise): tf.Tensor => noise.normal(shape, 0, 0.02);

/** From token ids, [B, T], to the sums of their words' and positions' vectors, [B, T, units]. */
export class TokenEmbedding extends ConfiguredLayer<Options, object> {
  static className = 'TokenEmbedding';
  private words!: tf.LayerVariable;
  private places!: tf.LayerVariable;

  constructor(options: Options) {
    super(options, { vocabularySize: count, positions: count, units: count }, {});
  }

  override build(): void {
    const { vocabularySize, positions, units } = this.options;
    this.words = this.add('words', [vocabularySize, units], small);
    this.places = this.add('positions', [positions, units], small);
  }

  override computeOutputShape(shapes: tf.Shape | tf.Shape[]): tf.Shape {
    return [...firstShape(shapes), this.options.units];
  }

  override call(inputs: tf.Tensor | tf.Tensor[]): tf.Tensor {
    const ids = onlyInput(inputs);
    const [rows, length] = ids.shape;
    if (length > this.options.positions)
      throw this.refuse(
        `it got ${length} tokens, but has only ${this.options.positions} positions.`,
        'SHAPE_MISMATCH',
      );
    return tf.tidy(() => {
      const words = tf.gather(this.words.read(), tf.cast(tf.reshape(ids, [-1]), 'int32'));
      return tf.add(tf.reshape(words, [rows, length, -1]), tf.slice(this.places.read(), 0, length));
    });
  }
}
tf.serialization.registerClass(TokenEmbedding);
