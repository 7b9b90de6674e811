import * as tf from '@tensorflow/tfjs';
import { spectralNormalization } from 'tfjs-uncertainty';

const { layers } = tf;

/** 784-256-256-10, with dropout after both hidden layers unless `rate` is 0. */
export function mlp(rate = 0.2) {
  const hidden = () => [
    layers.dense({ units: 256, activation: 'relu' }),
    ...(rate ? [layers.dropout({ rate })] : []),
  ];
  return tf.sequential({
    layers: [
      layers.inputLayer({ inputShape: [784] }),
      ...hidden(),
      ...hidden(),
      layers.dense({ units: 10, activation: 'softmax' }),
    ],
  });
}

/** The MLP without dropout, with all three layers spectrally normalised. */
export function spectralMlp() {
  const bounded = mlp(0)
    .layers.slice(1)
    .map((layer) => spectralNormalization({ layer }));
  return tf.sequential({ layers: [layers.inputLayer({ inputShape: [784] }), ...bounded] });
}

export function cnn() {
  return tf.sequential({
    layers: [
      layers.conv2d({ filters: 32, kernelSize: 3, activation: 'relu', inputShape: [28, 28, 1] }),
      layers.conv2d({ filters: 64, kernelSize: 3, activation: 'relu' }),
      layers.maxPooling2d({ poolSize: 2 }),
      layers.flatten(),
      layers.dense({ units: 128, activation: 'relu' }),
      layers.dropout({ rate: 0.5 }),
      layers.dense({ units: 10, activation: 'softmax' }),
    ],
  });
}

/** Random inputs for a model, and one-hot labels, as tensors. */
export function examples(model, rows) {
  return tf.tidy(() => ({
    x: tf.randomUniform([rows, ...model.inputs[0].shape.slice(1)], 0, 1, 'float32', 1),
    y: tf.oneHot(tf.randomUniformInt([rows], 0, 10, 2), 10).toFloat(),
  }));
}
