// In this process. ensemble-workers.test.ts has worker processes, and kills them.
import * as tf from '@tensorflow/tfjs';
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { mlp } from '../../../src/entries/architectures.js';
import { cosineDecay, evaluate, fit, toSNGP, wrap } from '../../../src/index.js';
import { LazyEnsemble, loadModel } from '../../../src/entries/node.js';
import { expectClose, expectRejection, flat, range } from '../../support/expect.js';
import { scratchFolder } from '../../support/files.js';
import { dense, normals, onBackend, stack, weightsOf, withoutLeaks } from '../../support/tfjs.js';

onBackend();

const x = normals([40, 2]);
const data = { x, y: x.map(([a]) => Number(a > 0)) };
const build = ({ seed }) => mlp({ inputShape: [2], units: 2, hidden: [4], seed });
const open = (folder, options = {}) =>
  LazyEnsemble.open(folder, { size: 3, seed: 1, workers: 0, ...options });

async function created(source: Parameters<LazyEnsemble['create']>[0] = build) {
  const ensemble = await open(scratchFolder());
  await ensemble.create(source);
  return ensemble;
}
const membersOf = (ensemble, members = range(ensemble.size)) =>
  Promise.all(members.map((i) => loadModel(join(ensemble.folder, `member-${i}`))));

test('gives what its members give when all are in memory, and leaves no tensor', async () => {
  const ensemble = await withoutLeaks(created);
  await withoutLeaks(() => ensemble.fit(data, { epochs: 2 }));
  const eager = wrap(await membersOf(ensemble));
  const quantifier = ['mi', 'var_ratio', 'mean_softmax'];
  expect(
    await withoutLeaks(() => ensemble.predictQuantified(x, { quantifier, batchSize: 7 })),
  ).toEqual(await eager.predictQuantified(x, { quantifier }));
  expect(await evaluate(await ensemble.wrap(), data)).toEqual(await evaluate(eager, data));
});

test('a subset gives as many samples as it has members', async () => {
  const ensemble = await created();
  const samples = await (await ensemble.wrap({ members: [2, 0] })).sample(x);
  expect(samples.shape).toEqual([40, 2, 2]);
  expect(flat(samples)).toEqual(flat(await wrap(await membersOf(ensemble, [2, 0])).sample(x)));
});

test('holds one member at a time, and loads each once whatever the batch size', async () => {
  const ensemble = await created();
  const variables = () => Object.keys(tf.engine().registeredVariables).length;
  const before = variables();
  expect(await ensemble.consume(() => variables() - before)).toEqual([4, 4, 4]);

  const model = await ensemble.wrap();
  const held: number[] = [];
  const { dispose } = tf.LayersModel.prototype;
  const spy = jest.spyOn(tf.LayersModel.prototype, 'dispose').mockImplementation(function () {
    held.push(variables() - before);
    return dispose.call(this);
  });
  await model.predict(x, { batchSize: 3 });
  spy.mockRestore();
  expect(held).toEqual([4, 4, 4]);
});

test('members of SNGP offer the mean of their variances', async () => {
  const ensemble = await created(toSNGP(build({ seed: 1 }), { numInducing: 8 }));
  await ensemble.fit(data);
  const options = { quantifier: 'gp_variance' };
  const own = await Promise.all(
    (await membersOf(ensemble)).map((one) => wrap(one).predictQuantified(x, options)),
  );
  expect(own[0].scores).not.toEqual(own[1].scores);
  expectClose(
    (await ensemble.predictQuantified(x, { ...options, batchSize: 16 })).scores,
    range(40).map((i) => (own[0].scores[i] + own[1].scores[i] + own[2].scores[i]) / 3),
  );
});

test("a model as the source gives each member weights of its own, but for a frozen layer's", async () => {
  const kernelInitializer = tf.initializers.glorotUniform({ seed: 5 });
  const source = stack([2], dense(3, 'relu'), dense(2, 'softmax', { kernelInitializer }));
  source.layers[1].trainable = false;
  const [first, again] = [await created(source), await created(source)];
  const weights = await first.consume(weightsOf);
  expect(await again.consume(weightsOf)).toEqual(weights);
  expect(weights[0][0]).not.toEqual(weights[1][0]);
  for (const own of weights) expect(own.slice(2)).toEqual(source.layers[1].getWeights().map(flat));
});

test('modify saves a change in place or a new model, once for each step', async () => {
  const ensemble = await created();
  const zero = jest.fn((model, { member }) => {
    tf.tidy(() => model.setWeights(model.getWeights().map((weight) => tf.zerosLike(weight))));
    return { member };
  });
  const results = await withoutLeaks(() => ensemble.modify('zero', zero, { members: [1] }));
  expect(results).toEqual([{ member: 1 }]);
  expect(
    (await ensemble.consume(weightsOf)).map((all) => flat(all).every((value) => value === 0)),
  ).toEqual([false, true, false]);

  const rerun = await open(ensemble.folder);
  expect(await rerun.modify('zero', zero)).toEqual([{ member: 0 }, { member: 1 }, { member: 2 }]);
  expect(zero).toHaveBeenCalledTimes(3);
  await withoutLeaks(() =>
    rerun.modify('cut', (model) =>
      tf.model({ inputs: model.inputs, outputs: model.layers[1].output }),
    ),
  );
  expect(await rerun.consume((model) => model.outputs[0].shape[1])).toEqual([4, 4, 4]);
});

