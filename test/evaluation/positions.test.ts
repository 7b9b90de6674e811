import * as tf from '@tensorflow/tfjs';
import { Draws, seedKey } from '../../src/core/index.js';
import * as u from '../../src/index.js';
import { expectClose, expectError, expectRejection, mean, range } from '../support/expect.js';
import { images } from '../support/tasks.js';
import { onBackend } from '../support/tfjs.js';
import { expectCase, vectors } from '../support/vectors.js';

onBackend('wasm');
const ignoreLabel = 255;
const { predictions, logits, y } = images(24, 4, 3, 1, 2);
const known = (list) => list.flat(2).filter((_, at) => y.flat(2)[at] !== 255);
const mapPixels = (all, map) =>
  all.map((image, i) => image.map((line, r) => line.map((pixel, c) => map(pixel, i, y[i][r][c]))));
const figures = ({ metrics, intervals }) => [
  ...Object.values(metrics),
  ...Object.values(intervals).flatMap(Object.values),
];

test.each(vectors('tasks', 'pixelMetrics'))("the figures are the peers', case %#", (one) => {
  const data = { predictions: one.input.probs, y: one.input.labels };
  expectCase(one, () => u.evaluatePredictions(data, one.options).metrics);
});

test('the figures are those of the pixels that count, and the intervals count images', () => {
  const result = u.evaluatePredictions({ predictions, y }, { ignoreLabel });
  const rows = u.evaluatePredictions({ predictions: known(predictions), y: known(y) });
  expect([result.examples, result.positions]).toEqual([24, known(y).length]);
  expectClose(Object.values(result.metrics).slice(0, 7), Object.values(rows.metrics), 1e-12);
  for (const [name, { accuracy, errors }] of Object.entries(rows.quantifiers)) {
    const own = result.quantifiers[name];
    expectClose(
      [own.accuracy, ...Object.values(own.errors)],
      [accuracy, ...Object.values(errors)],
      1e-12,
    );
  }
  expect(result.warnings.join()).toMatch('only 24 inputs, however many positions');
});

test.each([255, -1, -100])('nothing under the label %d makes a difference', (mark) => {
  const marked = mapPixels(y, (label, i) => (label === 255 || i === 3 ? mark : label));
  const changed = mapPixels(predictions, (p, i, label) =>
    label === 255 || i === 3 ? [0, 0, 1] : p,
  );
  const options = { ignoreLabel: mark, findings: true };
  const result = u.evaluatePredictions({ predictions, y: marked }, options);
  expect(u.evaluatePredictions({ predictions: changed, y: marked }, options)).toEqual(result);
  expect(JSON.parse(JSON.stringify(result))).toEqual(result);
  const undeclared = () => u.evaluatePredictions({ predictions, y: marked });
  expectError(undeclared, 'LABEL_OUT_OF_RANGE', `ignoreLabel: ${mark}.`);
});

test('logits, samples, names, datasets and a model in any batches all give the same figures', async () => {
  const wanted = u.evaluatePredictions({ predictions, y }, { ignoreLabel });
  const classNames = ['road', 'sky', 'car'];
  const names = mapPixels(y, (label) => classNames[label] ?? 255);
  const twice = predictions.map((image) => [image, image]);
  const dataset = tf.data.array(predictions.map((xs, i) => ({ xs, ys: y[i] })));
  const identity = (x) => x;
  for (const result of [
    u.evaluatePredictions({ predictions: logits, y }, { ignoreLabel, outputs: 'logits' }),
    u.evaluatePredictions({ predictions: twice, y }, { ignoreLabel }),
    u.evaluatePredictions({ predictions, y: names }, { ignoreLabel, classNames }),
    await u.evaluate(identity, { x: predictions, y }, { ignoreLabel, batchSize: 5 }),
    await u.evaluate(identity, { x: dataset }, { ignoreLabel, batchSize: 5 }),
    await u.evaluate(identity, { x: dataset.batch(7) }, { ignoreLabel, batchSize: 5 }),
  ])
    expectClose(figures(result), figures(wanted), 1e-4);
});

test("a dataset's one-hot masks are read batch by batch", async () => {
  const whole = mapPixels(y, (label) => label % 3);
  const oneHot = mapPixels(whole, (label) => range(3).map((k) => Number(k === label)));
  const dataset = tf.data.array(predictions.map((xs, i) => ({ xs, ys: oneHot[i] }))).batch(7);
  const { metrics } = await u.evaluate((x) => x, { x: dataset }, { batchSize: 5 });
  expectClose(
    Object.values(metrics),
    Object.values(u.evaluatePredictions({ predictions, y: whole }).metrics),
    1e-5,
  );
});

test("samples are quantified pixel by pixel, and an unfamiliar image's score is their mean", () => {
  const [other, far] = [images(24, 4, 3, 2).predictions, images(12, 4, 3, 3, 0.3).predictions];
  const samples = predictions.map((image, i) => [image, other[i]]);
  const ood = far.map((image, i) => [image, other[i]]);
  const result = u.evaluatePredictions({ predictions: samples, y, ood }, { ignoreLabel });
  const byPixel = ([a, b]) => a.flat().map((p, at) => [p, b.flat()[at]]);
  const rows = samples.flatMap(byPixel).filter((_, at) => y.flat(2)[at] !== 255);
  const { errors } = u.evaluatePredictions({ predictions: rows, y: known(y) }).quantifiers
    .mutu_info;
  expectClose(Object.values(result.quantifiers.mutu_info.errors), Object.values(errors), 1e-12);
  const scores = [...samples, ...ood].map((one) =>
    mean([...u.MutualInformation.calculate(byPixel(one)).scores]),
  );
  const area = u.auroc(
    scores,
    scores.map((_, i) => i >= 24),
  );
  expectClose(
    [result.quantifiers.mutu_info.ood.auroc, result.verdict.unfamiliar.score.auroc],
    [area, area],
    1e-12,
  );
});

