import * as tf from '@tensorflow/tfjs';
import fc from 'fast-check';
import { useBackend } from '../../src/backend/index.js';
import {
  between,
  expectFiniteDifferences,
  expectSameAsCpu,
  matchesCpu,
  runOn,
  wellSizedWindows,
  windows,
  withGradients,
} from './support.js';

describe.each([
  ['conv2d', tf.conv2d, tf.fused.conv2d, 11],
  ['depthwiseConv2d', tf.depthwiseConv2d, tf.fused.depthwiseConv2d, 3],
])('%s', (_name, convolve, fused, mostFilters) => {
  const cases = fc.tuple(windows, between(1, mostFilters)).map(([given, filters]) => ({
    ...given,
    filter: [...given.window, given.channels, filters],
  }));

  test('value and gradients, for any stride and padding', () =>
    matchesCpu(cases, ({ input, filter, strides, pad }, draw) =>
      withGradients((x, w) => convolve(x, w, strides, pad), [draw(input), draw(filter)], draw),
    ));

  test('gradients agree with finite differences', async () => {
    await useBackend('wasm');
    fc.assert(
      fc.property(cases, fc.nat(), ({ input, filter, strides, pad }, seed) =>
        expectFiniteDifferences((x, w) => convolve(x, w, strides, pad), [input, filter], seed),
      ),
    );
  });

  test('dilation', () =>
    matchesCpu(
      cases,
      ({ input: [batch, height, width, channels], filter, strides: dilations, pad }, draw) =>
        convolve(
          draw([batch, height + 4, width + 4, channels]),
          draw(filter),
          1,
          pad,
          'NHWC',
          dilations,
        ),
    ));

  test('fused with a bias and an activation', () =>
    matchesCpu(
      fc.tuple(cases, fc.constantFrom('linear', 'relu', 'elu')),
      ([{ input, filter, strides, pad }, activation], draw) => {
        const [x, w] = [draw(input), draw(filter)];
        const bias = draw(convolve(x, w, strides, pad).shape.slice(3));
        return fused({ x, filter: w, strides, pad, bias, activation });
      },
    ));

  test('one filter under two shapes', () =>
    expectSameAsCpu((draw) => {
      const [x, w] = [draw([1, 5, 5, 2]), draw([12])];
      return [
        [2, 3, 2, 1],
        [3, 1, 2, 2],
      ].map((shape) => convolve(x, tf.reshape(w, shape), 1, 'valid'));
    }));

  test('an empty batch has a filter gradient of zero', () =>
    expectSameAsCpu((draw) =>
      withGradients(
        (x, w) => convolve(x, w, 1, 'same'),
        [draw([0, 4, 4, 2]), draw([3, 3, 2, 2])],
        draw,
      ),
    ));
});

test('conv1d', () =>
  matchesCpu(windows, ({ input, window, channels, strides, pad }, draw) => {
    const convolve = (x, w) => tf.conv1d(x, w, strides[0], pad === 'valid' ? pad : 'same');
    return withGradients(
      convolve,
      [draw(input.toSpliced(2, 1)), draw([window[0], channels, 5])],
      draw,
    );
  }));

test('the gradients of conv3d agree with finite differences', async () => {
  await useBackend('wasm');
  const triple = (min, max) => fc.tuple(between(min, max), between(min, max), between(min, max));
  fc.assert(
    fc.property(
      triple(3, 5),
      triple(1, 3),
      triple(1, 2),
      fc.constantFrom('same', 'valid'),
      fc.nat(),
      (volume, window, strides, pad, seed) =>
        expectFiniteDifferences(
          (x, w) => tf.conv3d(x, w, strides, pad),
          [
            [2, ...volume, 2],
            [...window, 2, 3],
          ],
          seed,
        ),
    ),
  );
});

test('many strips of patches, with a sparse gradient', () =>
  expectSameAsCpu((draw) => {
    const convolve = (x, w) => tf.conv2d(x, w, 1, 'same');
    const inputs = [draw([3, 11, 9, 29], 0.8), draw([3, 3, 29, 17])];
    return [convolve(...inputs), ...tf.grads(convolve)(inputs, draw([3, 11, 9, 17], 0.9))];
  }));

test('a transposed convolution to an impossible shape is an error', () =>
  expect(
    runOn('wasm', (draw) =>
      tf.conv2dTranspose(draw([1, 2, 2, 1]), draw([2, 2, 1, 1]), [1, 9, 9, 1], 2, 'same'),
    ),
  ).rejects.toThrow(/gives \[1, 5, 5, 1\]/));

describe('pooling', () => {
  // A window that lies wholly in the padding has no value.
  const cases = wellSizedWindows.filter(
    ({ window, pad }) =>
      typeof pad === 'string' || [pad].flat(2).every((side) => side < Math.min(...window)),
  );

  test('max pooling and its gradient, with ties', () =>
    matchesCpu(cases, ({ input, window, strides, pad }, draw) =>
      withGradients((x) => tf.maxPool(x, window, strides, pad), [draw(input, 0.6)], draw),
    ));

  test('average pooling', () =>
    matchesCpu(cases, ({ input, window, strides, pad }, draw) =>
      tf.avgPool(draw(input), window, strides, pad),
    ));

  // The cpu gradient counts the padding, which its own forward pass does not.
  test('the gradient of average pooling agrees with finite differences', async () => {
    await useBackend('wasm');
    fc.assert(
      fc.property(cases, fc.nat(), ({ input, window, strides, pad }, seed) =>
        expectFiniteDifferences((x) => tf.avgPool(x, window, strides, pad), [input], seed),
      ),
    );
  });
});
