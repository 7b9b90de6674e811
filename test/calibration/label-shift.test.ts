import { join } from 'node:path';
import {
  labelShiftEm,
  PriorCorrection,
  TemperatureScaling,
  VectorScaling,
} from '../../src/calibration/index.js';
import { readArray as flatten, gammaAt, Random, seedKey } from '../../src/core/index.js';
import { readArray } from '../../src/files/read/index.js';
import { sigmoid } from '../../src/math/index.js';
import { accuracy } from '../../src/metrics/index.js';
import { expectClose, expectError, flat, mean, range, sum } from '../support/expect.js';
import { DATA, describeWithData } from '../support/shared-data.js';
import { calibratedRows, gaussians, reloaded } from '../support/simulate.js';
import { expectCase, vectors } from '../support/vectors.js';

const multiLabel = true;
const three = calibratedRows(600, 3, 1);

/** Normal scores of means -1 and 1, whose true log-odds are 2 s plus those of the rate. */
function scored(rows, rate, seed) {
  const y = range(rows).map((i) => Number(i < rate * rows));
  const scores = gaussians(rows, seed).map((z, i) => z + 2 * y[i] - 1);
  const truth = scores.map((s) => sigmoid(2 * s + Math.log(rate / (1 - rate))));
  return {
    y,
    truth,
    balanced: scores.map((s) => sigmoid(2 * s)),
    biased: scores.map((s) => sigmoid(4 * s + 1)),
  };
}

describe('a known rate', () => {
  test("gives Bayes' exact answer, from each form of values and of shares", () => {
    const { balanced, truth } = scored(100, 0.02, 1);
    const correction = reloaded(PriorCorrection.fromPriors(0.5, 0.02));
    expectClose(correction.apply(balanced), truth, 1e-12);
    const both = (ps) => ps.map((p) => [1 - p, p]);
    const ofLogits = PriorCorrection.fromPriors([0.5, 0.5], [0.98, 0.02], { outputs: 'logits' });
    expectClose(ofLogits.apply(balanced.map((p) => Math.log(p / (1 - p)))), truth, 1e-12);
    expectClose(
      ofLogits.mapFrom('probabilities')(flatten(both(balanced), 'p')),
      both(truth),
      1e-12,
    );
    expectError(() => ofLogits.apply(both(balanced)), 'INVALID_INPUT', 'holds probabilities');
  });

  test('fit mends a biased model first, which the correction alone does not', () => {
    const [held, fresh] = [scored(4000, 0.5, 1), scored(2000, 0.1, 2)];
    const miss = (correction) =>
      mean(
        flat(reloaded(correction).apply(fresh.biased)).map((p, i) => Math.abs(p - fresh.truth[i])),
      );
    expect(miss(PriorCorrection.fit(held.biased, held.y, { prior: 0.1 }))).toBeLessThan(0.01);
    expect(miss(PriorCorrection.fromPriors(0.5, 0.1))).toBeGreaterThan(0.05);
  });

  test('without a prior it is vector scaling, whose mean is the source prior', () => {
    const sampleWeight = three.labels.map((label) => 1 + label);
    const y = three.labels.map((label, i) => (i % 5 ? label : -1));
    const options = { sampleWeight, ignoreLabel: -1 };
    const source = PriorCorrection.fit(three.probs, y, options);
    const scaled = VectorScaling.fit(three.probs, y, options).apply(three.probs);
    expectClose(source.apply(three.probs), scaled, 1e-12);
    const counted = sampleWeight.map((weight, i) => (i % 5 ? weight : 0));
    const shares = range(3).map(
      (k) => sum(counted.map((w, i) => w * scaled.get(i, k))) / sum(counted),
    );
    expectClose(source.sourcePrior, shares, 1e-12);
    const moved = source.withPrior([0.1, 0.2, 0.7]);
    expectClose(
      moved.mapFrom('probabilities')(flatten(three.probs, 'p')),
      moved.apply(three.probs),
      1e-12,
    );
  });

  test('a class that no longer comes gets 0, even in a row that was sure of it', () => {
    const correction = PriorCorrection.fromPriors([0.5, 0.25, 0.25], [0, 0.2, 0.8]);
    expectClose(
      correction.apply([
        [1, 0, 0],
        [0.5, 0.4, 0.1],
      ]),
      [0, 0.2, 0.8, 0, 0.5, 0.5],
      1e-15,
    );
  });

  test('bad shares are named', () => {
    const from =
      (...args) =>
      () =>
        PriorCorrection.fromPriors(...args);
    expectError(from([0, 1], 0.5), 'INVALID_INPUT', 'sourcePrior[0] is 0');
    expectError(from(1, 0.5), 'INVALID_INPUT', 'sourcePrior is 1');
    expectError(from(0.5, [990, 10]), 'INVALID_INPUT', 'Divide counts');
    expectError(from([0.3, 0.3], [0.1, 0.2]), 'INVALID_INPUT', 'multiLabel: true');
    expectError(from([0.2, 0.3, 0.5], 0.1), 'SHAPE_MISMATCH', 'prior is for 2 classes');
    expectError(
      () => PriorCorrection.fromPriors(0.5, 0.1).apply(three.probs),
      'SHAPE_MISMATCH',
      '2 classes',
    );
    const classNames = ['cat', 'dog', 'fox'];
    expectError(
      () =>
        PriorCorrection.fit(
          three.probs,
          three.labels.map((y) => y % 2),
          { classNames },
        ),
      'INVALID_LABEL',
      '"fox"',
    );
    const json = PriorCorrection.fit(three.probs, three.labels).toJSON();
    for (const damage of [{ prior: [0.5, 0.5] }, { sourcePrior: [0, 0.5, 0.5] }, { multiLabel }])
      expectError(
        () => PriorCorrection.fromJSON({ ...json, ...damage }),
        'INVALID_FILE',
        'damaged',
      );
  });
});

