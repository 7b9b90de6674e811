// Our layers against Edward2's and TensorFlow Model Garden's, on equal weights.
import * as tf from '@tensorflow/tfjs';
import { add, diag, dotMultiply, eigs, identity, inv, multiply, subtract, transpose } from 'mathjs';
import * as ours from '../../src/index.js';
import { expectClose, flat, sum } from '../support/expect.js';
import { BACKENDS, chain, onBackend, setWeights, stockPredict, weight } from '../support/tfjs.js';
import { vectors } from '../support/vectors.js';

/** Both sides work in float32. */
const TOLERANCE = 1e-5;
const close = (actual, expected) => expectClose(actual, expected, TOLERANCE);

function modelOf(layer, { inputs, weights }) {
  const model = chain(
    tf.tidy(() => tf.tensor(inputs).shape.slice(1)),
    layer,
  );
  setWeights(model, weights);
  return model;
}

const train = (model, batches) =>
  batches.forEach((batch) => tf.tidy(() => void model.apply(tf.tensor(batch), { training: true })));

/** One training call, with the gradients of sum(outputs * upstream). */
function step(model, { inputs, upstream }, names: string[]) {
  return tf.tidy(() => {
    let outputs;
    const variables = names.map((name) => weight(model, name).read());
    const { grads } = tf.variableGrads(() => {
      const y = model.apply(tf.tensor(inputs), { training: true });
      outputs = flat(y);
      return tf.sum(tf.mul(y, upstream));
    }, variables);
    const gradients = names.map((name, i) => [name, flat(grads[variables[i].name])]);
    return { outputs, gradients: Object.fromEntries(gradients) };
  });
}

function expectStep(model, args, { outputs, gradients }) {
  const found = step(model, args, Object.keys(gradients));
  close(found.outputs, outputs);
  for (const name of Object.keys(gradients)) close(found.gradients[name], gradients[name]);
}

function expectWeights(model, expected) {
  for (const [name, value] of Object.entries(expected)) close(weight(model, name).read(), value);
}

