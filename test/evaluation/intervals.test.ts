// The audit simulates these intervals over a whole grid. Here are the cases that are hardest to hold.
import { Draws, seedKey } from '../../src/core/index.js';
import { clusteredInterval } from '../../src/evaluation/intervals/means.js';
import { evaluate, evaluatePredictions, wrap } from '../../src/index.js';
import { expectClose, mean, range } from '../support/expect.js';
import { calibratedRows } from '../support/simulate.js';
import { onBackend } from '../support/tfjs.js';
import { expectCase, vectors } from '../support/vectors.js';

const holds = (interval, truth) => Number(interval.lower <= truth && truth <= interval.upper);
const widthOf = ({ lower, upper }) => upper - lower;
const quick = { quantifiers: [], resamples: 100 };

/** Rows of a calibrated binary classifier whose logits are normal with this deviation. */
function binaryRows(rows, spread, seed) {
  const random = new Draws(seedKey(seed));
  const predictions = new Float64Array(rows).map(
    () => 1 / (1 + Math.exp(-spread * random.normal())),
  );
  return { predictions, y: predictions.map((p) => Number(random.uniform() < p)) };
}

test('the interval of ECE holds the 0 of a calibrated model, and not that of an overconfident one', () => {
  const held = (sharpen) =>
    range(40).map((seed) => {
      const { predictions, y } = binaryRows(1000, 2, seed);
      const logits = predictions.map((p) => sharpen * Math.log(p / (1 - p)));
      const options = { ...quick, outputs: 'logits' };
      return holds(evaluatePredictions({ predictions: logits, y }, options).intervals.ece, 0);
    });
  expect(mean(held(1))).toBeGreaterThanOrEqual(0.9);
  expect(mean(held(2))).toBe(0);
});

test('with three mistakes in 300 rows, the intervals of the ranking figures hold, with a warning', () => {
  const truth = evaluatePredictions(binaryRows(200_000, 55, -1), { ...quick, resamples: 0 });
  expectClose(truth.metrics.accuracy, 0.99, 0.001);
  expect(truth.intervals).toEqual({});
  const reports = range(100).map((seed) => evaluatePredictions(binaryRows(300, 55, seed), quick));
  for (const name of ['auroc', 'averagePrecision', 'aurc', 'nll', 'brier']) {
    const given = reports.flatMap(({ intervals }) => intervals[name] ?? []);
    expect(given.length).toBeGreaterThan(90);
    expect(mean(given.map((one) => holds(one, truth.metrics[name])))).toBeGreaterThanOrEqual(0.9);
  }
  for (const { warnings } of reports) expect(warnings.join()).toMatch(/are rough|are withheld/);
});

test('on many rows, the intervals are as wide as the standard errors say, with no warning', () => {
  const { probs, labels } = calibratedRows(20_000, 3, 1);
  const { metrics, intervals, warnings } = evaluatePredictions(
    { predictions: probs, y: labels },
    { quantifiers: [], resamples: 1000 },
  );
  const squares = probs.map((p, i) => (-Math.log(p[labels[i]]) - metrics.nll) ** 2);
  expectClose(widthOf(intervals.nll) / (2 * 1.96 * Math.sqrt(mean(squares) / 20_000)), 1, 0.15);
  // Hanley and McNeil's error of an AUROC.
  const [a, wrong, right] = [metrics.auroc, 1 - metrics.accuracy, metrics.accuracy];
  const variance =
    (a / (2 - a) - a * a) / (20_000 * right) + ((2 * a * a) / (1 + a) - a * a) / (20_000 * wrong);
  expectClose(widthOf(intervals.auroc) / (2 * 1.96 * Math.sqrt(variance)), 1, 0.2);
  expect(warnings).toEqual([]);
});

test.each(vectors('intervals'))('the clustered interval of $name agrees with a peer', (one) =>
  expectCase(one, () => clusteredInterval(one.args.sums, one.args.counts)),
);

describe('with a label at each position', () => {
  onBackend();
  /** Each image is a list of [P(class 1), label], and each of those is copied so many times. */
  const evaluateImages = (images, copies = 1) => {
    const part = (take) =>
      images.map((pixels) => pixels.flatMap((pixel) => range(copies).map(() => take(pixel))));
    return evaluate((p) => p, { x: part(([p]) => [p]), y: part(([, y]) => y) }, quick);
  };

  test('10 images, 7 wholly right, are as uncertain as 10 rows', async () => {
    const images = range(10).map((i) => [[0.75, Number(i < 7)]]);
    const [rows, pixels] = [await evaluateImages(images), await evaluateImages(images, 1024)];
    expectClose(Object.values(pixels.intervals.accuracy), Object.values(rows.intervals.accuracy));
    const [bin, pixelBin] = [rows, pixels].map(
      ({ reliability: { lower, upper } }) => upper[0] - lower[0],
    );
    expectClose(pixelBin / bin, 1.15, 0.15);
    expect(pixels.warnings.join()).toMatch('only 10 inputs, however many positions');
  });

  test('10 images that are all right leave room for one that is not', async () => {
    const { intervals } = await evaluateImages(
      range(10).map(() => [[0.75, 1]]),
      64,
    );
    expectClose(Object.values(intervals.accuracy), [10 / (10 + 1.959964 ** 2), 1]);
  });

  test('copying every pixel into a block leaves each interval as it was', async () => {
    const random = new Draws(seedKey(1));
    const images = range(30).map(() => {
      const accuracy = random.between(0.6, 1);
      return range(16).map(() => [(5 + random.below(3)) / 8, Number(random.uniform() < accuracy)]);
    });
    const [small, large] = [await evaluateImages(images), await evaluateImages(images, 16)];
    expect(Object.keys(small.intervals)).toHaveLength(8);
    // AURC, a mean over ranks, itself moves a little with their number.
    const ends = ({ metrics, intervals }) =>
      Object.entries(intervals).map(([name, { lower, upper }]) =>
        [lower, upper].map((end) => end / (name === 'aurc' ? metrics.aurc : 1)),
      );
    expectClose(ends(large), ends(small), 1e-9);
  });
});

