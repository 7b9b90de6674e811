import {
  IsotonicCalibration,
  PlattScaling,
  TemperatureScaling,
  VectorScaling,
} from '../../src/calibration/index.js';
import { readArray } from '../../src/core/index.js';
import { sigmoid } from '../../src/math/index.js';
import { expectClose, expectError, flat, range } from '../support/expect.js';
import { calibratedRows, reloaded } from '../support/simulate.js';

const ALL = [TemperatureScaling, VectorScaling, PlattScaling, IsotonicCalibration];
const multiLabel = true;
const classNames = ['toxic', 'insult', 'threat'];

/** Three labels, whose logits are too large by 1, 2 and 3 times. */
function tagged(rows) {
  const labels = range(3).map((l) => calibratedRows(rows, 2, l + 1));
  const logits = range(rows).map((i) =>
    labels.map(({ logits }, l) => (l + 1) * (logits[i][1] - logits[i][0])),
  );
  const y = range(rows).map((i) => labels.map((one) => one.labels[i]));
  return { logits, probs: logits.map((row) => row.map(sigmoid)), y };
}
const { logits, probs, y } = tagged(200);
const column = (rows, l) => rows.map((row) => row[l]);
const columnOf = (result, l) => flat(result).filter((_, at) => at % 3 === l);

describe.each(ALL)('%p', (Calibrator) => {
  test.each([
    ['probabilities', probs],
    ['logits', logits],
  ])('of %s is, for each label, the fit on that label alone', (outputs, values) => {
    const sampleWeight = y.map((_, i) => 1 + (i % 4));
    const fitted = reloaded(Calibrator.fit(values, y, { multiLabel, outputs, sampleWeight }));
    expect(fitted).toBeInstanceOf(Calibrator);
    expect(fitted.multiLabel).toBe(true);
    expect(fitted.apply(values).shape).toEqual([200, 3]);
    for (const l of range(3)) {
      const alone = Calibrator.fit(column(values, l), column(y, l), { outputs, sampleWeight });
      expect(alone.multiLabel).toBe(false);
      expect(fitted.byLabel[l].toJSON()).toEqual(alone.toJSON());
      expectClose(columnOf(fitted.apply(values), l), alone.apply(column(values, l)), 0);
    }
    expectClose(fitted.mapFrom(outputs)(readArray(values, 'values')), fitted.apply(values), 0);
  });

  test('gives a label without positives the map of all cells, and names it', () => {
    const none = y.map(([a, b]) => [a, b, 0]);
    const fitted = reloaded(Calibrator.fit(probs, none, { multiLabel, classNames }));
    const pooled = Calibrator.fit(probs.flat(), none.flat(), { outputs: 'probabilities' });
    expectClose(columnOf(fitted.apply(probs), 2), pooled.apply(column(probs, 2)), 1e-12);
    expect(fitted.warnings[0]).toMatch('Label "threat": The rows lack positives or negatives');
  });

  test('stores nothing that could be read as one map', () => {
    const json = Calibrator.fit(probs, y, { multiLabel }).toJSON();
    expectError(() => Calibrator.fromJSON({ ...json, byLabel: undefined }), 'INVALID_FILE');
    expectError(() => Calibrator.fromJSON({ ...json, byLabel: [{}] }), 'INVALID_FILE');
  });

  test('names the option where the input looks like several labels', () => {
    expect(() => Calibrator.fit(probs, y)).toThrow('multiLabel: true');
    expect(() => Calibrator.fit(logits, y, { outputs: 'logits' })).toThrow('multiLabel: true');
  });
});

test("each label's own overconfidence is found", () => {
  const many = tagged(5000);
  const { byLabel } = PlattScaling.fit(many.logits, many.y, { multiLabel, outputs: 'logits' });
  expectClose(
    byLabel.map(({ a }, l) => a * (l + 1)),
    [1, 1, 1],
    0.08,
  );
});

