import * as u from '../../src/index.js';
import { expectClose, expectError, mean, range } from '../support/expect.js';
import { calibratedRows, softmax } from '../support/simulate.js';

const { logits, labels: y } = calibratedRows(600, 5, 1, 4);
const probs = logits.map((row) => softmax(row.map((z) => 2 * z)));
const ranked = probs.map((p) => range(5).sort((a, b) => p[b] - p[a]));
const predictions = ranked.map(([top]) => top);
const confidence = probs.map((p) => Math.max(...p));
const options = { findings: true, maxError: 0.15 };
const whole = u.evaluatePredictions({ predictions: probs, y }, options);
const classNames = ['a', 'b', 'c', 'd', 'e'];
const named = (labels) => labels.map((label) => classNames[label]);

test.each([
  ['indices', { predictions, confidence, y }, {}],
  ['names', { predictions: named(predictions), confidence, y: named(y) }, {}],
  ['names and indices', { predictions: named(predictions), confidence, y }, { classNames }],
  ['correct', { confidence, correct: y.map((label, i) => label === predictions[i]) }, {}],
])(
  '%s give what all the probabilities would, and null with a reason for the rest',
  (_, data, more) => {
    const result = u.evaluatePredictions(data, { ...options, ...more });
    expect(result.metrics).toEqual({ ...whole.metrics, nll: null, brier: null });
    expect(Object.keys(result.withheld)).toEqual(['nll', 'brier']);
    expect(result.intervals).toEqual({ ...whole.intervals, nll: undefined, brier: undefined });
    expect(result.reliability).toEqual(whole.reliability);
    expect(result.verdict).toMatchObject({
      tone: 'bad',
      calibration: { gap: whole.verdict.calibration.gap },
    });
    expect(result.findings.acceptance).toEqual(whole.findings.classifier.acceptance);
    expect(result.findings.acceptance.coverage).toBeGreaterThan(0.3);
    expect(result.findings.repair.after.ece).toBeLessThan(result.metrics.ece / 2);
  },
);

test('the top k may come in any order', () => {
  const listed = ranked.map((order) => [order[2], order[0], order[1]]);
  const data = {
    predictions: listed,
    confidence: listed.map((row, i) => row.map((k) => probs[i][k])),
    y,
  };
  const { metrics, topLabels } = u.evaluatePredictions(data);
  expect([topLabels, metrics.accuracy, metrics.ece]).toEqual([
    3,
    whole.metrics.accuracy,
    whole.metrics.ece,
  ]);
  expectClose(
    metrics.topKAccuracy,
    mean(y.map((label, i) => Number(listed[i].includes(label)))),
    1e-12,
  );
});

test('the tokens of one text are no independent rows', () => {
  const tokens = (list, pad) => list.slice(0, 40).map((one) => [...range(20).map(() => one), pad]);
  const data = {
    predictions: tokens(named(predictions), 'a'),
    confidence: tokens(confidence, 1),
    y: tokens(named(y), 0),
  };
  const result = u.evaluatePredictions(data, { ...options, ignoreLabel: 0 });
  const rows = u.evaluatePredictions({ predictions: probs.slice(0, 40), y: y.slice(0, 40) });
  expect([result.positions, result.metrics.accuracy]).toEqual([800, rows.metrics.accuracy]);
  expectClose(
    Object.values(result.intervals.accuracy),
    Object.values(rows.intervals.accuracy),
    0.05,
  );
  expect(result.findings.acceptance).toBeUndefined();
});

test('unfamiliar inputs are found by their low confidence', () => {
  const ood = confidence.slice(0, 50).map((p) => 0.8 * p);
  const { verdict, quantifiers } = u.evaluatePredictions({ predictions, confidence, y, ood });
  const area = u.auroc(
    [...ood, ...confidence],
    range(650).map((i) => i >= 50),
  );
  expectClose([verdict.unfamiliar.score.auroc, quantifiers.softmax.ood.auroc], [area, area], 1e-12);
});

test('classes that are named differently on the two sides are pointed out', () => {
  const data = { predictions: predictions.map((k) => `LABEL_${k}`), confidence, y: named(y) };
  expect(u.evaluatePredictions(data).warnings[0]).toMatch('name or number the classes alike');
  const one = { ...data, predictions: named(predictions).map((name) => name.replace('b', 'B')) };
  expect(u.evaluatePredictions(one).warnings[0]).toMatch('"B" counts as wrong for the true "b"');
});

test.each([
  [
    { predictions, confidence: confidence.map((p) => 100 * p), y },
    'NOT_PROBABILITIES',
    'divide them by 100',
  ],
  [{ predictions, confidence: confidence.map(Math.log), y }, 'NOT_PROBABILITIES', 'exponentials'],
  [{ predictions: probs, confidence, y }, 'INVALID_LABEL', 'it holds classes'],
  [{ predictions: named(predictions), confidence, y }, 'INVALID_INPUT', 'Give classNames'],
  [{ predictions: named(predictions), y }, 'INVALID_INPUT', 'as confidence'],
  [{ predictions: ranked, confidence, y }, 'SHAPE_MISMATCH', '[N, k]'],
  [{ predictions, confidence }, 'INVALID_INPUT', 'or else only correct'],
  [{ predictions, confidence, y: y.with(3, -1) }, 'INVALID_LABEL', 'ignoreLabel: -1'],
  [
    {
      predictions: ranked,
      confidence: probs,
      y: y.map((label) => range(5).map((k) => Number(k === label))),
    },
    'INVALID_LABEL',
    'one-hot',
  ],
  [{ confidence: [], correct: [] }, 'EMPTY_INPUT', 'no rows'],
])('bad input %# is refused', (data, code, message) => {
  expectError(() => u.evaluatePredictions(data), code, message);
});
