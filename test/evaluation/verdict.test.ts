import { renderReport } from '../../src/entries/plots.js';
import * as u from '../../src/index.js';
import { expectClose, expectError, mean, range } from '../support/expect.js';
import { readReport } from '../support/pages.js';
import { calibratedRows, gaussians, softmax } from '../support/simulate.js';
import { classifier, dense, normals, onBackend, stack } from '../support/tfjs.js';

onBackend();
const rows = calibratedRows(3000, 3, 1);
const sharpened = rows.logits.map((z) => z.map((value) => 2.5 * value));
const overconfident = { predictions: sharpened.map(softmax), y: rows.labels };

test('an evaluation has the verdict, as plain JSON, and findings only on request', () => {
  expect(u.evaluatePredictions({ predictions: rows.probs, y: rows.labels }).verdict.tone).toBe(
    'good',
  );
  const { verdict, metrics, findings } = u.evaluatePredictions(overconfident);
  expect([verdict.tone, verdict.calibration.gapBeyondNoise, findings]).toEqual([
    'bad',
    true,
    undefined,
  ]);
  const confidence = mean(overconfident.predictions.map((p) => Math.max(...p)));
  expectClose(
    [verdict.calibration.gap, verdict.calibration.ece],
    [confidence - metrics.accuracy, metrics.ece],
  );

  const full = u.evaluatePredictions(overconfident, { findings: true, maxError: 0.1 });
  expect(JSON.parse(JSON.stringify(full))).toEqual(full);
  const { temperatureScaling, acceptance } = full.findings.classifier;
  expect(Math.abs(temperatureScaling.temperature / 2.5 - 1)).toBeLessThan(0.1);
  const { confidences, correct } = u.topLabel(overconfident.predictions, rows.labels);
  expect(acceptance.threshold).toBe(
    u.AcceptanceThreshold.fit(confidences, correct, { maxError: 0.1 }).threshold,
  );
});

test('the report shows the statistics that it is given, and renews those of another error rate', async () => {
  const evaluation = u.evaluatePredictions(overconfident, { findings: true });
  evaluation.findings.classifier.temperatureScaling.temperature = 77;
  const shown = async (options) =>
    (await renderReport(overconfident, { evaluation, ...options })).match(
      /temperature of about ([\d.]+)/,
    )[1];
  expect(Number(await shown())).toBe(77);
  expect(Number(await shown({ maxError: 0.1 }))).toBeLessThan(3);
});

test('an evaluation with no verdict, as the first release stored them, gives the same report', async () => {
  const data = { predictions: rows.probs.slice(0, 100), y: rows.labels.slice(0, 100) };
  const old = u.evaluatePredictions(data);
  delete old.verdict;
  expect(await renderReport(data, { evaluation: old })).toBe(await renderReport(data));
});

test("a regressor's verdict is of each output", () => {
  const noise = gaussians(2000, 1);
  const y = range(1000).map((i) => [noise[2 * i], 2 * noise[2 * i + 1]]);
  const data = { predictions: y.map(() => [0, 0]), std: y.map(() => [1, 1]), y };
  const { verdict, findings, byOutput } = u.evaluatePredictions(data, { findings: true });
  expect([verdict.tone, ...verdict.intervals.outputs.map(({ fault }) => fault)]).toEqual([
    'bad',
    undefined,
    'narrow',
  ]);
  expectClose(
    verdict.intervals.outputs.map(({ coverage }) => coverage),
    byOutput.map(({ metrics }) => metrics.picp),
  );
  expectClose(
    findings.regressor.outputs.map(({ conformal }) => conformal.halfWidth),
    [1.645, 3.29],
    0.1,
  );
});

