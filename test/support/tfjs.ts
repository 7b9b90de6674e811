import * as tf from '@tensorflow/tfjs';
import { useBackend } from '../../src/index.js';
import { flat, range } from './expect.js';

/** `npm run test:native` sets this to 'tensorflow'. */
export const MAIN_BACKEND = process.env.TEST_BACKEND ?? 'wasm';
export const BACKENDS = MAIN_BACKEND === 'wasm' ? ['cpu', 'wasm'] : [MAIN_BACKEND];

/** Runs the tests of the enclosing block on one backend. */
export function onBackend(name = MAIN_BACKEND) {
  beforeAll(() => useBackend(name));
}

/** Seeded standard normal values, as nested arrays. */
export function normals(shape: number[], seed = 1) {
  return tf.tidy(() => tf.randomNormal(shape, 0, 1, 'float32', seed).arraySync());
}

/** Gives a model repeatable weights. Biases are not zero, so that a lost one shows. */
export function seeded(model, seed = 1) {
  model.trainableWeights.forEach((weight, i) => {
    const fanIn = weight.shape.length > 1 ? weight.read().size / weight.shape.at(-1) : 100;
    const centre = weight.originalName.endsWith('gamma') ? 1 : 0;
    tf.tidy(() => {
      weight.write(tf.randomNormal(weight.shape, centre, fanIn ** -0.5, 'float32', seed * 100 + i));
    });
  });
  return model;
}

/** A seeded sequential model. */
export function stack(inputShape: (number | null)[], ...layers) {
  return seeded(tf.sequential({ layers: [tf.layers.inputLayer({ inputShape }), ...layers] }));
}

export const dense = (units, activation?, more = {}) =>
  tf.layers.dense({ units, activation, ...more });
export const dropout = (rate = 0.5, more = {}) => tf.layers.dropout({ rate, ...more });

/** Four inputs, three classes, and dropout in between. */
export const classifier = () => stack([4], dense(16, 'tanh'), dropout(), dense(3, 'softmax'));

export const weightsOf = (model) => model.getWeights().map(flat);

/** What stock tfjs predicts. */
export function stockPredict(model, ...inputs) {
  return tf.tidy(() =>
    [model.predict(inputs.map((x) => tf.tensor(x)))].flat().map((y) => y.arraySync()),
  )[0];
}

/** An ndarray as nested arrays. */
export function nested(array) {
  return array.dimension === 1
    ? range(array.shape[0]).map((i) => array.get(i))
    : range(array.shape[0]).map((i) => nested(array.pick(i)));
}

/** Runs `work`, and fails if it leaves the number of live tensors changed. */
export async function withoutLeaks<T>(work: () => Promise<T> | T): Promise<T> {
  const before = tf.memory().numTensors;
  const result = await work();
  expect(tf.memory().numTensors).toBe(before);
  return result;
}

/** Passes its input on, and notes how it was called. */
export class Spy extends tf.layers.Layer {
  static className = 'Spy';
  batches: number[] = [];
  modes = new Set();

  get rows() {
    return this.batches.reduce((a, b) => a + b, 0);
  }

  call(inputs, kwargs) {
    const [x] = [inputs].flat();
    this.batches.push(x.shape[0]);
    this.modes.add(kwargs.training);
    return x;
  }
}

/** A GraphModel that computes softmax(x w). */
export function graphModel(w: number[][]) {
  const shape = (...sizes) => ({ shape: { dim: sizes.map((size) => ({ size: String(size) })) } });
  const dtype = { type: 'DT_FLOAT' };
  const node = [
    { name: 'x', op: 'Placeholder', attr: { dtype, shape: shape(-1, w.length) } },
    { name: 'w', op: 'Const', attr: { dtype, value: { tensor: { dtype: 'DT_FLOAT' } } } },
    { name: 'logits', op: 'MatMul', input: ['x', 'w'], attr: {} },
    { name: 'probs', op: 'Softmax', input: ['logits'], attr: {} },
  ];
  return tf.loadGraphModelSync(
    tf.io.fromMemorySync({
      format: 'graph-model',
      modelTopology: { node, versions: { producer: 1 } },
      weightSpecs: [{ name: 'w', shape: [w.length, w[0].length], dtype: 'float32' }],
      weightData: Float32Array.from(w.flat()).buffer,
    }),
  );
}

/** One of a layer's or model's weights, by the end of its name. */
export function weight(owner, name: string) {
  const found = owner.weights.filter(({ originalName }) => `/${originalName}`.endsWith(`/${name}`));
  expect(found).toHaveLength(1);
  return found[0];
}

/** Sets weights by name, from nested arrays of any shape. */
export function setWeights(owner, values) {
  for (const [name, value] of Object.entries(values)) {
    const target = weight(owner, name);
    tf.tidy(() => void target.write(tf.tensor(flat(value), target.shape)));
  }
}

/** A sequential model that keeps its layers' own initial weights. */
export function chain(inputShape: (number | null)[], ...layers) {
  return tf.sequential({ layers: [tf.layers.inputLayer({ inputShape }), ...layers] });
}
