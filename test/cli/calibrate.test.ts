import { readFileSync } from 'node:fs';
import * as u from '../../src/index.js';
import { csv, workspace } from '../support/cli.js';
import { expectClose } from '../support/expect.js';
import { calibratedRows, gaussians } from '../support/simulate.js';

const fitOn = calibratedRows(600, 2, 1, 4);
const later = calibratedRows(20, 2, 2, 4);
const names = ['=SUM(A1)', 'dog'];
const table = ({ probs, labels }) =>
  csv(
    `label,${names.map((name) => `prob_${name}`)}`,
    probs.map((p, i) => [names[labels[i]], ...p]),
  );
const [mean, target] = [gaussians(30, 1), gaussians(30, 2)];
const { run, path } = workspace({
  'fit.csv': table(fitOn),
  'later.csv': table(later),
  'other.csv': 'prob_dog,prob_cat\n0.5,0.5\n',
  'fit-logits.json': JSON.stringify({ logits: fitOn.logits, labels: fitOn.labels }),
  'later-logits.json': JSON.stringify(later.logits),
  'regression.csv': csv(
    'target,mean,std',
    mean.map((value, i) => [target[i], value, 1 + i]),
  ),
  'samples.json': JSON.stringify({
    predictions: fitOn.probs.map((p) => [p, p, [0.5, 0.5]]),
    labels: fitOn.labels,
  }),
  'sampled-regression.json': JSON.stringify({
    predictions: mean.map((value) => [value - 1, value + 1]),
    labels: target,
  }),
  'three.csv': 'label,p0,p1,p2\n0,0.5,0.25,0.25',
  'newer.json': JSON.stringify({ format: 'tfjs-uncertainty/temperature-scaling', version: 2 }),
});

function fitThenApply(flags: string, files = ['fit.csv', 'later.csv']) {
  expect(run(`calibrate ${files[0]} --out fitted.json ${flags}`.trim())).toMatchObject({
    status: 0,
  });
  return run(`calibrate ${files[1]} --apply fitted.json --json`).json();
}

test.each([
  ['', u.TemperatureScaling],
  ['--method vector', u.VectorScaling],
  ['--method platt', u.PlattScaling],
  ['--method isotonic', u.IsotonicCalibration],
])('%p saves what the library loads, and applies it as the library does', (flags, Calibrator) => {
  const expected = Calibrator.fit(fitOn.probs, fitOn.labels).apply(later.probs);
  expectClose(fitThenApply(flags).probabilities, expected, 1e-12);
  expectClose(
    Calibrator.fromJSON(readFileSync(path('fitted.json'), 'utf8')).apply(later.probs),
    expected,
    1e-12,
  );
});

test('a calibrator fitted on logits is applied to logits', () => {
  const expected = u.VectorScaling.fit(fitOn.logits, fitOn.labels, { outputs: 'logits' }).apply(
    later.logits,
  );
  expectClose(
    fitThenApply('--method vector --logits', ['fit-logits.json', 'later-logits.json --logits'])
      .probabilities,
    expected,
    1e-12,
  );
  expect(run('calibrate later.csv --apply fitted.json')).toMatchObject({
    status: 2,
    stderr: expect.stringMatching('fitted on logits.*--logits'),
  });
});

test('sets, intervals and a threshold', () => {
  const sets = u.ConformalClassifier.fit(fitOn.probs, fitOn.labels, {
    method: 'aps',
    alpha: 0.05,
    classConditional: true,
    seed: 0,
  });
  expect(fitThenApply('--method aps --alpha 5% --class-conditional').sets).toEqual(
    sets.predictSets(later.probs),
  );

  const normal = { mean, std: mean.map((_, i) => 1 + i) };
  const { lower, figures } = fitThenApply('', ['regression.csv', 'regression.csv']);
  expectClose(
    lower,
    u.ConformalRegressor.fit(normal, target).predictIntervals(normal).lower,
    1e-12,
  );
  expect(figures.coverage).toBeGreaterThanOrEqual(0.9);

  const { confidences, correct } = u.topLabel(fitOn.probs, fitOn.labels);
  const gate = u.AcceptanceThreshold.fit(confidences, correct, { maxError: 0.05 });
  expect(gate.coverage).toBeGreaterThan(0);
  expectClose(
    fitThenApply('--method threshold --max-error 0.05').accepted,
    gate.accepts(later.probs.map((p) => Math.max(...p))),
    0,
  );
});

test("the table has a row for each row read, evaluate reads it, and a class's name cannot become a formula", () => {
  const { figures } = fitThenApply('');
  expect(run('calibrate later.csv --apply fitted.json --out calibrated.csv').status).toBe(0);
  const { examples, metrics } = run('evaluate calibrated.csv --json').json();
  expectClose([examples, metrics.nll], [20, figures.nllAfter], 1e-12);

  fitThenApply('--method lac');
  for (const text of [
    readFileSync(path('calibrated.csv'), 'utf8'),
    run('calibrate later.csv --apply fitted.json').stdout,
  ]) {
    expect(text.trim().split('\n')).toHaveLength(21);
    expect(text).toMatch('=SUM(A1)');
    expect(text).not.toMatch(/(^|,)"?=/m);
  }
});

test.each([
  ['lac --alpha 0.01', 'at least 99'],
  ['threshold', 'takes 228'],
])('the warning of --method %s is shown when fitting and when applying', (flags, message) => {
  for (const line of [`--method ${flags} --out few.json`, '--apply few.json']) {
    const result = run(`calibrate later.csv ${line} --json`);
    expect(result).toMatchObject({ status: 0, stderr: expect.stringContaining(message) });
    expect(result.json().warnings).toEqual([expect.stringContaining(message)]);
  }
});

test('what was fitted on means of samples warns when it is applied to single predictions', () => {
  expect(fitThenApply('--method lac', ['samples.json', 'later.csv']).warnings).toEqual([
    expect.stringMatching('means of 3 samples, but is applied to single'),
  ]);
  expect(run('calibrate samples.json --apply fitted.json --json').json().warnings).toEqual([]);
});

test("a regressor's samples are averaged", () => {
  const file = 'sampled-regression.json --regression';
  const { lower, warnings } = fitThenApply('', [file, file]);
  expectClose(lower, u.ConformalRegressor.fit(mean, target).predictIntervals(mean).lower, 1e-6);
  expect(warnings).toEqual([]);
});

test.each([
  ['calibrate other.csv --apply named.json', /has the classes/],
  ['calibrate later.csv --apply newer.json', /newer\.json.*Update/],
  ['calibrate later.csv --apply later-logits.json', /no calibrator/],
  ['calibrate later.csv --apply named.json --out named.json', /also an input/],
  ['calibrate three.csv --method platt', /for two classes.*temperature/],
  ['calibrate fit.csv --out nowhere/fitted.json', /no folder nowhere/],
  ['calibrate fit.csv --alpha 0.1', /no effect/],
  ['calibrate fit.csv --method intervals', /--regression/],
  ['calibrate regression.csv --method lac', /intervals/],
])('%s is bad input', (line, message) => {
  run('calibrate later.csv --out named.json');
  expect(run(line)).toMatchObject({ status: 2, stderr: expect.stringMatching(message) });
});
