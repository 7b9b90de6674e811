import * as tf from '@tensorflow/tfjs';
import { LazyEnsemble, loadFitted, saveFitted } from '../../src/entries/node.js';
import {
  evidentialDense,
  fitCovariance,
  gaussianDense,
  heteroscedasticDense,
  insertDropout,
  KnnDetector,
  LastLayerLaplace,
  toBatchEnsemble,
  toMIMO,
  toSNGP,
  wrap,
} from '../../src/index.js';
import { expectClose, expectError, expectRejection, flat, mean, range } from '../support/expect.js';
import { scratchFolder } from '../support/files.js';
import { denseGraph } from '../support/graphs.js';
import { reloaded } from '../support/reloaded.js';
import {
  classifier,
  dense,
  dropout,
  nested,
  normals,
  onBackend,
  seeded,
  stack,
  stockPredict,
  withoutLeaks,
} from '../support/tfjs.js';

onBackend();

const multiLabel = true;
const x = normals([6, 4]);
const classNames = ['rude', 'spam', 'threat'];
const sigmoid = (z) => 1 / (1 + Math.exp(-z));
const tagger = (activation = 'sigmoid') => stack([4], dense(8, 'relu'), dense(3, activation));
const entropy = (p) => -(p * Math.log2(p) + (1 - p) * Math.log2(1 - p));

describe('every kind of source', () => {
  const labelled = (network) => (batch) =>
    network
      .predict(batch)
      .arraySync()
      .map((row) => row.map((score, i) => ({ label: classNames[i], score })).reverse());
  test.each([
    ['a LayersModel', () => tagger(), {}],
    ['one that gives logits', () => tagger('linear'), { outputs: 'logits' }],
    ['a GraphModel', () => denseGraph(tagger()), {}],
    ['a function', (network = tagger()) => network.predict.bind(network), {}],
    [
      'a function that gives logits as [N, L, 1]',
      (network = tagger('linear')) =>
        (batch) =>
          network.predict(batch).expandDims(-1),
      { outputs: 'logits' },
    ],
    ['labelled scores', () => labelled(tagger()), { classNames }],
  ])('%s gives what stock tfjs does', async (_, make, options) => {
    const model = wrap(make(), { multiLabel, ...options });
    const probs = await withoutLeaks(() => model.predict(x, { batchSize: 4 }));
    expect(probs.shape).toEqual([6, 3]);
    expectClose(probs, stockPredict(tagger(), x));

    const quantified = await model.predictQuantified(x, { quantifier: 'softmax_entropy' });
    expect(quantified.shape).toEqual([6, 3]);
    expect(flat(quantified.predictions)).toEqual(flat(probs).map((p) => Number(p > 0.5)));
    expectClose(quantified.scores, flat(probs).map(entropy), 1e-5);
    if (model.sampler.source.lacks.logits) return;
    const logits = await model.logits(x);
    expect(logits.shape).toEqual([6, 3]);
    expectClose(logits, stockPredict(tagger('linear'), x));
  });

  test('one label keeps its axis, and no rows keep their shape', async () => {
    const one = wrap(stack([4], dropout(), dense(1, 'sigmoid')), { multiLabel });
    expect((await one.predict(x)).shape).toEqual([6, 1]);
    expect((await one.sample(x, { samples: 2 })).shape).toEqual([6, 2, 1]);
    const list = wrap(() => [0.1, 0.7], { multiLabel });
    expect((await list.predict(['a', 'b'])).shape).toEqual([2, 1]);
    expect((await wrap(tagger(), { multiLabel }).predict(tf.zeros([0, 4]))).shape).toEqual([0, 3]);
  });

  test('two labels that happen to sum to 1 stay labels', async () => {
    const model = wrap(() => [[0.25, 0.75]], { multiLabel });
    const { predictions, scores } = await model.predictQuantified(['a'], { quantifier: 'pcs' });
    expect([flat(predictions), flat(scores)]).toEqual([
      [0, 1],
      [0.5, 0.5],
    ]);
  });

  test('labels at each position keep their axes, and so do their features', async () => {
    const network = stack([5, 4], dense(8, 'tanh'), dropout(), dense(3, 'sigmoid'));
    const [model, steps] = [wrap(network, { multiLabel }), normals([2, 5, 4])];
    expectClose(await model.predict(steps), stockPredict(network, steps));
    expect((await model.sample(steps, { samples: 7 })).shape).toEqual([2, 7, 5, 3]);
    expect((await model.logits(steps)).shape).toEqual([2, 5, 3]);
    expect((await model.features(steps)).shape).toEqual([2, 5, 8]);
  });
});

