import * as tf from '@tensorflow/tfjs';
import * as u from '../../src/index.js';
import { expectClose, expectError, expectRejection, mean, range } from '../support/expect.js';
import { severalLabels } from '../support/tasks.js';
import { onBackend } from '../support/tfjs.js';
import { expectCase, vectors } from '../support/vectors.js';

onBackend('wasm');
const multiLabel = true;
const column = (rows, j) => rows.map((row) => row[j]);
const { predictions, logits, y } = severalLabels(120, 3, 1);

test.each(vectors('tasks', 'multiLabelMetrics'))("the figures are the peers', case %#", (one) => {
  const data = { predictions: one.input.probs, y: one.input.labels };
  expectCase(one, () => u.evaluatePredictions(data, { multiLabel, ...one.options }).metrics);
});

test('each label has the figures of a binary classifier on its own column', () => {
  const { byLabel, examples, positions } = u.evaluatePredictions(
    { predictions, y },
    { multiLabel },
  );
  expect([examples, positions]).toEqual([120, 360]);
  byLabel.forEach(({ label, positives, metrics, intervals }, j) => {
    const [p, truth] = [column(predictions, j), column(y, j)];
    const alone = u.evaluatePredictions({ predictions: p, y: truth });
    expect([label, positives]).toEqual([j, truth.filter(Boolean).length]);
    expectClose(
      Object.values(metrics),
      [
        alone.metrics.accuracy,
        alone.metrics.nll,
        alone.metrics.brier / 2,
        u.classwiseEce(p, truth),
        u.auroc(p, truth),
        u.averagePrecision(p, truth),
        mean(truth.filter((_, i) => p[i] > 0.5)),
        mean(p.filter((_, i) => truth[i]).map((one) => Number(one > 0.5))),
      ],
      1e-12,
    );
    expect(intervals.accuracy).toEqual(alone.intervals.accuracy);
    expect(Object.keys(intervals).sort()).toEqual(Object.keys(metrics).sort());
  });
});

test('logits, samples, names and a model all give the same figures', async () => {
  const { metrics } = u.evaluatePredictions({ predictions, y }, { multiLabel });
  const classNames = ['cat', 'dog', 'bird'];
  const names = y.map((row) => classNames.filter((_, j) => row[j]));
  const spread = predictions.map((row) =>
    [-1, 1].map((side) => row.map((p) => p + side * p * (1 - p) * 0.5)),
  );
  const identity = (x) => x;
  const dataset = tf.data.array(predictions.map((xs, i) => ({ xs, ys: y[i] })));
  const byName = tf.data.array(predictions.map((xs, i) => ({ xs, ys: names[i] })));
  const results = [
    u.evaluatePredictions({ predictions: logits, y }, { multiLabel, outputs: 'logits' }),
    u.evaluatePredictions({ predictions: spread, y }, { multiLabel }),
    u.evaluatePredictions({ predictions, y: names }, { multiLabel, classNames }),
    await u.evaluate(identity, { x: predictions, y }, { multiLabel, batchSize: 7 }),
    await u.evaluate(u.wrap(identity), { x: predictions, y }, { multiLabel }),
    await u.evaluate(u.wrap(identity, { multiLabel, classNames }), { x: predictions, y: names }),
    await u.evaluate(identity, { x: dataset }, { multiLabel, batchSize: 7 }),
    await u.evaluate(identity, { x: dataset.batch(11) }, { multiLabel, batchSize: 7 }),
    await u.evaluate(identity, { x: byName }, { multiLabel, classNames }),
  ];
  for (const result of results) {
    expect(result.multiLabel).toBe(true);
    expectClose(Object.values(result.metrics), Object.values(metrics), 1e-5);
  }
  expect(results[1].quantifiers.mutu_info.errors.auroc).toBeGreaterThan(0.7);
  expect(results[5].byLabel.map(({ label }) => label)).toEqual(classNames);
});

test('two sigmoids that happen to add up to 1 are still two labels', () => {
  const data = {
    predictions: [
      [0.75, 0.25],
      [0.25, 0.75],
    ],
    y: [
      [1, 1],
      [0, 1],
    ],
  };
  expect(u.evaluatePredictions(data, { multiLabel }).metrics.accuracy).toBe(0.75);
});