test('a cell whose truth is not known is left out for its label only', () => {
  const partly = y.map((row, i) => (i < 50 ? row.with(1, -1) : row));
  const { byLabel } = PlattScaling.fit(probs, partly, { multiLabel, ignoreLabel: -1 });
  const alone = (l, from) =>
    PlattScaling.fit(column(probs, l).slice(from), column(y, l).slice(from), {
      outputs: 'probabilities',
    }).a;
  expect(byLabel.map(({ a }) => a)).toEqual([alone(0, 0), alone(1, 50), alone(2, 0)]);
});

test('labels may be lists of names, and may be at each position', () => {
  const plain = PlattScaling.fit(probs, y, { multiLabel });
  const names = y.map((row) => classNames.filter((_, l) => row[l]));
  expectClose(
    PlattScaling.fit(probs, names, { multiLabel, classNames }).apply(probs),
    plain.apply(probs),
    0,
  );
  expectError(
    () => TemperatureScaling.fit(logits, names, { outputs: 'logits', classNames }),
    'INVALID_LABEL',
    'multiLabel: true',
  );
  const asImages = (rows) => ({ data: rows.flat(), shape: [20, 2, 5, 3] });
  const masks = PlattScaling.fit(asImages(probs), asImages(y), { multiLabel }).apply(
    asImages(probs),
  );
  expect(masks.shape).toEqual([20, 2, 5, 3]);
  expectClose(masks, plain.apply(probs), 1e-12);
});

test('a label that is always right takes the pooled temperature, and not one near 0', () => {
  const right = y.map((row, i) => row.with(0, Number(probs[i][0] > 0.5)));
  const fitted = TemperatureScaling.fit(probs, right, { multiLabel });
  expect(fitted.byLabel[0].temperature).toBe(fitted.temperature);
  expect(fitted.temperature).toBeGreaterThan(1);
  expect(fitted.warnings[0]).toMatch('Label 0: No map is best');
});

test('the warnings of many labels stay few, and name them all', () => {
  const labels = range(40).map((l) => calibratedRows(20 + l, 2, l + 1));
  const values = range(59).map((i) => labels.map((one) => one.probs[i]?.[1] ?? 0.5));
  const truth = range(59).map((i) => labels.map((one) => one.labels[i] ?? -1));
  const { warnings, byLabel } = PlattScaling.fit(values, truth, { multiLabel, ignoreLabel: -1 });
  expect(warnings).toHaveLength(6);
  const named = warnings.flatMap((text) => text.split(':')[0].match(/\d+/g).map(Number));
  expect(new Set(named)).toEqual(new Set(range(40).filter((l) => byLabel[l].warnings.length)));
});

test('a probability of 1 is refused where the logit that it lost would matter', () => {
  const mapOf = (factor) =>
    TemperatureScaling.fit(
      logits.map((row) => row.map((z) => factor * z)),
      y,
      { multiLabel, outputs: 'logits' },
    ).mapFrom('probabilities');
  const ones = readArray([[1, 0.5, 0.5]], 'values');
  expectClose(mapOf(1)(ones), [1, 0.5, 0.5]);
  expectError(() => mapOf(10)(ones), 'INVALID_INPUT', 'Apply it to the logits');
});

test('other shapes and kinds of values are refused', () => {
  const fitted = PlattScaling.fit(probs, y, { multiLabel });
  expectError(() => fitted.apply([0.1, 0.2, 0.3]), 'SHAPE_MISMATCH', '3 labels');
  expectError(() => fitted.apply([[0.1, 2, 0.3]]), 'NOT_PROBABILITIES', 'values[0][1]');
  expect(fitted.apply([])).toHaveLength(0);
  expectError(
    () => PlattScaling.fit([0.1, 0.9], [0, 1], { multiLabel }),
    'SHAPE_MISMATCH',
    '[N, L]',
  );
  expectError(
    () =>
      PlattScaling.fit(
        probs.map((row) => [row, row]),
        y,
        { multiLabel },
      ),
    'SHAPE_MISMATCH',
    'samples: 2',
  );
  const ofLogits = PlattScaling.fit(logits, y, { multiLabel, outputs: 'logits' });
  expectError(() => ofLogits.apply(probs), 'INVALID_INPUT', 'holds probabilities');
});
