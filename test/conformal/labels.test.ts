import {
  AcceptanceThreshold,
  ConformalClassifier,
  DensityConformal,
} from '../../src/conformal/index.js';
import { topLabel } from '../../src/metrics/index.js';
import { expectError, range } from '../support/expect.js';
import { calibratedRows, reloaded } from '../support/simulate.js';

const classNames = ['cat', 'dog', 'fox'];
const { probs, labels } = calibratedRows(60, 3, 1);
const names = labels.map((k) => classNames[k]);

test('labels may be names, which are kept, and used in warnings', () => {
  const options = { classConditional: true, alpha: 0.2 };
  const fitted = reloaded(ConformalClassifier.fit(probs, names, { ...options, classNames }));
  expect(fitted.thresholds).toEqual(ConformalClassifier.fit(probs, labels, options).thresholds);
  expect(fitted.classNames).toEqual(classNames);
  const few = ConformalClassifier.fit(probs, names, { ...options, alpha: 0.01, classNames });
  expect(few.warnings[2]).toMatch('Class "fox" has');
  expectError(() => ConformalClassifier.fit(probs, names), 'INVALID_INPUT', 'classNames');
  expectError(
    () => ConformalClassifier.fit(probs, labels, { classNames: ['a', 'b'] }),
    'INVALID_OPTION',
    '3 classes',
  );
});

test('so may those of density sets', () => {
  const [named, numbered] = [names, labels].map((own) => ({ features: probs, labels: own }));
  expect(DensityConformal.fit(named, named, { classNames })).toEqual(
    DensityConformal.fit(numbered, numbered),
  );
  expectError(
    () => DensityConformal.fit(named, named, { classNames: [...classNames, 'owl'] }),
    'EMPTY_INPUT',
    '"owl"',
  );
});

const pixels = { data: probs.flat(), shape: [10, 6, 3] };

test.each([
  ['positions', () => ConformalClassifier.fit(pixels, { data: labels, shape: [10, 6] })],
  ['new positions', () => ConformalClassifier.fit(probs, labels).predictSets(pixels)],
  ['sigmoids', () => ConformalClassifier.fit([[0.9, 0.8]], [[1, 1]])],
  ['sigmoids that sum to 1', () => ConformalClassifier.fit([[0.5, 0.5]], [[1, 1]])],
  ['lists of names', () => ConformalClassifier.fit([probs[0]], [['cat', 'dog']], { classNames })],
  ['multiLabel', () => ConformalClassifier.fit(probs, labels, { multiLabel: true })],
  ['ignoreLabel', () => ConformalClassifier.fit(probs, labels, { ignoreLabel: 255 })],
  ['confidences of pixels', () => AcceptanceThreshold.fit([[1, 1]], [[1, 1]], { maxError: 0.1 })],
  ['new confidences', () => AcceptanceThreshold.fit([1], [1], { maxError: 0.1 }).accepts([[1, 1]])],
])('a guarantee on %s is refused, and the error names RiskControl', (_, run) =>
  expect(run).toThrow('use RiskControl'),
);

test('so is one on confidences of positions that were made flat', () => {
  const { confidences } = topLabel([[[0.9], [0.8]]], [[1, 1]]);
  const fit = () => AcceptanceThreshold.fit(confidences, [1, 1], { maxError: 0.1 });
  expectError(fit, 'INVALID_INPUT', 'use RiskControl');
});

test('other faults do not name it', () => {
  for (const [given, y] of [
    [[[2, -1]], [0]],
    [probs, range(60)],
  ])
    expect(() => ConformalClassifier.fit(given, y)).toThrow(/^(?!.*RiskControl)/);
});
