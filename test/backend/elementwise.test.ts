import * as tf from '@tensorflow/tfjs';
import fc from 'fast-check';
import { erf } from 'mathjs';
import { between, expectNear, expectSameAsCpu, matchesCpu, runOn, shapes } from './support.js';

const SPECIAL = [NaN, Infinity, -Infinity, 0, -0, 1, -1, 1e-42, 3e38, -3e38, 88.7, 89, -100, -110];

/** Each function in double precision. */
const EXACT = {
  cos: Math.cos,
  erf: (x) => erf(x),
  exp: Math.exp,
  leakyRelu: (x) => (x < 0 ? 0.2 * x : x),
  log: Math.log,
  relu: (x) => Math.max(x, 0),
  relu6: (x) => Math.min(Math.max(x, 0), 6),
  sigmoid: (x) => 1 / (1 + Math.exp(-x)),
  sin: Math.sin,
  softplus: (x) => Math.max(x, 0) + Math.log1p(Math.exp(-Math.abs(x))),
  sqrt: Math.sqrt,
  square: (x) => x * x,
  step: (x) => Math.max(Math.sign(x), 0),
  tanh: Math.tanh,
};

describe.each(Object.entries(EXACT))('%s', (name, exact) => {
  test('any shape', () => matchesCpu(shapes(), (shape, draw) => tf[name](draw(shape))));

  test('NaN, infinities and the ends of the range', () => expectSameAsCpu(() => tf[name](SPECIAL)));

  test.each([1e-20, 1e-3, 1, 10, 80, 1e5, 1e9])(
    'is within 4 float32 epsilons for arguments up to %d',
    async (scale) => {
      const [x, y] = await runOn('wasm', (draw) => {
        const x = tf.mul(draw([2001]), scale);
        return [x, tf[name](x)];
      });
      expectNear(y.values, x.values.map(exact), 4 * 2 ** -23, 1e-37);
    },
  );
});

test('step takes a value for the negative side', () =>
  expectSameAsCpu((draw) => tf.step(draw([7], 0.3), 0.25)));

test.each(['elu', 'selu', 'softmax', 'logSoftmax', 'abs', 'max'])('%s passes NaN on', (name) =>
  expectSameAsCpu(() => tf[name]([0.5, NaN, 2, 1, 3])),
);

describe.each(['add', 'sub', 'mul', 'div', 'maximum', 'minimum', 'squaredDifference', 'prelu'])(
  '%s',
  (name) => {
    const broadcastable = shapes(0, 5).chain((shape) => {
      const operand = fc
        .tuple(fc.tuple(...shape.map((size) => fc.constantFrom(size, size, 1))), between(0, 1))
        .map(([sizes, dropped]) => sizes.slice(dropped));
      return fc.tuple(operand, operand);
    });

    test('broadcasts', () =>
      matchesCpu(broadcastable, ([a, b], draw) => tf[name](draw(a), draw(b))));

    test('NaN and infinities', () =>
      expectSameAsCpu(() => tf[name](tf.reshape(SPECIAL, [-1, 1]), SPECIAL)));
  },
);

test('clipByValue passes NaN on', () => expectSameAsCpu(() => tf.clipByValue(SPECIAL, -2, 0.5)));

test('every value but zero casts to true', () =>
  expectSameAsCpu(() => [
    tf.cast([0, 0.5, 256, -1, NaN], 'bool'),
    tf.cast(tf.tensor1d([0, 256, -1], 'int32'), 'bool'),
  ]));

test('integers go to the stock kernels', () =>
  expectSameAsCpu(() => {
    const x = tf.tensor(
      [
        [1, -2],
        [3, 4],
      ],
      undefined,
      'int32',
    );
    return [tf.add(x, x), tf.mul(x, x), tf.square(x), tf.sum(x, 0), tf.cast(x, 'float32')];
  }));

test('batch normalisation, with or without a scale and an offset', () =>
  matchesCpu(
    fc.tuple(
      shapes(2, 4).filter((shape) => !shape.includes(0)),
      fc.boolean(),
      fc.boolean(),
    ),
    ([shape, shifts, scales], draw) => {
      const channel = () => draw(shape.slice(-1));
      const [offset, scale] = [shifts, scales].map((given) => (given ? channel() : undefined));
      return tf.batchNorm(draw(shape), channel(), tf.abs(channel()), offset, scale);
    },
  ));
