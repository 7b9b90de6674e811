import * as tf from '@tensorflow/tfjs';
import fc from 'fast-check';
import { multiply } from 'mathjs';
import { fit, spectralNormalization, wrap } from '../../src/index.js';
import { convolutionMap } from '../../src/layers/spectral/linear-map.js';
import { expectClose, expectError, flat, range } from '../support/expect.js';
import { multiply } from 'mathjs';
import {
  BACKENDS,
  chain,
  dense,
  normals,
  onBackend,
  seeded,
  setWeights,
  stockPredict,
  weight,
  weightsOf,
  withoutLeaks,
} from '../support/tfjs.js';
import { singularValues } from '../support/matrices.js';
import { vectors } from '../support/vectors.js';

const L = tf.layers;
const CONVERGED = { warmupIterations: 300, seed: 1 };

const norm = (matrix) => singularValues(matrix)[0];
const effective = (layer) => tf.tidy(() => layer.effectiveWeights().map((w) => w.arraySync()));

function convolution({ kernel, strides, padding, dilationRate }) {
  const { shape } = tf.tensor(kernel);
  const options = {
    filters: shape.at(-1),
    kernelSize: shape.slice(0, -2),
    strides,
    padding,
    dilationRate,
    useBias: false,
    weights: [tf.tensor(kernel)],
  };
  return shape.length === 3 ? L.conv1d(options) : L.conv2d(options);
}

describe.each(BACKENDS)('on %s', (backend) => {
  onBackend(backend);

  test.each(vectors('sngp', 'spectralNormStep'))('$name', async ({ args, expected, tolerance }) => {
    const { kernel, u, scale, upstream, ...options } = args;
    const layer = spectralNormalization({
      layer: dense(3, undefined, { useBias: false }),
      warmupIterations: 0,
      ...options,
    });
    chain([5], layer);
    setWeights(layer, { kernel, u, ...(scale && { scale }) });
    // On the identity matrix, the output is the kernel in use.
    let output;
    const { grads } = tf.variableGrads(
      () => {
        output = tf.keep(layer.apply(tf.eye(5), { training: true }));
        return output.mul(upstream).sum();
      },
      layer.trainableWeights.map((w) => w.read()),
    );
    const found = {
      u: weight(layer, 'u').read(),
      v: weight(layer, 'v').read(),
      sigma: await layer.sigmas(),
      kernel: output,
      gradient: grads[weight(layer, 'kernel').name],
      scaleGradient: scale && grads[weight(layer, 'scale').name],
    };
    for (const name of Object.keys(expected)) expectClose(found[name], expected[name], tolerance);
    expectClose(weight(layer, 'kernel').read(), kernel);
  });

  test.each(vectors('sngp', 'convSpectralNormStep'))(
    '$name',
    async ({ args, expected, tolerance }) => {
      const { inputShape, u, iterations, normMultiplier } = args;
      const layer = spectralNormalization({
        layer: convolution(args),
        warmupIterations: 0,
        iterations,
        normMultiplier,
      });
      chain(inputShape, layer);
      setWeights(layer, { u });
      layer.apply(tf.zeros([1, ...inputShape]), { training: true });
      expectClose(
        [weight(layer, 'u').read(), weight(layer, 'v').read()],
        [expected.u, expected.v],
        tolerance,
      );
      expectClose(
        [await layer.sigmas(), effective(layer)],
        [expected.sigma, expected.kernel],
        tolerance,
      );
    },
  );

  test.each(vectors('sngp', 'recurrentSpectralNorm'))(
    '$name',
    async ({ args, expected, tolerance }) => {
      const { recurrentKernel, gates, ...options } = args;
      const layer = spectralNormalization({
        layer: (gates === 3 ? L.gru : L.lstm)({ units: 3 }),
        ...options,
        ...CONVERGED,
      });
      chain([4, 2], layer);
      setWeights(layer, { recurrent_kernel: recurrentKernel });
      layer.reset();
      expectClose(
        [await layer.sigmas(), effective(layer)],
        [expected.sigma, expected.recurrentKernel],
        tolerance,
      );
    },
  );

  test('a convolution and its transpose are adjoint, for any size, stride, padding and dilation', () => {
    const size = (min, max) => fc.integer({ min, max });
    const axis = fc.record({
      length: size(7, 10),
      kernel: size(1, 3),
      stride: size(1, 3),
      dilation: size(1, 3),
    });
    fc.assert(
      fc.property(
        fc.array(axis, { minLength: 1, maxLength: 2 }),
        fc.constantFrom('same', 'valid', 'causal'),
        (axes, padding) => {
          fc.pre(padding !== 'causal' || axes.length === 1);
          const all = (name) => axes.map((one) => one[name]);
          const kernel = normals([...all('kernel'), 2, 3]);
          const map = convolutionMap(
            convolution({ kernel, strides: all('stride'), padding, dilationRate: all('dilation') }),
            [1, ...all('length'), 2],
          );
          const [w, v, u] = [kernel, normals(map.vShape, 2), normals(map.uShape, 3)].map((values) =>
            tf.tensor(values),
          );
          expect(map.forward(v, w).shape).toEqual(map.uShape);
          expectClose(map.forward(v, w).mul(u).sum(), map.adjoint(u, w).mul(v).sum(), 1e-4);
        },
      ),
    );
  });
});