test('a rerun does only what is left, but a repeated call or other options train on', async () => {
  const { folder } = await created();
  const epochsRun = async (...calls) => {
    const [ensemble, onEpoch] = [await open(folder), jest.fn()];
    await ensemble.create(() => {
      throw new Error('exists already');
    });
    for (const options of calls) await ensemble.fit(data, { ...options, onEpoch });
    return onEpoch.mock.calls.length;
  };
  expect(await epochsRun({})).toBe(3);
  expect(await epochsRun({})).toBe(0);
  expect(await epochsRun({}, {})).toBe(3);
  expect(await epochsRun({ learningRate: 0.002 })).toBe(3);
  expect(await epochsRun({ step: 'again' })).toBe(3);
});

test('a schedule gives the rates that it gives in fit, with rows held out', async () => {
  const learningRate = jest.fn(cosineDecay({ learningRate: 0.1 }));
  const [{ history }] = await (
    await created()
  ).fit(
    { x: tf.tensor(x), y: data.y },
    { epochs: 2, batchSize: 10, validation: 0.25, learningRate },
  );
  expect(history.map((record) => record.learningRate)).toEqual(
    [2, 5].map((step) => learningRate({ step, steps: 6, epoch: 0 })),
  );
});

test('fit passes on names, ignored labels and augment, and sends a dataset to modify', async () => {
  const ensemble = await created();
  const learningRate = cosineDecay({ learningRate: 0.1 });
  const y = data.y.map((label, i) => (i < 20 ? -1 : ['no', 'yes'][label]));
  const augment = jest.fn((batch) => batch);
  const options = {
    classNames: ['no', 'yes'],
    ignoreLabel: -1,
    batchSize: 10,
    learningRate,
    augment,
  };
  const [{ history }] = await withoutLeaks(() => ensemble.fit({ x, y }, options));
  expect(history[0].learningRate).toBe(learningRate({ step: 1, steps: 2, epoch: 0 }));
  expect(augment).toHaveBeenCalledTimes(6);
  await expectRejection(ensemble.fit(data, { augment, workers: 1 }), 'INVALID_OPTION', 'augment');

  const dataset = tf.data.array(x.map((xs, i) => ({ xs, ys: data.y[i] })));
  await expectRejection(ensemble.fit(dataset), 'INVALID_INPUT', 'ensemble.modify');
  await expectRejection(ensemble.fit(data, { validation: dataset }), 'INVALID_INPUT', 'dataset');
  const results = await ensemble.modify('training', (model, { seed }) =>
    fit(model, dataset, { seed }),
  );
  expect(results.map(({ history }) => history.length)).toEqual([1, 1, 1]);
});

test('aborting keeps the finished members, and the same object then does the rest', async () => {
  const [whole, cut] = [await created(), await created()];
  await whole.fit(data);
  const stop = new AbortController();
  const onProgress = ({ done }) => done >= 1 && stop.abort();
  await withoutLeaks(() =>
    expectRejection(cut.fit(data, { signal: stop.signal, onProgress }), 'ABORTED'),
  );
  const onEpoch = jest.fn();
  await cut.fit(data, { onEpoch });
  expect(onEpoch.mock.calls.map(([{ member }]) => member)).toEqual([1, 2]);
  expect(await cut.consume(weightsOf)).toEqual(await whole.consume(weightsOf));
});

test('deletes nothing unasked, and when asked only its own files', async () => {
  const ensemble = await created();
  await ensemble.fit(data);
  const trained = await ensemble.consume(weightsOf);
  writeFileSync(join(ensemble.folder, 'member-1/notes.txt'), 'mine');
  const grown = await open(ensemble.folder, { size: 4, seed: undefined });
  await grown.create(build);
  expect((await grown.consume(weightsOf)).slice(0, 3)).toEqual(trained);
  await grown.create(build, { overwrite: true, members: [0] });
  expect((await grown.consume(weightsOf))[0]).not.toEqual(trained[0]);
  await grown.delete();
  expect(readdirSync(ensemble.folder, { recursive: true })).toEqual([
    'member-1',
    join('member-1', 'notes.txt'),
  ]);
});

test('bad use is refused with the mend', async () => {
  const empty = await open(scratchFolder());
  await expectRejection(empty.fit(data), 'FILE_NOT_FOUND', 'no member 0, 1, 2 yet');
  await expectRejection(empty.create((() => 3) as never), 'INVALID_MODEL', 'Member 0: ');
  await expectRejection(empty.create(build, { workers: 2 }), 'INVALID_OPTION', '{ module }');
  await expectRejection(LazyEnsemble.open(scratchFolder()), 'FILE_NOT_FOUND', 'give its size');
  await expectRejection(open(empty.folder, { seed: 2 }), 'INVALID_OPTION', 'has the seed 1');
  await expectRejection(open(empty.folder, { size: 2 }), 'INVALID_OPTION', 'has 3 members');

  const ensemble = await created();
  await expectRejection(
    ensemble.consume(weightsOf, { members: [3] }),
    'INVALID_OPTION',
    'from 0 to 2',
  );
  await expectRejection(
    ensemble.predictQuantified(x, { quantifier: 'pcs' }),
    'QUANTIFIER_NOT_APPLICABLE',
  );
  await withoutLeaks(() =>
    expectRejection(ensemble.fit({ x, y: range(40) }), 'LABEL_OUT_OF_RANGE', 'Member 0'),
  );
  const manifest = join(ensemble.folder, 'ensemble.json');
  writeFileSync(manifest, readFileSync(manifest, 'utf8').replace('"version":1', '"version":2'));
  await expectRejection(open(ensemble.folder), 'INVALID_FILE', 'Update tfjs-uncertainty');
});
