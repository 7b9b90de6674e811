import * as tf from '@tensorflow/tfjs';
import { evaluate, wrap } from '../../src/index.js';
import { expectClose, expectError, expectRejection, flat, range } from '../support/expect.js';
import { onBackend, withoutLeaks } from '../support/tfjs.js';

onBackend('cpu');

const x = ['a', 'b'];
const values = [1, -2, 0, 3, 4, 5];
const rows = [values.slice(0, 3), values.slice(3)];
const read = (result, options = {}) =>
  withoutLeaks(() => wrap(async () => result, { outputs: 'regression', ...options }).predict(x));
const onnx = (type, data) => ({ type, data, dims: [2, 3] });

test.each([
  ['plain rows', rows],
  ['typed rows', rows.map((row) => Float64Array.from(row))],
  ['{ data, shape }', { data: Float32Array.from(values), shape: [2, 3] }],
  ['float32', onnx('float32', Float32Array.from(values))],
  ['int64', onnx('int64', BigInt64Array.from(values, BigInt))],
  ['float16', onnx('float16', Uint16Array.of(0x3c00, 0xc000, 0, 0x4200, 0x4400, 0x4500))],
  ['float16 as numbers', onnx('float16', Float32Array.from(values))],
  ['a record with other fields', { model: 'v2', took: 3, scores: rows }],
  ['a list of one tensor', [onnx('int8', Int8Array.from(values))]],
])('reads %s', async (_, result) => {
  const { data, shape } = await read(result);
  expect([flat(data), shape]).toEqual([values, [2, 3]]);
});

test('one value for each row is the probability of class 1', async () => {
  expectClose(await wrap(() => Float32Array.of(0.25, 1)).predict(x), [0.75, 0.25, 0, 1]);
});

test('reads only the results that are picked', async () => {
  const result = { label: onnx('string', ['a']), scores: rows, hidden: [[1], [2]] };
  const options = { outputs: 'logits', output: 'scores', features: 'hidden' };
  expect(flat(await wrap(() => result, options).logits(x))).toEqual(values);
  expect(flat(await wrap(() => result, options).features(x))).toEqual([1, 2]);
});

test('a buffer that the function fills again spoils no earlier batch', async () => {
  const buffer = new Float32Array(1);
  const model = wrap(([text]) => buffer.fill(text.length), { outputs: 'regression' });
  expect(flat(await model.predict(['a', 'bb'], { batchSize: 1 }))).toEqual([1, 2]);
});

test('frees the tensors in a mixed result', async () => {
  const fn = async () => {
    await null;
    return { output: rows, features: tf.ones([2, 4]) };
  };
  const model = wrap(fn, { outputs: 'logits', features: 'features' });
  expect((await withoutLeaks(() => model.features(x))).shape).toEqual([2, 4]);
});

const onGpu = Object.defineProperty({ dims: [2, 3] }, 'data', {
  get() {
    throw new Error('The data is not on CPU.');
  },
});

test.each([
  ['too few rows', rows.slice(1), {}, 'SHAPE_MISMATCH', '[1, 3] for 2 rows'],
  ['flat rows', Float32Array.from(values), {}, 'SHAPE_MISMATCH', 'return { data, shape'],
  ['ragged rows', [[1, 2], [3]], {}, 'SHAPE_MISMATCH', 'output[1] is of length 1'],
  ['empty rows', [[], []], {}, 'SHAPE_MISMATCH', 'at least one value'],
  ['a missing value', [[1], [null]], {}, 'INVALID_INPUT', 'output[1][0] is null'],
  [
    'labels alone',
    ['cat', 'dog'],
    {},
    'INVALID_INPUT',
    'evaluatePredictions({ predictions, confidence, y })',
  ],
  ['promises', [Promise.resolve(1), Promise.resolve(1)], {}, 'INVALID_INPUT', 'await'],
  ['nothing', undefined, {}, 'INVALID_MODEL', 'returned undefined'],
  ['packed integers', onnx('int4', new Int8Array(3)), {}, 'INVALID_MODEL', 'type int4'],
  ['a tensor on a GPU', onGpu, {}, 'INVALID_MODEL', 'getData()'],
  [
    'a tensor for each row',
    rows.map((data) => ({ data, dims: [3] })),
    {},
    'INVALID_OPTION',
    'If each is one row',
  ],
  ['a plain list of results', [rows, rows], { features: 0 }, 'INVALID_OPTION', 'Return a record'],
])('refuses %s', (_, result, options, code, message) =>
  expectRejection(read(result, options), code, message),
);

