import * as tf from '@tensorflow/tfjs';
import * as u from '../../src/index.js';
import { expectClose, expectError, expectRejection, mean, range } from '../support/expect.js';
import { calibratedRows, gaussians } from '../support/simulate.js';
import { images, severalLabels } from '../support/tasks.js';
import { onBackend } from '../support/tfjs.js';

onBackend('wasm');
const rows = 60;
const { probs, labels } = calibratedRows(rows, 3, 1);
const pairs = (seed, map) => range(rows).map((i) => gaussians(2, seed * rows + i).map(map));
const only = ({ predictions, y }) => ({ predictions, y });
const TASKS = [
  ['classes', { predictions: probs, y: labels }, {}],
  ['several labels', only(severalLabels(rows, 3, 1)), { multiLabel: true }],
  ['pixels', only(images(rows, 3, 3, 1)), { ignoreLabel: 255 }],
  [
    'top labels',
    { confidence: probs.map((p) => Math.max(...p)), correct: labels.map((k) => k > 0) },
    {},
  ],
  [
    'outputs',
    { predictions: pairs(1, (z) => z), std: pairs(2, (z) => 1 + z * z), y: pairs(3, (z) => z) },
    {},
  ],
];
const pick = (data, some) =>
  Object.fromEntries(Object.entries(data).map(([name, all]) => [name, some.map((i) => all[i])]));
// A mean over ranks moves a little when a row is repeated.
const comparable = (metrics) =>
  Object.values({ ...metrics, aurc: null }).filter((one) => one !== null);

describe.each(TASKS)('with %s', (_, data, options) => {
  const evaluated = (some, more) => u.evaluatePredictions(some, { ...options, ...more });

  test('a weight counts as that many copies, in any units', () => {
    const copies = range(rows).map((i) => i % 4);
    const repeated = evaluated(
      pick(
        data,
        range(rows).flatMap((i) => range(copies[i]).map(() => i)),
      ),
    );
    const [once, scaled] = [1, 1e-200].map((unit) =>
      evaluated({ ...data, sampleWeight: copies.map((count) => unit * count) }, { findings: true }),
    );
    expectClose(comparable(once.metrics), comparable(repeated.metrics), 1e-12);
    expectClose(once.effectiveExamples, 90 ** 2 / (15 * 14), 1e-12);
    const ends = ({ intervals }) => Object.values(intervals).flatMap(Object.values);
    expectClose(ends(scaled), ends(once), 1e-9);
    // Copies would pass for more evidence.
    const name = 'picp' in once.metrics ? 'picp' : 'accuracy';
    const width = ({ intervals }) => intervals[name].upper - intervals[name].lower;
    expect(width(once)).toBeGreaterThan(1.15 * width(repeated));
    expect(JSON.parse(JSON.stringify(once))).toEqual(once);
  });

  test('equal weights change nothing', () => {
    expect(evaluated({ ...data, sampleWeight: range(rows).map(() => 7) })).toEqual(evaluated(data));
  });

  test('a group has the figures of its own inputs', () => {
    const groups = range(rows).map((i) => (i % 3 ? 'north' : 'east'));
    const sampleWeight = range(rows).map((i) => 1 + (i % 5));
    const { byGroup, metrics, verdict } = evaluated({ ...data, groups, sampleWeight });
    expect(metrics).toEqual(evaluated({ ...data, sampleWeight }).metrics);
    const alone = ['east', 'north'].map((name) =>
      evaluated(
        pick(
          { ...data, sampleWeight },
          range(rows).filter((i) => groups[i] === name),
        ),
      ),
    );
    expect(byGroup.map(({ group, examples }) => [group, examples])).toEqual([
      ['east', 20],
      ['north', 40],
    ]);
    byGroup.forEach((group, g) => {
      expectClose(comparable(group.metrics), comparable(alone[g].metrics), 1e-12);
      expect(Object.keys(group.intervals)).toEqual(Object.keys(alone[g].intervals));
    });
    const { metric, value, others } = verdict.worstGroup;
    const values = alone.map(({ metrics }) => metrics[metric]).sort((a, b) => a - b);
    expectClose([value, others], metric === 'rmse' ? values.reverse() : values, 1e-12);
  });
});

test('a model is weighed and grouped as its saved predictions are', async () => {
  const more = {
    y: labels,
    sampleWeight: range(rows).map((i) => i % 4),
    groups: range(rows).map((i) => i % 2),
  };
  const saved = u.evaluatePredictions({ predictions: probs, ...more });
  const run = await u.evaluate((x) => x, { x: probs, ...more }, { batchSize: 7 });
  const figures = ({ metrics, byGroup, quantifiers }) =>
    [metrics, byGroup[0].metrics, quantifiers.softmax.errors].flatMap(Object.values);
  expectClose(figures(run), figures(saved), 1e-5);
  const { confidences, correct } = u.topLabel(probs, labels);
  expectClose(
    saved.metrics.aurc,
    u.aurc(confidences, correct, { sampleWeight: more.sampleWeight }),
    1e-12,
  );
  await expectRejection(
    u.evaluate((x) => x, { x: probs, y: labels, groups: [1] }),
    'SHAPE_MISMATCH',
    'groups has 1',
  );
});