describe('a regressor is not called biased', () => {
  const exponentials = (count, seed) => {
    const z = gaussians(2 * count, seed);
    return range(count).map((i) => (z[2 * i] ** 2 + z[2 * i + 1] ** 2) / 2);
  };
  const faultOf = (data) =>
    u.evaluatePredictions(data, { outputs: 'regression', resamples: 0 }).verdict.intervals
      .outputs[0];
  const ones = range(1000).map(() => 1);

  test('for targets that equal their prediction, or for skew alone', () => {
    const y = gaussians(1000, 1).map(Math.round);
    const tied = faultOf({ predictions: y.map(() => 0), std: ones, y });
    expectClose(
      [tied.below, tied.above],
      [-1, 1].map((side) => mean(y.map((one) => Number(side * one > 0)))),
    );
    const skewed = { predictions: ones, std: ones, y: exponentials(1000, 1) };
    for (const { fault } of [tied, faultOf(skewed)]) expect(['high', 'low']).not.toContain(fault);
    expect(faultOf({ ...skewed, predictions: ones.map(() => 1.5) }).fault).toBe('high');
  });

  test('or miscalibrated, for skewed samples that are like the targets', async () => {
    const [y, samples] = [
      exponentials(1000, 1),
      { data: Float32Array.from(exponentials(32_000, 2)), shape: [1000, 32] },
    ];
    const verdictAt = (y) =>
      u.evaluatePredictions({ predictions: samples, y }, { outputs: 'regression' }).verdict;
    expect(verdictAt(y)).toMatchObject({ tone: 'unknown', intervals: { fitsByRank: true } });
    expect(verdictAt(y.map((one) => 1.5 * one)).tone).toBe('bad');
    expect(await renderReport({ predictions: samples, y }, { outputs: 'regression' })).toMatch(
      'The targets fit the samples',
    );

    const sampler = (x, noise) => (noise ? noise.uniform(x.shape).neg().log1p().neg() : x);
    const model = u.wrap(sampler, { outputs: 'regression', seed: 1 });
    const { verdict } = await u.evaluate(model, { x: normals([1000, 1]), y }, { batchSize: 300 });
    expect(verdict.intervals.fitsByRank).toBe(true);
  });
});

test('two samples that are far too close are overconfident, though their ranks cannot show it', () => {
  const y = gaussians(60, 1);
  const predictions = y.map(() => [-0.01, 0.01]);
  const { tone, intervals } = u.evaluatePredictions(
    { predictions, y },
    { outputs: 'regression' },
  ).verdict;
  expect([tone, intervals.outputs[0].fault]).toEqual(['bad', 'narrow']);
});

test("findings say when they are of a mean of samples, which is not the model's predict", async () => {
  const data = { x: normals([30, 4]), y: range(30).map((i) => i % 3) };
  const said = async (model) => {
    const { findings, warnings } = await u.evaluate(model, data, { findings: true, samples: 8 });
    return [findings.classifier.samples, warnings.some((text) => text.includes('single pass'))];
  };
  expect(await said(classifier())).toEqual([8, true]);
  expect(await said([classifier(), classifier()])).toEqual([2, false]);
  expect(await said(stack([4], dense(3, 'softmax')))).toEqual([0, false]);
  const predictions = overconfident.predictions.map((p) => [p, p]);
  const page = await renderReport({ predictions, y: rows.labels }, { maxError: 0.2 });
  // Of the temperature, and of the threshold.
  expect(page.match(/for the mean of 2 samples/g)).toHaveLength(2);
});

test('a few images cannot rule out one that fails as a whole, and many varied ones can', async () => {
  const warningsOf = async (errors) => {
    const y = errors.map((wrong) => range(20).map((at) => Number(at >= wrong)));
    const x = y.map((row) => row.map(() => [0.9]));
    return (await u.evaluate((p) => p, { x, y }, { quantifiers: [] })).warnings.join();
  };
  // 1 - 0.05^(1/32) of the images, at an accuracy of 0.9.
  expect(await warningsOf(range(32).map((i) => 1 + 2 * (i % 2)))).toMatch(
    /8\.94% could fail.*down to 0\.82/,
  );
  expect(await warningsOf(range(300).map((i) => 10 * (i % 2)))).not.toMatch('could fail');
});