describe('labelShiftEm', () => {
  test.each(vectors('tasks', 'labelShiftEm'))('$name', (one) => {
    const { prior, probs } = labelShiftEm(one.input.sourcePrior, one.input.probs);
    const firstRows = flat(probs).slice(0, flat(one.expected.firstRows).length);
    expectCase(one, () => ({ prior, firstRows }));
  });

  test('finds no shift in the held-out rows themselves', () => {
    const source = PriorCorrection.fit(three.logits, three.labels, { outputs: 'logits' });
    expectClose(labelShiftEm(source, three.logits).prior, source.sourcePrior, 1e-12);
  });

  test("finds a biased model's new rate after fit, and not from label counts", () => {
    const [held, fresh] = [scored(4000, 0.5, 1), scored(4000, 0.1, 2)];
    const { prior, probs, correction, warnings } = labelShiftEm(
      PriorCorrection.fit(held.biased, held.y),
      fresh.biased,
    );
    expect(Math.abs(prior[1] - 0.1)).toBeLessThan(0.025);
    expect(warnings).toEqual([]);
    expectClose(
      reloaded(correction).prior[1],
      (4000 * prior[1] + correction.sourcePrior[1]) / 4001,
      1e-12,
    );
    expectClose(correction.withPrior(prior).apply(fresh.biased), probs, 1e-12);
    expect(labelShiftEm(0.5, fresh.biased).prior[1]).toBeGreaterThan(0.2);
  });

  test('weights count as repeated rows, and positions as rows', () => {
    const [shares, rows] = [[0.5, 0.3, 0.2], three.probs.slice(0, 60)];
    const sampleWeight = range(30).map((i) => i % 3);
    const pairs = range(30).map((i) => rows.slice(2 * i, 2 * i + 2));
    const repeated = pairs.flatMap((pair, i) => Array(sampleWeight[i]).fill(pair).flat());
    expectClose(
      labelShiftEm(shares, pairs, { sampleWeight }).prior,
      labelShiftEm(shares, repeated).prior,
      1e-9,
    );
  });

  test('each of several labels shifts by itself', () => {
    const zip = (a, b) => a.map((value, i) => [value, b[i]]);
    const [a, b, newA, newB] = [0.5, 0.3, 0.1, 0.6].map((rate, i) => scored(500, rate, i + 1));
    const source = PriorCorrection.fit(zip(a.biased, b.biased), zip(a.y, b.y), { multiLabel });
    const values = zip(newA.biased, newB.biased);
    const { prior, probs, correction } = labelShiftEm(reloaded(source), values);
    const alone = [
      [a, newA],
      [b, newB],
    ].map(([held, fresh]) => labelShiftEm(PriorCorrection.fit(held.biased, held.y), fresh.biased));
    expectClose(
      prior,
      alone.map((one) => one.prior[1]),
      1e-9,
    );
    expectClose(probs, zip(flat(alone[0].probs), alone[1].probs), 1e-9);
    const map = reloaded(correction.withPrior(prior)).mapFrom('probabilities');
    expectClose(map(flatten(values, 'p')), probs, 1e-12);
    const known = PriorCorrection.fromPriors([0.5, 0.5], [0.2, 0.9], { multiLabel });
    expectClose(known.apply([[0.5, 0.5]]), [0.2, 0.9], 1e-15);
  });

  test('warns where the rows cannot tell, and not where a class is plainly gone', () => {
    expect(labelShiftEm(0.5, scored(20, 0.5, 1).balanced).warnings.join()).toMatch('may be off by');
    const unsure = labelShiftEm(0.5, [0.50001, 0.5]);
    expect([unsure.converged, unsure.warnings[0]]).toEqual([
      false,
      expect.stringMatching('still moved'),
    ]);
    const gone = labelShiftEm(0.5, Array(100).fill(0));
    expect([...gone.prior, ...gone.warnings]).toEqual([1, 0]);
    expectClose(gone.correction.apply([0.5]), [0.5 / 101], 1e-12);
  });

  test('many new rows do not hide that the held-out ones were few for a weak model', () => {
    const weak = (rows, seed) =>
      gaussians(rows, seed).map((z, i) => sigmoid(0.8 * (z + 0.8 * (i % 2) - 0.4)));
    const warned = (rows) => {
      const source = PriorCorrection.fit(
        weak(rows, 1),
        range(rows).map((i) => i % 2),
      );
      return labelShiftEm(reloaded(source), weak(4000, 2)).warnings.join();
    };
    expect(warned(400)).toMatch('may be off by');
    expect(warned(4000)).toBe('');
  });

  test('bad input is named', () => {
    expectError(() => labelShiftEm([0, 0.5, 0.5], three.probs), 'INVALID_INPUT', 'sourcePrior[0]');
    expectError(() => labelShiftEm(0.5, []), 'EMPTY_INPUT');
    expectError(
      () => labelShiftEm(TemperatureScaling.fit(three.probs, three.labels), three.probs),
      'INVALID_INPUT',
      'PriorCorrection.fit',
    );
    expectError(
      () => labelShiftEm(PriorCorrection.fromPriors(0.5, 0.5), [2], { outputs: 'logits' }),
      'INVALID_OPTION',
      'outputs',
    );
  });
});

