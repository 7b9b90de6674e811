import * as tf from '@tensorflow/tfjs';
import { is } from '../../core/index.js';
import {
  ConfiguredLayer,
  filledWith,
  firstShape,
  type LayerOptions,
} from '../base/configured-layer.js';

interface Options extends LayerOptions {
  epsilon: number;
}

/** Layer normalisation of the sum of its inputs. The stock layer tiles its statistics to full size first. */
export class AddAndNormalize extends ConfiguredLayer<Options, object> {
  static className = 'AddAndNormalize';
  private gamma!: tf.LayerVariable;
  private beta!: tf.LayerVariable;

  constructor(options: Options) {
    super(options, { epsilon: is.required(is.positive) }, {});
  }

  override build(shapes: tf.Shape | tf.Shape[]): void {
    const width = this.widthOf(firstShape(shapes));
    this.gamma = this.add('gamma', [width], filledWith(1));
    this.beta = this.add('beta', [width], filledWith(0));
  }

  override computeOutputShape(shapes: tf.Shape | tf.Shape[]): tf.Shape {
    return firstShape(shapes);
  }

  override call(inputs: tf.Tensor | tf.Tensor[]): tf.Tensor {
    return tf.tidy(() => {
      const sum = [inputs].flat().reduce((a, b) => tf.add(a, b));
      const centred = tf.sub(sum, tf.mean(sum, -1, true));
      const scale = tf.rsqrt(tf.add(tf.mean(tf.square(centred), -1, true), this.options.epsilon));
      return tf.add(tf.mul(tf.mul(centred, scale), this.gamma.read()), this.beta.read());
    });
  }
}
tf.serialization.registerClass(AddAndNormalize);