describe.each(BACKENDS)('on %s', (backend) => {
  onBackend(backend);

  describe('the Gaussian process', () => {
    function trained(args, changes = {}) {
      const options = { ...args.options, returnFeatures: true, fullCovariance: true, ...changes };
      const model = modelOf(ours.randomFeatureGaussianProcess(options), args);
      train(model, args.batches);
      return model;
    }

    /** The settings under which ours is the peer's. */
    function translated({ options, batches }) {
      const { normalizeInput, kernelType, kernelScale, numInducing, covMomentum, ridge } = options;
      return {
        // The peers ignore the length scale of a normalised input.
        ...(normalizeInput && { kernelScale: 1 }),
        // They multiply a linear kernel's features by sqrt(2 / numInducing) too.
        ...(kernelType === 'linear' && { kernelScale: (kernelScale * numInducing) / 2 }),
        // Their ridge starts inside the precision, so a moving mean wears it away.
        ridge: covMomentum > 0 ? ridge * covMomentum ** batches.length : ridge,
      };
    }
    const cases = vectors('peers', 'gaussianProcess');
    const having = (accepts) => cases.filter(({ args }) => accepts(args.options));

    test.each(cases)(
      '$name: features, logits, precision, covariance',
      async ({ args, expected }) => {
        const settings = translated(args);
        const model = trained(args, settings);
        const posterior = await ours.predictPosterior(model, args.inputs);
        close(posterior.features, expected.features);
        close(posterior.logits, expected.logits);
        const prior = multiply(settings.ridge, identity(expected.precision.length).toArray());
        close(weight(model, 'precision').read(), subtract(expected.precision, prior));
        // They multiply by the ridge as it was at the start.
        const covariance = multiply(settings.ridge / args.options.ridge, expected.covariance);
        close(posterior.covariance, covariance);
        close(posterior.variance, diag(covariance));
      },
    );

    test.each(having((o) => o.covMomentum < 0 && o.likelihood !== 'poisson'))(
      '$name: mean-field logits, after fitCovariance',
      async ({ args, expected }) => {
        const model = trained({ ...args, batches: [] }, translated(args));
        await ours.fitCovariance(model, args.batches.flat());
        const { prepare, predict } = model.layers.at(-1).uncertainty;
        close(
          tf.tidy(() => flat(predict(prepare(tf.tensor(args.inputs))))),
          expected.meanField,
        );
        const logits = expected.meanField.map((row) => (row.length > 1 ? row : [0, ...row]));
        close(
          await ours.wrap(model).predict(args.inputs),
          tf.tidy(() => flat(tf.softmax(logits))),
        );
      },
    );

    test.each(having((o) => o.covMomentum > 0))(
      '$name: we put back the ridge that the peer has lost',
      async ({ args, expected: { precision, features } }) => {
        const { ridge } = args.options;
        const lost = multiply(ridge - translated(args).ridge, identity(precision.length).toArray());
        const { covariance } = await ours.predictPosterior(trained(args), args.inputs);
        close(
          covariance,
          multiply(ridge, features, inv(add(precision, lost)), transpose(features)),
        );
      },
    );

    test.each(having((o) => o.normalizeInput))(
      '$name: our length scale applies, as if it divided the feature kernel',
      async ({ args, expected }) => {
        const kernel = multiply(Math.sqrt(args.options.kernelScale), args.weights.feature_kernel);
        const model = trained({ ...args, weights: { ...args.weights, feature_kernel: kernel } });
        close((await ours.predictPosterior(model, args.inputs)).features, expected.features);
      },
    );

    test.each(having((o) => o.likelihood === 'poisson'))(
      '$name: we multiply the rate by the factor that the peer puts on its logarithm',
      async ({ args, expected: { logits, meanField } }) => {
        close(
          await ours.wrap(trained(args)).predict(args.inputs),
          logits.map(([logit], i) => logit + Math.log(meanField[i][0] / logit)),
        );
      },
    );
  });

  test.each(vectors('peers', 'classificationHead'))('$name', async ({ args, expected }) => {
    const model = modelOf(ours.gaussianProcessClassificationHead(args.options), args);
    train(model, args.batches);
    // We keep the raw kernel, and the peer the bounded one.
    expectWeights(model, { ...expected.pooler, kernel: args.weights.kernel });
    close(stockPredict(model, args.inputs), expected.meanField);
    const { scores } = await ours
      .wrap(model)
      .predictQuantified(args.inputs, { quantifier: 'gp_variance' });
    close(scores, expected.variance);
  });

  describe('spectral normalisation', () => {
    function wrapped(args, changes = {}) {
      const inner = tf.layers[args.layer.units ? 'dense' : 'conv2d'](args.layer);
      const layer = ours.spectralNormalization({ layer: inner, ...args.options, ...changes });
      return { layer, model: modelOf(layer, args) };
    }
    const all = vectors('peers', 'spectralNormalization');
    const unpadded = ({ args }) => args.layer.padding === 'valid';
    const cases = all.filter((one) => !unpadded(one));

    test.each(cases)('$name: the same with project, gradients included', ({ args, expected }) => {
      const { model } = wrapped(args, { project: true });
      expectStep(model, args, expected);
      expectWeights(model, expected.state);
    });

    test.each(cases)('$name: by default the gradient passes through σ', ({ args, expected }) => {
      const { layer, model } = wrapped(args);
      const { kernel: bounded, u, v } = expected.state;
      const [raw, theirs] = [flat(args.weights.kernel), flat(expected.gradients.kernel)];
      const dot = (a, b) => sum(dotMultiply(a, b));
      // σ is linear in the kernel W, with slope D. With f = c / σ and the peer's gradient G, that
      // of f W is f (G - <G, W> D / σ).
      const slope = tf.tidy(() => {
        const apply = (w) =>
          args.layer.units ? tf.matMul(v, w) : tf.conv2d(v, w, args.layer.strides, 'same');
        return flat(tf.grad((w) => tf.sum(tf.mul(apply(w), u)))(tf.tensor(args.weights.kernel)));
      });
      const sigma = dot(slope, raw);
      const factor = args.options.normMultiplier / sigma;
      const kernel =
        factor < 1
          ? theirs.map((g, i) => factor * (g - (dot(theirs, raw) * slope[i]) / sigma))
          : theirs;

      expectStep(model, args, { ...expected, gradients: { ...expected.gradients, kernel } });
      expectWeights(model, { u, v, kernel: raw });
      close(
        tf.tidy(() => flat(layer.effectiveWeights()[0])),
        bounded,
      );
    });

    test.each(all.filter(unpadded))(
      "$name: the peer bounds the padded convolution, and we the layer's own",
      async ({ args, expected }) => {
        const padded = wrapped(
          { ...args, layer: { ...args.layer, padding: 'same' } },
          { project: true },
        );
        train(padded.model, [args.inputs]);
        expectWeights(padded.model, expected.state);

        const { kernel } = args.weights;
        // Many steps from a fixed start, as the two largest singular values are close.
        const u = flat(args.weights.u).slice(0, 8);
        const own = wrapped({ ...args, weights: { kernel, u } }, { warmupIterations: 500 });
        own.layer.reset();
        // The convolution as a matrix, from its effect on each of the input's 4 x 4 x 2 values.
        const matrix = tf.tidy(() =>
          tf
            .conv2d(tf.eye(32).reshape([32, 4, 4, 2]), kernel, 1, 'valid')
            .reshape([32, -1])
            .arraySync(),
        );
        const { values } = eigs(multiply(transpose(matrix), matrix));
        close(await own.layer.sigmas(), Math.sqrt(Math.max(...values)));
      },
    );
  });

  test.each(vectors('peers', 'batchEnsembleDense', 'batchEnsembleConv1d', 'batchEnsembleConv2d'))(
    '$name: outputs and gradients',
    ({ function: factory, args, expected }) => {
      expectStep(modelOf(ours[factory](args.options), args), args, expected);
    },
  );
});