describeWithData('predictions', 'CIFAR-10, fitted on one half and drawn from the other', () => {
  test('accuracy gains over 3 points under Dirichlet(0.1) shares, and moves by under 0.2 with no shift', async () => {
    const read = async (name) =>
      flatten(await readArray(join(DATA, 'predictions', `cifar10-${name}.npy`)), name).data;
    const [data, labels] = [await read('probs'), await read('labels')];
    const take = (rows) => [
      rows.map((i) => data.subarray(10 * i, 10 * i + 10)),
      rows.map((i) => labels[i]),
    ];
    const source = PriorCorrection.fit(...take(range(5000)));
    const rest = range(5000).map((i) => 5000 + i);
    const ofClass = range(10).map((k) => rest.filter((i) => labels[i] === k));
    const random = new Random(seedKey(1));
    const gain = (weights) => {
      const rows = weights.flatMap((weight, k) =>
        range(Math.round((2000 * weight) / sum(weights))).map(
          () => ofClass[k][Math.floor(random.uniform() * ofClass[k].length)],
        ),
      );
      const [probs, y] = take(rows);
      return accuracy(labelShiftEm(source, probs).probs, y) - accuracy(source.apply(probs), y);
    };
    // Gamma(0.1) is Gamma(1.1) times a uniform to the tenth power.
    const dirichlet = (run) =>
      range(10).map((k) => gammaAt(1.1, seedKey(10 * run + k)) * random.uniform() ** 10);
    expect(mean(range(10).map((run) => gain(dirichlet(run))))).toBeGreaterThan(0.03);
    expect(Math.abs(mean(range(5).map(() => gain(Array(10).fill(1)))))).toBeLessThan(0.002);
  });
});
