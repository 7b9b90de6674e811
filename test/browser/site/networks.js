// A small seeded network for every kind of layer, with data that fits it.
import * as tf from '@tensorflow/tfjs';
import * as uncertainty from 'tfjs-uncertainty';

const { flipoutDense, gaussianDense, heteroscedasticDense } = uncertainty;
const { toBatchEnsemble, toMIMO, toRank1, toSNGP } = uncertainty;
const ROWS = 16;
const seed = 1;

function stack(inputShape, ...layers) {
  const model = tf.sequential({ layers: [tf.layers.inputLayer({ inputShape }), ...layers] });
  model.trainableWeights.forEach((weight, i) => {
    if (!/(kernel|embeddings)$/.test(weight.originalName)) return;
    tf.tidy(() => void weight.write(tf.randomNormal(weight.shape, 0, 0.4, 'float32', i + 1)));
  });
  return model;
}

// toMIMO starts some layers anew, from their initialisers.
const dense = (units, activation) =>
  tf.layers.dense({ units, activation, kernelInitializer: tf.initializers.heNormal({ seed }) });
const dropout = () => tf.layers.dropout({ rate: 0.25 });
const head = () => dense(3, 'softmax');
const plain = () => stack([4], dense(8, 'relu'), head());
const convolutional = (...more) =>
  stack(
    [6, 6, 2],
    tf.layers.conv2d({ filters: 4, kernelSize: 3, activation: 'relu' }),
    ...more,
    tf.layers.maxPooling2d({ poolSize: 2 }),
    tf.layers.flatten(),
    head(),
  );

export const NETWORKS = {
  'MC dropout': () => stack([4], dense(8, 'relu'), dropout(), head()),
  convolution: () => convolutional(tf.layers.batchNormalization(), dropout()),
  recurrent: () =>
    stack(
      [3],
      tf.layers.embedding({ inputDim: 5, outputDim: 4 }),
      tf.layers.gru({ units: 4, dropout: 0.25, recurrentDropout: 0.25 }),
      head(),
    ),
  SNGP: () => toSNGP(plain(), { numInducing: 32, seed }),
  'convolutional SNGP': () => toSNGP(convolutional(), { numInducing: 32, seed }),
  BatchEnsemble: () => toBatchEnsemble(plain(), { seed }),
  'rank-1': () => toRank1(plain(), { seed }),
  MIMO: () => toMIMO(plain(), { seed }),
  flipout: () => stack([4], flipoutDense({ units: 8, activation: 'relu', seed }), head()),
  heteroscedastic: () => stack([4], dense(8, 'relu'), heteroscedasticDense({ units: 3, seed })),
  'Gaussian head': () => stack([4], dense(8, 'relu'), dropout(), gaussianDense({ units: 1, seed })),
};

export function dataFor(model) {
  const shape = [ROWS, ...model.inputs[0].shape.slice(1)];
  const takesTokens = model.layers.some((layer) => layer.getClassName() === 'Embedding');
  const data = Float32Array.from({ length: tf.util.sizeFromShape(shape) }, (_, i) =>
    takesTokens ? (i * i + (i >> 2)) % 5 : Math.sin(i * i),
  );
  return { x: { data, shape }, y: Array.from({ length: ROWS }, (_, i) => i % 3) };
}