test('weights that undo an undersampling show the miscalibration that it hid', () => {
  const { probs, labels } = calibratedRows(3000, 2, 2);
  const data = { predictions: probs, y: labels };
  expect(u.evaluatePredictions(data).verdict.tone).not.toBe('bad');
  const sampleWeight = labels.map((label) => (label ? 1 : 10));
  const events = {
    predictions: probs.map(([, p]) => [p]),
    y: labels.map((label) => [label]),
    sampleWeight,
  };
  expect(u.evaluatePredictions(events, { multiLabel: true }).verdict.labels[0].fault).toBe('high');
});

test('the worst group is called worse only beyond chance', () => {
  const { probs, labels } = calibratedRows(900, 3, 3);
  const groups = range(900).map((i) => `site ${i % 9}`);
  const worstOf = (y) =>
    u.evaluatePredictions({ predictions: probs, y, groups }, { resamples: 0 }).verdict.worstGroup;
  expect(worstOf(labels).beyondNoise).toBe(false);
  const spoilt = labels.map((label, i) => (i % 18 === 4 ? (label + 1) % 3 : label));
  expect(worstOf(spoilt)).toMatchObject({ group: 'site 4', beyondNoise: true });
});

test('groups that are empty, small or too many are spoken of', () => {
  const groups = range(rows).map((i) => (i === 0 ? 'alone' : i === 1 ? 'gone' : 'rest'));
  const sampleWeight = range(rows).map((i) => Number(i !== 1));
  const { byGroup, warnings } = u.evaluatePredictions({
    predictions: probs,
    y: labels,
    groups,
    sampleWeight,
  });
  expect(byGroup.map(({ group, intervals }) => [group, 'accuracy' in intervals])).toEqual([
    ['alone', false],
    ['rest', true],
  ]);
  expect(warnings.join()).toMatch(
    /No row counts in the group "gone".*figures of the group "alone"/,
  );
  const ids = range(1001);
  const many = { predictions: ids.map(() => 0.5), y: ids.map(() => 1), groups: ids };
  expectError(() => u.evaluatePredictions(many), 'INVALID_INPUT', 'Join small groups');
});

test('allOutputs is the share of inputs whose outputs all lie in their intervals', () => {
  const [, data] = TASKS[4];
  const inside = data.y.map((row, i) =>
    row.every((y, j) => Math.abs(y - data.predictions[i][j]) <= 1.6448536 * data.std[i][j]),
  );
  expectClose(u.evaluatePredictions(data).allOutputs.picp, mean(inside.map(Number)), 1e-12);
});

test('names are taken for labels where the classes are named', async () => {
  const classNames = ['cat', 'dog', 'bird'];
  const y = labels.map((label) => classNames[label]);
  const { metrics } = u.evaluatePredictions({ predictions: probs, y: labels });
  expect(u.evaluatePredictions({ predictions: probs, y }, { classNames }).metrics).toEqual(metrics);
  const model = u.wrap((x) => x, { classNames });
  expect((await u.evaluate(model, { x: probs, y })).metrics.accuracy).toBe(metrics.accuracy);
  await expectRejection(
    u.evaluate(model, { x: probs, y }, { classNames: classNames.toReversed() }),
    'INVALID_OPTION',
  );
  expectError(
    () => u.evaluatePredictions({ predictions: probs, y }),
    'INVALID_INPUT',
    'Give classNames',
  );
  expectError(
    () => u.evaluatePredictions({ predictions: probs, y: labels }, { classNames: ['a'] }),
    'INVALID_OPTION',
    'has 3 classes',
  );
});

test("a dataset's elements bring their own weights", async () => {
  const sampleWeight = range(rows).map((i) => 1 + (i % 4));
  const x = tf.data.array(
    probs.map((xs, i) => ({ xs, ys: labels[i], sampleWeight: sampleWeight[i] })),
  );
  const wanted = u.accuracy(probs, labels, { sampleWeight });
  for (const dataset of [x, x.batch(7)])
    expectClose((await u.evaluate((p) => p, { x: dataset })).metrics.accuracy, wanted, 1e-12);
  await expectRejection(
    u.evaluate((p) => p, { x, sampleWeight }),
    'INVALID_INPUT',
    'Give one of them',
  );
  await expectRejection(
    u.evaluate((p) => p, x),
    'INVALID_INPUT',
    '{ x: dataset }',
  );
});

test('neither a stray row nor faults that cancel hide a bad group', () => {
  const groups = range(2001).map((i) => ['a', 'b', 'stray'][Math.floor(i / 1000)]);
  const y = groups.map((group, i) => Number(i % 100 < { a: 99, b: 81, stray: 0 }[group]));
  const { verdict, warnings } = u.evaluatePredictions({ predictions: y.map(() => 0.9), y, groups });
  expect(verdict).toMatchObject({ tone: 'good', worstGroup: { group: 'b', beyondNoise: true } });
  expect(warnings[0]).toMatch('clearly worse in the groups "a", "b" than');
});