test('one input that decides a mean of squared errors is warned of', () => {
  const y = gaussians(200, 1);
  const warningsOf = (y, std) =>
    u.evaluatePredictions({ predictions: y.map(() => 0), std, y }).warnings;
  const ones = y.map(() => 1);
  expect(warningsOf(y, ones)).toEqual([]);
  expect(warningsOf(y.with(0, 20), ones.with(0, 20))).toEqual([
    expect.stringMatching(/^One input.*behind rmse/),
  ]);
  expect(warningsOf(y.with(0, 1), ones.with(0, 0.05))).toEqual([
    expect.stringMatching(/^One input.*behind nll/),
  ]);
});

describe('OOD scores', () => {
  const x = normals([60, 4]);
  const [y, ood] = [
    range(60).map((i) => i % 3),
    normals([50, 4], 2).map((row) => row.map((value) => value + 6)),
  ];
  const flags = range(110).map((i) => i >= 60);

  test('an attached detector is in the evaluation, is what the verdict judges, and reaches the report', async () => {
    const plain = u.wrap(classifier(), { seed: 1 });
    const train = normals([200, 4], 3);
    const detector = u.MahalanobisDetector.fit(
      await plain.features(train),
      range(200).map((i) => i % 3),
    );
    const evaluation = await u.evaluate(plain.withScores({ '<far>': detector }), { x, y, ood });
    const area = u.auroc(detector.score(await plain.features([...x, ...ood])), flags);
    const { score, baseline } = evaluation.verdict.unfamiliar;
    expect([score.name, score.own, baseline.name]).toEqual(['<far>', true, 'entropy']);
    expectClose(
      [evaluation.quantifiers['<far>'].ood.auroc, score.auroc, baseline.auroc],
      [area, area, evaluation.quantifiers.predictive_entropy.ood.auroc],
    );
    const { page } = await readReport(
      await renderReport({ predictions: await plain.sample(x), y }, { evaluation }),
    );
    expect(page.querySelector('main').textContent).toMatch(
      /The score is <far>.*Energy of the logits/s,
    );
  });

  test('saved logits have the energy of the model that gave them', async () => {
    const model = u.wrap(stack([4], dense(3)), { outputs: 'logits' });
    const saved = { predictions: await model.logits(x), y, ood: await model.logits(ood) };
    const { quantifiers } = u.evaluatePredictions(saved, { outputs: 'logits' });
    expectClose(
      quantifiers.energy.ood.auroc,
      u.auroc(u.energy(await model.logits([...x, ...ood])), flags),
    );
    const run = await u.evaluate(model, { x, y, ood });
    for (const name of ['energy', 'max_logit'])
      expect(quantifiers[name]).toEqual(run.quantifiers[name]);
  });

  test.each([
    ['probabilities', overconfident.predictions, 'probabilities', 'one row of logits'],
    ['probabilities called logits', overconfident.predictions, 'logits', 'one row of logits'],
    [
      'a log-softmax',
      overconfident.predictions.map((p) => p.map(Math.log)),
      'logits',
      'logarithms',
    ],
  ])('%s have no energy', (_, predictions, outputs, message) => {
    const data = { predictions, y: rows.labels };
    expect(
      u.evaluatePredictions(data, { outputs, resamples: 0 }).quantifiers.energy,
    ).toBeUndefined();
    expectError(
      () => u.evaluatePredictions(data, { outputs, quantifiers: ['energy'] }),
      'QUANTIFIER_NOT_APPLICABLE',
      message,
    );
  });
});

test("a rescaled deviation is a normal's, and gets no second allowance for few samples", async () => {
  const members = [-1, 0, 1].map((shift) => (x) => x.add(shift));
  const [x, y] = [range(400).map(() => [0]), range(400).map((i) => [3 * Math.sin(i * i)])];
  const model = u.wrap(members, { outputs: 'regression' });
  const { predictions: mean, scores: std } = await model.predictQuantified(x, {
    quantifier: 'std',
  });
  const scaled = model.calibrated(u.StdScaling.fit({ mean, std }, y.flat()));
  const { metrics } = await u.evaluate(scaled, { x, y });
  expectClose(metrics.intervalWidth, 2 * 1.6448536 * metrics.rmse, 1e-4);
});
