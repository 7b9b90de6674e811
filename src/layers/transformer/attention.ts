import * as tf from '@tensorflow/tfjs';
import { is } from '../../core/index.js';
import { ConfiguredLayer, firstShape, type LayerOptions } from '../base/configured-layer.js';

interface Options extends LayerOptions {
  heads: number;
}

/** Its exponential is 0, and unlike -Infinity it fits a GPU's half floats and makes no NaN. */
const IGNORED = -10_000;

/**
 * Multi-head attention, without its projections. It takes queries, keys and values, [B, T, d], and a
 * mask, [B, T], which is 0 for padding.
 */
export class MaskedAttention extends ConfiguredLayer<Options, object> {
  static className = 'MaskedAttention';

  constructor(options: Options) {
    super(options, { heads: is.required(is.count) }, {});
  }

  override computeOutputShape(shapes: tf.Shape | tf.Shape[]): tf.Shape {
    return firstShape(shapes);
  }

  override call([queries, keys, values, mask]: tf.Tensor[]): tf.Tensor {
    return tf.tidy(() => {
      const [rows, length, width] = queries.shape;
      const { heads } = this.options;
      const byHead = (x: tf.Tensor): tf.Tensor =>
        tf.transpose(tf.reshape(x, [rows, length, heads, -1]), [0, 2, 1, 3]);
      const scores = tf.mul(
        tf.matMul(byHead(queries), byHead(keys), false, true),
        Math.sqrt(heads / width),
      );
      const penalty = tf.reshape(tf.mul(tf.sub(1, mask), IGNORED), [rows, 1, 1, length]);
      const mixed = tf.matMul(tf.softmax(tf.add(scores, penalty)), byHead(values));
      return tf.reshape(tf.transpose(mixed, [0, 2, 1, 3]), queries.shape);
    });
  }
}
tf.serialization.registerClass(MaskedAttention);