describe('every method', () => {
  const sngp = async () => {
    const network = seeded(toSNGP(tagger(), { numInducing: 16, seed: 1 }));
    await fitCovariance(network, x);
    return reloaded(network);
  };
  const noisy = (batch, noise) => batch.add(noise.normal(batch.shape));
  const sigmoidHead = () => heteroscedasticDense({ units: 3, activation: 'sigmoid', seed: 1 });
  test.each([
    ['dropout', () => [stack([4], dense(8), dropout(), dense(3, 'sigmoid'))]],
    ['inserted dropout', () => [insertDropout(tagger(), { rate: 0.5 })]],
    ['dropout in a graph', () => [insertDropout(denseGraph(tagger()), { rate: 0.5 })]],
    ['an ensemble', () => [[tagger(), denseGraph(seeded(tagger(), 2))]]],
    ['augmentation', () => [tagger(), { augment: noisy }]],
    ['BatchEnsemble', () => [seeded(toBatchEnsemble(tagger()))]],
    ['MIMO', () => [seeded(toMIMO(tagger()))]],
    ['SNGP', async () => [await sngp()]],
    ['a heteroscedastic head', () => [stack([4], sigmoidHead())]],
    ['Laplace', async () => [tagger(), { laplace: await LastLayerLaplace.fit(tagger(), x) }]],
  ])('%s', async (_, make) => {
    const [source, options] = await make();
    const model = wrap(source, { multiLabel, classNames, seed: 1, ...options });
    expect(model.classNames).toEqual(classNames);
    const probs = await model.predict(x);
    expect(probs.shape).toEqual([6, 3]);
    expectClose(flat(await model.logits(x)).map(sigmoid), probs, 1e-5);
    expect((await model.features(x)).shape).toHaveLength(2);

    const samples = nested(await withoutLeaks(() => model.sample(x, { samples: 4 })));
    expectClose(await model.sample(x, { samples: 4, batchSize: 2 }), samples, 1e-5);
    const cells = samples.flatMap((row) => range(3).map((label) => row.map((s) => s[label])));
    const [information, deviation] = await model.predictQuantified(x, {
      quantifier: ['mutual_information', 'standard_deviation'],
      samples: 4,
    });
    const wanted = cells.map((cell) => entropy(mean(cell)) - mean(cell.map(entropy)));
    expect(Math.max(...wanted)).toBeGreaterThan(1e-4);
    expectClose(information.scores, wanted, 1e-5);
    expect([information.shape, deviation.shape]).toEqual([probs.shape, probs.shape]);
    expectClose(deviation.predictions, cells.map(mean));
  });

  test('a head for several labels, wrapped without the option, gives two columns for each', async () => {
    expect((await wrap(await sngp()).predict(x)).shape).toEqual([6, 3, 2]);
    const network = stack([4], sigmoidHead());
    const plain = wrap(network);
    expect(plain.sampler.source.task.multiLabel).toBe(false);
    const columns = await plain.predict(x);
    expect(columns.shape).toEqual([6, 3, 2]);
    expectClose(
      await wrap(network, { multiLabel }).predict(x),
      nested(columns.pick(null, null, 1)),
    );
  });
});

