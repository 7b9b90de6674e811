import * as tf from '@tensorflow/tfjs';
import type { Draw } from './support.js';

const { layers } = tf;
const IMAGE = [6, 5, 3];
const SEQUENCE = [5, 3];
const recurrent = { units: 4, recurrentInitializer: 'zeros' };
const ACTIVATIONS = [
  'elu',
  'gelu',
  'hardSigmoid',
  'mish',
  'relu',
  'relu6',
  'selu',
  'sigmoid',
  'softmax',
  'softplus',
  'softsign',
  'swish',
  'tanh',
];

const one = (name: string, shape: number[], config = {}) => [
  `${name} ${JSON.stringify(config)}`,
  shape,
  (x) => layers[name](config).apply(x),
];

/** A name, the shape of one input, and the layers to apply to it. */
export const STOCK_LAYERS = [
  ...ACTIVATIONS.map((activation) => one('dense', [5], { units: 3, activation })),
  one('dense', SEQUENCE, { units: 2 }),
  one('conv1d', SEQUENCE, { filters: 4, kernelSize: 3, padding: 'same' }),
  one('conv2d', IMAGE, { filters: 4, kernelSize: 3, activation: 'relu' }),
  one('conv2d', IMAGE, { filters: 4, kernelSize: 2, strides: 2, padding: 'same' }),
  one('conv2d', [3, 5, 5], { filters: 2, kernelSize: 2, dataFormat: 'channelsFirst' }),
  one('conv3d', [4, 3, 4, 2], { filters: 2, kernelSize: 2, padding: 'same' }),
  one('conv2dTranspose', IMAGE, { filters: 2, kernelSize: 3, strides: 2, padding: 'same' }),
  one('separableConv2d', IMAGE, { filters: 4, kernelSize: 3, depthMultiplier: 2 }),
  one('depthwiseConv2d', IMAGE, { kernelSize: 3, padding: 'same' }),
  ...['maxPooling', 'averagePooling'].flatMap((kind) => [
    one(`${kind}1d`, SEQUENCE, { poolSize: 2 }),
    one(`${kind}2d`, IMAGE, { poolSize: 2 }),
    one(`${kind}3d`, [4, 4, 4, 2], { poolSize: 2 }),
  ]),
  ...['globalMaxPooling', 'globalAveragePooling'].flatMap((kind) => [
    one(`${kind}1d`, SEQUENCE),
    one(`${kind}2d`, IMAGE),
  ]),
  one('batchNormalization', [5]),
  one('batchNormalization', IMAGE),
  one('layerNormalization', SEQUENCE),
  one('leakyReLU', [5]),
  one('prelu', IMAGE, { sharedAxes: [1] }),
  one('zeroPadding2d', IMAGE),
  ...['simpleRNN', 'gru', 'lstm'].map((name) =>
    one(name, SEQUENCE, { ...recurrent, returnSequences: true }),
  ),
  [
    'bidirectional',
    SEQUENCE,
    (x) => layers.bidirectional({ layer: layers.lstm(recurrent) }).apply(x),
  ],
  ['concatenate', [5], (x) => layers.concatenate().apply([x, layers.dense({ units: 2 }).apply(x)])],
  ['embedding', [5], (x) => layers.embedding({ inputDim: 4, outputDim: 3 }).apply(x)],
];

/** The output in training mode, and the gradient of every weight and of the input. */
export function trainingStep(name: string, shape: number[], build, draw: Draw): tf.Tensor[] {
  const input = tf.input({ shape });
  const model = tf.model({ inputs: input, outputs: build(input) });
  const weights = model.trainableWeights.map((weight) => {
    weight.write(draw(weight.shape));
    return weight.read();
  });
  const batch = draw([4, ...shape]);
  const x = tf.variable(name === 'embedding' ? tf.floor(tf.mul(tf.abs(batch), 4)) : batch);
  const variables = name === 'embedding' ? weights : [...weights, x];
  const forward = () => model.apply(x, { training: true });
  const output = tf.clone(forward());
  const cotangent = draw(output.shape);
  const { grads } = tf.variableGrads(() => tf.sum(tf.mul(forward(), cotangent)), variables);
  model.dispose();
  x.dispose();
  return [output, ...variables.map((variable) => grads[variable.name])];
}