describe('scores with labels', () => {
  const classNames = ['no', 'yes'];
  const chances = range(30).map((i) => (i + 0.5) / 30);
  const texts = chances.map(String);
  const wanted = chances.map((p) => [1 - p, p]);
  const classify = (batch) =>
    batch.map((p) =>
      [
        { label: 'no', score: 1 - p },
        { label: 'yes', score: Number(p) },
      ].sort((a, b) => b.score - a.score),
    );

  test.each([
    ['{ label, score }', (row) => row],
    [
      '{ className, probability }',
      (row) => row.map((one) => ({ className: one.label, probability: one.score })),
    ],
    [
      '{ labels, scores }',
      (row) => ({ labels: row.map((one) => one.label), scores: row.map((one) => one.score) }),
    ],
  ])('%s needs classNames, and is put in their order', async (_, reshape) => {
    const fn = (batch) => classify(batch).map(reshape);
    await expectRejection(wrap(fn).predict(texts), 'INVALID_OPTION', /"no", "yes".*classNames/);
    expectClose(await wrap(fn, { classNames }).predict(texts), wanted);
  });

  test('every class must have one score', async () => {
    const predict = (fn, names) => wrap(fn, { classNames: names }).predict(texts);
    const best = (batch) => classify(batch).map(([first]) => first);
    await expectRejection(
      predict(best, classNames),
      'INVALID_MODEL',
      /top_k: null.*evaluatePredictions/,
    );
    await expectRejection(predict(best, undefined), 'INVALID_OPTION', 'evaluatePredictions');
    const answers = (batch) => batch.map(() => ({ label: 'no', confidence: 0.9 }));
    await expectRejection(predict(answers, classNames), 'INVALID_INPUT', 'evaluatePredictions');
    await expectRejection(predict(classify, ['No', 'Yes']), 'INVALID_MODEL', 'spells it');
    await expectRejection(predict(classify, ['no']), 'INVALID_MODEL', 'Name every class');
    expectError(() => wrap(classify, { classNames: ['no', 'no'] }), 'INVALID_OPTION', 'different');
  });

  test('scores that were stripped of their labels earn a warning', async () => {
    const stripped = (batch) => classify(batch).map((row) => row.map(({ score }) => score));
    const data = { x: texts, y: chances.map(Math.round) };
    const { warnings } = await evaluate(stripped, data, { resamples: 0 });
    expect(warnings.join()).toMatch('descending order');
  });

  test('so does the best score alone', async () => {
    const model = wrap((batch) => classify(batch).map(([{ score }]) => score));
    await model.predict(texts);
    expect(model.warnings.join()).toMatch('score of the best class');
    const right = wrap((batch) => batch.map(Number));
    await right.predict(texts);
    expect(right.warnings).toEqual([]);
  });

  test('labels in y may be names', async () => {
    const [model, x] = [wrap(classify, { classNames }), texts.slice(0, 2)];
    expect(await evaluate(model, { x, y: classNames })).toEqual(
      await evaluate(model, { x, y: [0, 1] }),
    );
  });

  test('a later row in another order takes the warning back', async () => {
    const model = wrap((batch) => batch.map((p) => [1 - p, Number(p)]));
    await model.predict(Array(25).fill('0.1'));
    expect(model.warnings).toHaveLength(1);
    await model.predict(['0.9']);
    expect(model.warnings).toEqual([]);
  });
});