describe('scores for unfamiliar inputs', () => {
  const forEachLabel = (scores) => scores.flatMap((score) => [score, score, score]);
  const logits = () => stockPredict(tagger('linear'), x);

  test('those of logits join the labels, into one score for the input', async () => {
    const model = wrap(tagger(), { multiLabel });
    const [energy, top] = await model.predictQuantified(x, { quantifier: ['energy', 'max_logit'] });
    // The joint energy is the logarithm of the chance that no label holds.
    const none = stockPredict(tagger(), x).map((row) => row.reduce((all, p) => all * (1 - p), 1));
    expectClose(energy.scores, forEachLabel(none.map(Math.log)), 1e-5);
    expectClose(top.scores, forEachLabel(logits().map((row) => -Math.max(...row))));
    const refused = model.predictQuantified(x, { quantifier: 'dempster_shafer' });
    await expectRejection(refused, 'QUANTIFIER_NOT_APPLICABLE', 'use energy');
  });

  test.each(['logits', 'features'])(
    'a detector reads the %s that it was fitted on',
    async (reads) => {
      const model = wrap(tagger(), { multiLabel });
      const detector = KnnDetector.fit(await model[reads](normals([20, 4], 2)), { k: 2 });
      const near = { reads, score: (values) => detector.score(values) };
      const { scores } = await model
        .withScores({ near })
        .predictQuantified(x, { quantifier: 'near' });
      expectClose(scores, forEachLabel(flat(detector.score(await model[reads](x)))));
    },
  );
});

test('a lazy ensemble takes the options, and a saved model keeps them', async () => {
  const lazy = await LazyEnsemble.open(scratchFolder(), { size: 2, seed: 1, workers: 0 });
  await lazy.create(() => tagger());
  const folder = scratchFolder();
  await saveFitted(wrap(tagger(), { multiLabel, classNames }), folder);
  for (const model of [await lazy.wrap({ multiLabel, classNames }), await loadFitted(folder)]) {
    expect(model.classNames).toEqual(classNames);
    expectClose(await model.predict(x), stockPredict(tagger(), x));
  }
  const { shape } = await lazy.predictQuantified(x, { quantifier: 'mi', multiLabel });
  expect(shape).toEqual([6, 3]);
});

describe('what is refused', () => {
  test.each([
    ['a softmax', () => classifier(), {}, 'softmax'],
    ['a softmax in a graph', () => denseGraph(tagger('softmax')), {}, 'softmax'],
    ['a head made for one', () => stack([4], heteroscedasticDense({ units: 3 })), {}, 'softmax'],
    ['evidence', () => stack([4], evidentialDense({ units: 3 })), {}, 'evidence'],
    ['a Gaussian head', () => stack([4], gaussianDense({ units: 3 })), {}, 'regressor'],
    ['a regressor', () => (batch) => batch, { outputs: 'regression' }, 'regressor'],
  ])('%s gives no labels', (_, make, options, message) => {
    expectError(() => wrap(make(), { multiLabel, ...options }), 'INVALID_OPTION', message);
  });

  test('sigmoids without the option are told of it, and logits of theirs', async () => {
    const network = tagger();
    for (const source of [network, denseGraph(network), (batch) => network.predict(batch)])
      await expectRejection(wrap(source).predict(x), 'NOT_PROBABILITIES', 'multiLabel: true');
    const logits = wrap(tagger('linear'), { multiLabel }).predict(x);
    await expectRejection(logits, 'NOT_PROBABILITIES', "outputs: 'logits'");
  });

  test('sigmoids that a function declares as logits are warned of', async () => {
    for (const [activation, count] of [
      ['sigmoid', 1],
      ['linear', 0],
    ]) {
      const network = tagger(activation);
      const model = wrap((batch) => network.predict(batch), { multiLabel, outputs: 'logits' });
      await model.predict(normals([10, 4]));
      expect(model.warnings.filter((text) => text.includes('second sigmoid'))).toHaveLength(count);
    }
  });

  test('names must be as many as the classes or labels', async () => {
    const two = { classNames: ['a', 'b'] };
    expect(wrap(classifier(), { classNames }).classNames).toEqual(classNames);
    expect(wrap(stack([4], dense(1, 'sigmoid')), two).classNames).toEqual(['a', 'b']);
    expectError(() => wrap(classifier(), two), 'INVALID_OPTION', '3 classes, but 2');
    expectError(() => wrap(tagger(), { multiLabel, ...two }), 'INVALID_OPTION', '3 labels, but 2');
    const graph = wrap(denseGraph(tagger()), { multiLabel, ...two });
    await expectRejection(graph.predict(x), 'INVALID_OPTION', '3 labels, but 2');
    const regressor = () => wrap(tagger('linear'), { outputs: 'regression', classNames });
    expectError(regressor, 'INVALID_OPTION', 'for a classifier');
  });
});
