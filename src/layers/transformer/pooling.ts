import * as tf from '@tensorflow/tfjs';
import { is } from '../../core/index.js';
import { ConfiguredLayer, firstShape, type LayerOptions } from '../base/configured-layer.js';

/** How a text's tokens become one vector: by the first token's, or by their mean. */
export type Pooling = 'first' | 'mean';
export const isPooling = is.oneOf('first', 'mean');

interface Options extends LayerOptions {
  pooling: Pooling;
}

/** From tokens, [B, T, d], and their mask, [B, T], to [B, d]. */
export class TokenPooling extends ConfiguredLayer<Options, object> {
  static className = 'TokenPooling';

  constructor(options: Options) {
    super(options, { pooling: is.required(isPooling) }, {});
  }

  override computeOutputShape(shapes: tf.Shape | tf.Shape[]): tf.Shape {
    return firstShape(shapes).toSpliced(1, 1);
  }

  override call([tokens, mask]: tf.Tensor[]): tf.Tensor {
    return tf.tidy(() => {
      if (this.options.pooling === 'first')
        return tf.squeeze(tf.slice(tokens, [0, 0, 0], [-1, 1, -1]), [1]);
      const shares = tf.div(mask, tf.maximum(tf.sum(mask, 1, true), 1));
      return tf.sum(tf.mul(tokens, tf.expandDims(shares, 2)), 1);
    });
  }
}
tf.serialization.registerClass(TokenPooling);