describe('on wasm alone', () => {
  onBackend();

  // tfjs layers have neither groups nor circular padding.
  const possible = vectors('lipschitz', 'convOperatorNorm').filter(
    ({ args }) => args.groups === 1 && args.padding !== 'circular',
  );
  test.each(possible)('the true norm of $name', async ({ args, expected, tolerance }) => {
    const [operator, reshaped] = ['operator', 'reshaped'].map((convNorm) =>
      spectralNormalization({
        layer: convolution(args),
        convNorm,
        warmupIterations: 1000,
        seed: 1,
      }),
    );
    chain(args.inputShape, reshaped);
    const model = chain(args.inputShape, operator);
    expect(model.outputShape.slice(1)).toEqual(expected.outputShape);
    expect(model.predict(tf.zeros([1, ...args.inputShape])).shape.slice(1)).toEqual(
      expected.outputShape,
    );
    expectClose(
      [await operator.sigmas(), await reshaped.sigmas()],
      [expected.operatorNorm, expected.reshapedNorm],
      tolerance,
    );
  });

  test.each(vectors('lipschitz', 'denseOperatorNorm'))(
    'the true norm of $name, and as an embedding',
    async ({ args: { kernel }, expected, tolerance }) => {
      const [rows, units] = [kernel.length, kernel[0].length];
      const weights = [tf.tensor(kernel)];
      for (const inner of [
        dense(units, undefined, { useBias: false, weights }),
        L.embedding({ inputDim: rows, outputDim: units, weights }),
      ]) {
        const layer = spectralNormalization({ layer: inner, ...CONVERGED });
        chain([rows], layer);
        expectClose(await layer.sigmas(), expected.operatorNorm, tolerance);
      }
    },
  );

  const normalized = (kernel, options) => {
    const layer = spectralNormalization({
      layer: dense(3, undefined, { useBias: false, weights: [tf.tensor(kernel)] }),
      ...CONVERGED,
      ...options,
    });
    chain([5], layer);
    return layer;
  };

  test.each([0.01, 1, 100])(
    'converged, a kernel of scale %p has the norm min(its own, c), or exactly c',
    (scale) => {
      const base = normals([5, 3]);
      const kernel = multiply(base, scale);
      expectClose(
        norm(effective(normalized(kernel, { normMultiplier: 0.5 }))[0]),
        Math.min(norm(kernel), 0.5),
        1e-5,
      );
      expectClose(
        effective(normalized(kernel, { mode: 'exact', normMultiplier: 2 })),
        multiply(base, 2 / norm(base)),
        1e-5,
      );
    },
  );

  test.each(['bound', 'exact', 'learned'])(
    'a zero kernel gives no NaN in mode %s, and can leave zero',
    async (mode) => {
      const layer = spectralNormalization({
        layer: dense(3, undefined, { kernelInitializer: 'zeros' }),
        mode,
        seed: 1,
      });
      const model = chain([5], layer);
      expect(flat(stockPredict(model, normals([2, 5])))).toEqual(range(6).map(() => 0));
      await fit(model, { x: normals([8, 5]), y: normals([8, 3]) }, { epochs: 3 });
      expect((await layer.sigmas())[0]).toBeGreaterThan(0);
    },
  );

  test('project stores the bounded kernel in training only, and passes the gradient straight to it', () => {
    const kernel = normals([5, 3]);
    const layer = normalized(kernel, { project: true });
    const raw = weight(layer, 'kernel');
    layer.apply(tf.eye(5));
    expectClose(raw.read(), kernel);
    const upstream = normals([5, 3], 2);
    const { grads } = tf.variableGrads(
      () => layer.apply(tf.eye(5), { training: true }).mul(upstream).sum(),
      [raw.read()],
    );
    expectClose(raw.read(), multiply(kernel, 0.95 / norm(kernel)), 1e-5);
    expectClose(grads[raw.name], upstream);
  });

  test.each([
    ['dilated', { dilationRate: 2, padding: 'same' }],
    ['causal, dilated and strided', { dilationRate: 2, padding: 'causal', strides: 2 }],
  ])('the gradient of a %s convolution matches finite differences', (_, options) => {
    const layer = spectralNormalization({
      layer: L.conv1d({ filters: 2, kernelSize: 3, ...options }),
      mode: 'exact',
      seed: 1,
    });
    seeded(chain([7, 2], layer));
    layer.reset();
    const x = tf.tensor(normals([2, 7, 2]));
    const kernel = weight(layer, 'kernel');
    const loss = () => layer.apply(x).sin().sum();
    const gradient = tf.variableGrads(loss, [kernel.read()]).grads[kernel.name];
    const start = flat(kernel.read());
    const at = (i, shift) => {
      setWeights(layer, { kernel: start.with(i, start[i] + shift) });
      return flat(loss())[0];
    };
    expectClose(
      gradient,
      start.map((_, i) => (at(i, 0.005) - at(i, -0.005)) / 0.01),
      2e-3,
    );
  });

  test('a causal convolution does not see the future', () => {
    const layer = spectralNormalization({
      layer: L.conv1d({ filters: 2, kernelSize: 3, dilationRate: 2, padding: 'causal' }),
    });
    const model = chain([8, 1], layer);
    const x = normals([1, 8, 1]);
    const [before, after] = [x, [x[0].with(5, [9])]].map((input) => stockPredict(model, input)[0]);
    expect(range(8).filter((t) => String(before[t]) !== String(after[t]))).toEqual([5, 7]);
  });

  describe.each(['simpleRNN', 'gru', 'lstm'])('%s', (kind) => {
    const tokens = [
      [1, 2, 3, 0],
      [4, 1, 0, 0],
    ];
    const bound = (layer) =>
      spectralNormalization({
        layer,
        normMultiplier: 0.3,
        targets: ['kernel', 'recurrentKernel'],
        seed: 1,
      });

    /** Builds one model twice, and gives the plain one the kernels that the bounded one uses. */
    function expectLikePlain(body) {
      const [bounded, plain] = [bound, (layer) => layer].map((wrapper) => {
        const input = tf.input({ shape: [4] });
        const embedded = L.embedding({ inputDim: 5, outputDim: 3, maskZero: true }).apply(input);
        return seeded(tf.model({ inputs: input, outputs: body(wrapper, embedded) }));
      });
      const wrappers = bounded.layers
        .flatMap((layer) => [layer, layer.forwardLayer, layer.backwardLayer])
        .filter((layer) => layer?.reset);
      wrappers.forEach((layer) => layer.reset());
      const kernels = wrappers.flatMap((layer) => layer.effectiveWeights());
      const targets = plain.weights.filter(
        ({ originalName }) => /kernel$/.test(originalName) && !/dense/.test(originalName),
      );
      expect(kernels).toHaveLength(targets.length);
      targets.forEach((target, i) => target.write(kernels[i]));
      expectClose(bounded.predict(tf.tensor(tokens)), plain.predict(tf.tensor(tokens)));
    }

    test('keeps masks, sequences and states', () => {
      expectLikePlain((wrapper, x) =>
        wrapper(L[kind]({ units: 2, returnSequences: true, returnState: true })).apply(x),
      );
    });

    test('keeps an initial state', () => {
      expectLikePlain((wrapper, x) => {
        const state = dense(2).apply(L.flatten().apply(x));
        return wrapper(L[kind]({ units: 2 })).apply(x, {
          initialState: kind === 'lstm' ? [state, state] : [state],
        });
      });
    });

    test('works inside Bidirectional, and around it', () => {
      const recurrent = () => L[kind]({ units: 2, returnSequences: true });
      expectLikePlain((wrapper, x) => L.bidirectional({ layer: wrapper(recurrent()) }).apply(x));
      expectLikePlain((wrapper, x) => wrapper(L.bidirectional({ layer: recurrent() })).apply(x));
    });
  });

  test('a recurrent layer takes one step of power iteration for each call, and keeps its dropout', async () => {
    const [short, long] = [1, 9].map((steps) => {
      const layer = spectralNormalization({
        layer: L.gru({ units: 4, dropout: 0.5 }),
        warmupIterations: 0,
        seed: 1,
      });
      const model = seeded(chain([null, 2], layer));
      layer.apply(tf.ones([1, steps, 2]), { training: true });
      return model;
    });
    expectClose(weight(long, 'u').read(), weight(short, 'u').read(), 0);
    const { scores } = await wrap(long, { outputs: 'regression' }).predictQuantified(
      normals([1, 3, 2]),
      { quantifier: 'std' },
    );
    expect(Math.min(...scores)).toBeGreaterThan(0);
  });

  test('an embedding passes its mask on', () => {
    const embedding = spectralNormalization({
      layer: L.embedding({ inputDim: 5, outputDim: 3, maskZero: true }),
    });
    const model = chain([null], embedding, L.gru({ units: 2 }));
    expectClose(stockPredict(model, [[1, 2, 0, 0]]), stockPredict(model, [[1, 2]]));
  });

  test('a built layer is copied, and its input shape serves a sequential model', () => {
    const original = tf.sequential({ layers: [dense(3, undefined, { inputShape: [5] })] });
    const model = tf.sequential({
      layers: [spectralNormalization({ layer: original.layers[0], normMultiplier: 100 })],
    });
    const x = normals([2, 5]);
    expectClose(stockPredict(model, x), stockPredict(original, x));
    model.dispose();
    expect(weightsOf(original)).toHaveLength(2);
  });

  test('bad options and unsupported layers are refused by name', async () => {
    const make = (options) => () => spectralNormalization({ layer: dense(2), ...options });
    expectError(
      make({ layer: L.depthwiseConv2d({ kernelSize: 2, name: 'deep' }) }),
      'UNSUPPORTED_LAYER',
      "'deep' is a DepthwiseConv2D",
    );
    expectError(
      () => spectralNormalization(dense(2)),
      'INVALID_OPTION',
      'spectralNormalization({ layer })',
    );
    expectError(
      make({ layer: L.conv2dTranspose({ filters: 1, kernelSize: 2 }) }),
      'UNSUPPORTED_LAYER',
    );
    expectError(make({ layer: L.convLstm2d({ filters: 1, kernelSize: 2 }) }), 'UNSUPPORTED_LAYER');
    expectError(
      make({ layer: L.conv2d({ filters: 1, kernelSize: 2, dataFormat: 'channelsFirst' }) }),
      'UNSUPPORTED_LAYER',
      'channelsFirst',
    );
    expectError(make({ layer: undefined }), 'INVALID_OPTION', 'layer is missing');
    expectError(make({ normMultiplier: 0 }), 'INVALID_OPTION', 'normMultiplier is 0');
    expectError(make({ iteration: 2 }), 'UNKNOWN_OPTION', "'iterations'?");
    expectError(make({ mode: 'exact', project: true }), 'INVALID_OPTION', 'project');
    expectError(make({ perGate: true }), 'INVALID_OPTION', 'recurrent');
    const conv = (options) =>
      make({ layer: L.conv1d({ filters: 1, kernelSize: 3 }), ...options })();
    await withoutLeaks(() =>
      expectError(() => chain([null, 2], conv()), 'INVALID_OPTION', 'probeSize'),
    );
    expect(weight(chain([null, 2], conv({ probeSize: 6 })), 'u').shape).toEqual([1, 4, 1]);
  });
});