describe('of a wrapped model', () => {
  onBackend();

  test('the warnings of the model are among those of its evaluation', async () => {
    const { probs: x, labels: y } = calibratedRows(40, 3, 1);
    const model = wrap((p) => p, { outputs: 'logits' });
    const { warnings } = await evaluate(model, { x, y }, { resamples: 0 });
    expect(model.warnings).toEqual([expect.stringMatching('a second softmax')]);
    expect(warnings).toContain(model.warnings[0]);
  });
});

describe('of a regressor', () => {
  const outputs = 'regression';

  test("30 targets that are all inside give Wilson's interval of picp", () => {
    const zeros = new Float64Array(30);
    const { intervals } = evaluatePredictions({
      predictions: zeros,
      std: zeros.map(() => 1),
      y: zeros.map((_, i) => i / 30),
    });
    expectClose(Object.values(intervals.picp), [30 / (30 + 1.959964 ** 2), 1]);
  });

  test.each([2, 5, 10])('targets drawn like the %i samples are covered 90% of the time', (size) => {
    const random = new Draws(seedKey(size));
    const predictions = range(5000).map(() => range(size).map(() => random.normal()));
    const y = range(5000).map(() => random.normal());
    const { metrics, warnings } = evaluatePredictions(
      { predictions, y },
      { outputs, resamples: 0 },
    );
    expectClose(metrics.picp, 0.9, 3 * Math.sqrt(0.09 / 5000));
    expect(metrics.quantileCalibrationError).toBeLessThan(0.015);
    expect(warnings.some((text) => text.startsWith('nll'))).toBe(size < 10);
  });

  test('two outputs that are covered 81% and 100% of the time get a figure each, and a warning', () => {
    const { metrics, byOutput, warnings } = evaluatePredictions({
      predictions: range(100).map(() => [0, 0]),
      std: range(100).map(() => [1, 1]),
      y: range(100).map((i) => [i < 81 ? 1 : 2, -1]),
    });
    expect(metrics.picp).toBe(0.905);
    expect(byOutput?.map((one) => one.metrics.picp)).toEqual([0.81, 1]);
    expectClose(Object.values(byOutput[1].intervals.picp), [100 / (100 + 1.959964 ** 2), 1]);
    expect(warnings).toEqual([expect.stringMatching('from 0.81 to 1')]);
  });

  test('says why figures are withheld, and why samples alone cover too little', () => {
    const y = range(40).map((i) => 5 * Math.sin(i));
    const warningsOf = (spread) =>
      evaluatePredictions(
        { predictions: y.map((_, i) => range(10).map((s) => spread(i) * s)), y },
        { outputs },
      ).warnings;
    expect(warningsOf((i) => Number(i > 1))).toEqual([expect.stringMatching('2 of the 40')]);
    expect(warningsOf(() => 0.01)).toEqual([expect.stringMatching("the targets' own noise")]);
  });
});

describe('warnings', () => {
  const warningsOf = (data, options?) => evaluatePredictions(data, options).warnings?.join('\n');
  const { predictions, y } = binaryRows(2000, 2, 1);

  test('name an NLL that rests on rounded zeros', () => {
    const rounded = predictions.map((p) => Math.round(5 * p) / 5);
    const zeros = y.filter((label, i) => rounded[i] === 1 - label).length;
    expect(warningsOf({ predictions: rounded, y })).toMatch(`${zeros} of the predictions give`);
  });

  test('name a bias that the top label hides', () => {
    const logits = predictions.map((p) => Math.log(p / (1 - p)) - 0.6);
    expect(warningsOf({ predictions: logits, y }, { outputs: 'logits' })).toMatch('PlattScaling');
  });

  test('name probabilities that were given as logits', () =>
    expect(warningsOf({ predictions, y }, { outputs: 'logits' })).toMatch('a second softmax'));

  test('name few unfamiliar inputs, few resamples, and an ECE that is noise', () => {
    expect(warningsOf({ predictions, y, ood: [0.5, 0.6] })).toMatch('2 of the inputs');
    expect(warningsOf({ predictions, y }, { resamples: 20 })).toMatch('20 resamples');
    expect(warningsOf(binaryRows(40, 1, 1))).toMatch('may be noise');
  });

  test('one row has no intervals', () => {
    const { intervals, warnings } = evaluatePredictions({ predictions: [0.7], y: [1] });
    expect(intervals).toEqual({});
    expect(warnings[0]).toMatch('no intervals');
  });
});