test('beyond a million positions, sums stay exact and rankings all but so', () => {
  const [count, pixels] = [6, 180_000];
  const random = new Draws(seedKey(1));
  // Rounded in part, so that there are large ties beside distinct values.
  const p = new Float32Array(count * pixels).map((_, at) => {
    const value = 1 / (1 + Math.exp(-(2 + Math.floor(at / pixels)) * random.normal()));
    return at % 4 ? value : Math.round(4 * value) / 4;
  });
  const truth = Uint8Array.from(p, (value) => Number(random.uniform() < 0.05 + 0.9 * value));
  const data = {
    predictions: { data: p, shape: [count, pixels, 1] },
    y: { data: truth, shape: [count, pixels] },
  };
  const { metrics, reliability } = u.evaluatePredictions(data, { resamples: 0, quantifiers: [] });
  const { confidences, correct } = u.topLabel(p, truth);
  const sums = [u.accuracy(p, truth), u.nll(p, truth), u.brier(p, truth), u.ece(p, truth)];
  expectClose(Object.values(metrics).slice(0, 4), sums, 1e-9);
  expect(reliability.count).toEqual([...u.reliabilityCurve(confidences, correct).count]);
  const [doubts, wrong] = [confidences.map((c) => -c), correct.map((flag) => 1 - flag)];
  const ranks = [
    u.auroc(doubts, wrong),
    u.averagePrecision(doubts, wrong),
    u.aurc(confidences, correct),
  ];
  expectClose(Object.values(metrics).slice(4, 7), ranks, 1e-3);
});

test('the verdict counts images, and the temperature is tried on others than it was fitted on', () => {
  const sharp = images(60, 6, 3, 4, 2.5);
  const options = { ignoreLabel, findings: true };
  const { verdict, findings } = u.evaluatePredictions(
    { predictions: sharp.predictions, y: sharp.y },
    options,
  );
  expect(verdict).toMatchObject({ tone: 'bad', calibration: { gapBeyondNoise: true } });
  expectClose(findings.repair.temperature, 2.5, 0.15);
  expect(findings.repair.gain).toBe('clear');
  // Three images, however large, show nothing.
  const few = images(3, 40, 3, 4, 2.5);
  expect(u.evaluatePredictions({ predictions: few.predictions, y: few.y }, options)).toMatchObject({
    verdict: { tone: 'unknown' },
    findings: { repair: expect.stringMatching('at least 20') },
  });
});

test('one label for each input may be ignored too', () => {
  const [all, labels] = [predictions.flat(2), y.flat(2)];
  const result = u.evaluatePredictions({ predictions: all, y: labels }, { ignoreLabel });
  expect(result).toEqual(u.evaluatePredictions({ predictions: known(predictions), y: known(y) }));
});

describe('shapes that allow another reading get advice that works', () => {
  const evaluated = (predictions, y) => u.evaluatePredictions({ predictions, y });

  test('as many positions as classes', () => {
    const tokens = predictions.map((image) => image[0].slice(0, 3));
    const labels = range(24).map((i) => [i % 3, 1, 2]);
    expectError(() => evaluated(tokens, labels), 'INVALID_LABEL', 'give y the shape [24, 3, 1]');
    expect(
      evaluated(
        tokens,
        labels.map((row) => row.map((label) => [label])),
      ).positions,
    ).toBe(72);
  });

  test('masks with no axis for the class', () => {
    const [masks, truth] = [mapPixels(predictions, ([p]) => p), mapPixels(y, (label) => label % 2)];
    expectError(() => evaluated(masks, truth), 'NOT_PROBABILITIES', 'the shape [24, 4, 4, 1]');
    expect(
      evaluated(
        mapPixels(masks, (p) => [p]),
        truth,
      ).positions,
    ).toBe(384);
  });

  test('classes on axis 1', () => {
    const first = tf.tidy(() => tf.tensor(predictions).transpose([0, 3, 1, 2]).arraySync());
    expectError(() => evaluated(first, y), 'SHAPE_MISMATCH', 'move that axis to the end');
  });
});

test('labels that are all ignored, or too few for the images, are refused', async () => {
  const nothing = { predictions, y: mapPixels(y, () => 255) };
  expectError(
    () => u.evaluatePredictions(nothing, { ignoreLabel }),
    'EMPTY_INPUT',
    'No row counts',
  );
  for (const [x, labels] of [
    [predictions, y.slice(1)],
    [predictions.slice(1), y],
  ])
    await expectRejection(
      u.evaluate((x) => x, { x, y: labels }, { ignoreLabel, batchSize: 5 }),
      'SHAPE_MISMATCH',
      /2[34] rows/,
    );
});

test('a mask of 0 and 255, as image files have it, is not lost in silence', () => {
  const data = {
    predictions: mapPixels(predictions, ([p]) => [p]),
    y: mapPixels(y, (label) => 255 * (label % 2)),
  };
  expectError(() => u.evaluatePredictions(data), 'LABEL_OUT_OF_RANGE', 'divide by 255');
  expect(u.evaluatePredictions(data, { ignoreLabel }).warnings[0]).toMatch('divide them by 255');
});