test('a label with one value is named, and left out of macroAuroc', () => {
  const data = { predictions, y: y.map((row) => row.with(1, 0)) };
  const result = u.evaluatePredictions(data, { multiLabel, classNames: ['a', 'b', 'c'] });
  const areas = [0, 2].map((j) => u.auroc(column(predictions, j), column(y, j)));
  expectClose(result.metrics.macroAuroc, mean(areas), 1e-12);
  expect(result.byLabel[1].metrics).toMatchObject({ auroc: null, recall: null, precision: 0 });
  expect(result.warnings.join()).toMatch('macroAuroc leaves out the label "b"');
});

test('cells whose truth is not known count nowhere', () => {
  const holes = y.map((row, i) => row.with(0, i % 3 ? row[0] : -1).with(2, -1));
  const options = { multiLabel, ignoreLabel: -1, findings: true };
  const result = u.evaluatePredictions({ predictions, y: holes }, options);
  const changed = predictions.map((row, i) => row.map((p, j) => (holes[i][j] < 0 ? 1 - p : p)));
  expect(u.evaluatePredictions({ predictions: changed, y: holes }, options)).toEqual(result);
  const known = (rows) => column(rows, 0).filter((_, i) => i % 3);
  expectClose(result.byLabel[0].metrics.nll, u.nll(known(predictions), known(y)), 1e-12);
  expect(result.byLabel[2]).toEqual({ label: 2, positives: 0, intervals: {} });
  expect(JSON.parse(JSON.stringify(result))).toEqual(result);
});

test('the verdict names the label at fault, and its repair is Platt scaling', () => {
  const changes = [(z) => z, (z) => 3 * z, (z) => z + 1.5, (z) => z / 3];
  const { predictions, y } = severalLabels(1500, 4, 2, (z, j) => changes[j](z));
  const { verdict, findings, byLabel } = u.evaluatePredictions(
    { predictions, y },
    { multiLabel, findings: true },
  );
  expect(verdict.tone).toBe('bad');
  expect(verdict.labels.map(({ fault }) => fault)).toEqual([
    undefined,
    'overconfident',
    'high',
    expect.stringMatching(/underconfident|high/),
  ]);
  verdict.labels.forEach(({ atMost }, j) =>
    expect(atMost).toBeGreaterThan(byLabel[j].metrics.ece + 0.005),
  );
  expect(findings.repair).toMatchObject({ method: 'PlattScaling', gain: 'clear' });
  expect(findings.repair.after.ece).toBeLessThan(findings.repair.before.ece / 2);
});

test('flipped labels are listed for review', () => {
  const { predictions, y } = severalLabels(300, 3, 3);
  const row = range(300).reduce((a, b) => (predictions[b][1] > predictions[a][1] ? b : a));
  const data = { predictions, y: y.with(row, y[row].with(1, 0)) };
  const { labelIssues } = u.evaluatePredictions(data, { multiLabel, findings: true }).findings;
  expect(labelIssues.first.slice(0, 3)).toContainEqual(
    expect.objectContaining({ row, label: 1, guess: 1 }),
  );
});

describe('an error names the option', () => {
  test('for probabilities or labels that look like several', async () => {
    expectError(
      () => u.evaluatePredictions({ predictions, y }),
      'NOT_PROBABILITIES',
      'multiLabel: true',
    );
    const asLogits = () => u.evaluatePredictions({ predictions: logits, y }, { outputs: 'logits' });
    expectError(asLogits, 'INVALID_LABEL', 'multiLabel: true');
    const model = u.wrap((x) => x, { outputs: 'logits' });
    await expectRejection(u.evaluate(model, { x: logits, y }), 'INVALID_LABEL', 'multiLabel: true');
  });

  test("for lists of names, and for a regressor's several outputs", () => {
    const named = { predictions: predictions.slice(0, 2), y: [['a'], ['a', 'c']] };
    expectError(
      () => u.evaluatePredictions(named, { classNames: ['a', 'b', 'c'] }),
      'SHAPE_MISMATCH',
      'multiLabel: true',
    );
    expectError(
      () => u.evaluatePredictions({ predictions: logits, y: logits }),
      'NOT_PROBABILITIES',
      "outputs: 'regression'",
    );
  });

  test('where it was given in vain', async () => {
    const single = () => u.evaluatePredictions({ predictions, y: column(y, 0) }, { multiLabel });
    expectError(single, 'SHAPE_MISMATCH', 'leave out multiLabel');
    const regressor = () =>
      u.evaluatePredictions({ predictions, std: predictions, y }, { multiLabel });
    expectError(regressor, 'INVALID_OPTION', 'multiLabel is for a classifier');
    const model = u.wrap((x) => x, { multiLabel });
    await expectRejection(
      u.evaluate(model, { x: predictions, y }, { multiLabel: false }),
      'INVALID_OPTION',
    );
  });
});
