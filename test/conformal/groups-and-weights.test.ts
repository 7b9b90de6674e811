import fc from 'fast-check';
import {
  ConformalClassifier,
  conformalQuantile,
  ConformalRegressor,
  coverageByGroup,
} from '../../src/conformal/index.js';
import { Random, seedKey } from '../../src/core/index.js';
import { picp } from '../../src/metrics/index.js';
import { expectClose, expectError, mean, range, sum } from '../support/expect.js';
import { calibratedRows, gaussians, reloaded } from '../support/simulate.js';
import { expectCase, vectors } from '../support/vectors.js';

const zeros = (like) => like.map(() => 0);
const fitErrors = (errors, options?) =>
  reloaded(ConformalRegressor.fit(zeros(errors), errors, options));

test.each(vectors('tasks', 'groupConformal'))('$name', (one) => {
  const { residuals, groups, predictions, newGroups } = one.input;
  expectCase(one, () =>
    fitErrors(residuals, { groups, ...one.options }).predictIntervals(predictions, {
      groups: newGroups,
    }),
  );
});

test.each(vectors('tasks', 'weightedConformal'))('$name', (one) => {
  const { scores, weights, newWeights } = one.input;
  const fitted = fitErrors(scores, { sampleWeight: weights, ...one.options });
  expectCase(one, () => ({
    thresholds: fitted.predictIntervals(zeros(newWeights), { sampleWeight: newWeights }).upper,
  }));
});

test('groups of noise 1 and 5 are each covered at 90%, which one threshold does not do', () => {
  const groups = range(58).map((i) => ['calm', 'wild'][i % 2]);
  const draw = (seed) => gaussians(58, seed).map((e, i) => e * [1, 5][i % 2]);
  const covered = (options) => {
    const runs = range(200).map((seed) => {
      const bands = fitErrors(draw(seed), options).predictIntervals(zeros(groups), options);
      return coverageByGroup(bands, draw(-seed - 1), groups);
    });
    return [0, 1].map((g) => mean(runs.map((run) => run[g].coverage)));
  };
  expectClose(covered({ groups }), [0.9, 0.9], 0.02);
  expect(covered({})[1]).toBeLessThan(0.85);
});

test('weights restore coverage when the inputs move', () => {
  const draw = (count, shift, seed) => {
    const x = gaussians(count, seed).map((z) => z + shift);
    const y = gaussians(count, -seed).map((e, i) => e * Math.exp(x[i] / 2));
    return { y, options: { sampleWeight: x.map(Math.exp) } };
  };
  const covered = (weighted) =>
    mean(
      range(150).map((seed) => {
        const [held, fresh] = [draw(300, 0, 2 * seed + 1), draw(50, 1, 2 * seed + 2)];
        const fitted = fitErrors(held.y, weighted ? held.options : {});
        const { lower, upper } = fitted.predictIntervals(
          zeros(fresh.y),
          weighted ? fresh.options : {},
        );
        return picp(lower, upper, fresh.y);
      }),
    );
  expectClose(covered(true), 0.91, 0.02);
  expect(covered(false)).toBeLessThan(0.8);
});

test('a weighted threshold is the first score with enough weight at or under it, in any units', () => {
  const small = (min) => fc.integer({ min, max: 6 });
  const rows = fc.array(fc.tuple(small(0), small(0)), { maxLength: 30 });
  const units = fc.constantFrom(1, 0.1, 1e-300, 1e307);
  fc.assert(
    fc.property(rows, small(0), small(1), units, (some, own, tenths, unit) => {
      const all = [[3, 1], ...some];
      const upTo = (limit) => sum(all.map(([score, weight]) => (score <= limit ? weight : 0)));
      const expected = range(7).find(
        (limit) => 10 * upTo(limit) >= (10 - tenths) * (upTo(6) + own),
      );
      const fitted = fitErrors(
        all.map(([score]) => score),
        { alpha: tenths / 10, sampleWeight: all.map(([, weight]) => weight * unit) },
      );
      expectClose(
        fitted.predictIntervals([0], { sampleWeight: [own * unit] }).upper,
        expected ?? Infinity,
        1e-12,
      );
    }),
  );
});

test('equal weights give the conformal quantile exactly', () => {
  for (const count of range(40)) {
    for (const alpha of [0.05, 0.1, 0.7]) {
      const scores = gaussians(count + 1, count).map(Math.abs);
      const fitted = fitErrors(scores, { alpha, sampleWeight: scores.map(() => 0.3) });
      expect(fitted.effectiveSize).toBe(count + 1);
      expect(fitted.predictIntervals([0], { sampleWeight: [0.3] }).upper[0]).toBe(
        conformalQuantile(scores, { alpha }),
      );
    }
  }
});

describe.each([
  {},
  { classConditional: true },
  { method: 'aps' },
  { method: 'raps', classConditional: true },
  { method: 'aps', randomize: false, nonEmpty: true, alpha: 0.4 },
])('sets with %j, of which half repeat', (settings) => {
  const { probs: exact, labels } = calibratedRows(300, 3, 1, 1);
  const probs = exact.map((row, i) => (i % 2 ? row : exact[i % 20]));
  const fit = (keep, options = {}) =>
    reloaded(
      ConformalClassifier.fit(probs.filter(keep), labels.filter(keep), {
        ...settings,
        seed: 1,
        ...options,
      }),
    );
  const all = () => true;

  test('a group gets what a fit on its rows alone gives', () => {
    const groups = range(300).map((i) => i % 3);
    const fitted = fit(all, { groups });
    const sets = fitted.predictSets(probs, { groups });
    for (const g of range(3)) {
      const own = (_, i) => groups[i] === g;
      expect(sets.filter(own)).toEqual(fit(own).predictSets(probs.filter(own)));
      expect(fitted.byGroup[g]).toEqual({
        group: `${g}`,
        examples: 100,
        thresholds: fit(own).thresholds,
      });
    }
    expect([fitted.threshold, sets.warnings]).toEqual([undefined, []]);
  });

  test('equal weights change nothing, and a weight of 0 leaves its row out', () => {
    const fitted = fit(all, { sampleWeight: range(300).map((i) => (i % 7 ? 0.7 : 0)) });
    expect(fitted.predictSets(probs, { sampleWeight: probs.map(() => 0.7) })).toEqual(
      fit((_, i) => i % 7).predictSets(probs),
    );
  });

  test('a heavier row gets a larger set, and an unseen group every class', () => {
    const groups = zeros(probs);
    const fitted = fit(all, { groups, sampleWeight: range(300).map((i) => 1 + (i % 3)) });
    const at = (weight, own = groups) =>
      fitted.predictSets(probs, { groups: own, sampleWeight: probs.map(() => weight) });
    const [light, heavy] = [at(1), at(15)];
    expect(light.every((set, i) => set.every((k) => heavy[i].includes(k)))).toBe(true);
    expect(heavy.flat().length).toBeGreaterThan(light.flat().length);
    for (const [sets, why] of [
      [
        at(
          1,
          probs.map(() => 'new'),
        ),
        /never saw \("new"\)/,
      ],
      [at(1e3), /weigh too much/],
    ]) {
      expect(sets).toEqual(probs.map(() => [0, 1, 2]));
      expect(sets.warnings).toEqual([expect.stringMatching(why)]);
    }
  });
});

test('a row that recurs keeps a class at least as often as a draw of its own would, at any weight', () => {
  const probs = range(40).map((i) => [0.3 + 0.01 * (i % 10), 0.7 - 0.01 * (i % 10)]);
  const excess = range(300).map((seed) => {
    const random = new Random(seedKey(seed));
    const labels = probs.map(([p]) => Number(random.uniform() > p));
    const options = { method: 'aps', alpha: 0.25, seed, sampleWeight: probs.map(() => 1) };
    const fitted = ConformalClassifier.fit(probs, labels, options);
    // At this weight the threshold is the largest score, and class 0 scores 1 - p plus u times p.
    const threshold = fitted.toJSON().pools[0].cutoffs[0].scores.at(-1);
    const sets = fitted.predictSets(probs, { sampleWeight: probs.map(() => 13) });
    return mean(probs.map(([p], i) => Number(sets[i].includes(0)) - (threshold - 1 + p) / p));
  });
  expect(mean(excess)).toBeGreaterThan(-0.01);
});

test('a small or unseen group gets the whole line and a warning, never the pooled value', () => {
  const fitted = fitErrors(range(25), {
    groups: range(25).map((i) => (i < 20 ? 'large' : '__proto__')),
  });
  expect(fitted.threshold).toBeNaN();
  expect(fitted.warnings).toEqual([expect.stringMatching('group "__proto__" has 5 .* at least 9')]);
  expect(
    fitted.predictIntervals([0, 0, 0], { groups: ['large', '__proto__', 'new'] }),
  ).toMatchObject({
    upper: Float64Array.of(18, Infinity, Infinity),
    warnings: [
      expect.stringMatching(/1 of 3 .*"new"/),
      expect.stringMatching(/too few .*"__proto__"/),
    ],
  });
  expect(fitErrors(range(50), { groups: range(50) }).warnings.slice(10)).toEqual([
    expect.stringMatching('40 more'),
  ]);
});

test('weights that leave few rows are warned of by their effective size', () => {
  const fitted = fitErrors(range(100), { sampleWeight: range(100).map((i) => (i ? 1 : 99)) });
  expectClose(fitted.effectiveSize, 198 ** 2 / (99 ** 2 + 99));
  expect(fitted.warnings).toEqual([expect.stringMatching('worth 3.9 where 9 are needed')]);
});

test.each(['groups', 'sampleWeight'])(
  '%s must be given to both the fit and new rows, or neither',
  (name) => {
    const [given, probs, labels] = [{ [name]: [1, 1] }, [0.2, 0.9], [0, 1]];
    expectError(
      () => fitErrors(probs, given).predictIntervals(probs),
      'INVALID_OPTION',
      `Give ${name}`,
    );
    expectError(
      () => fitErrors(probs).predictIntervals(probs, given),
      'INVALID_OPTION',
      `no ${name}`,
    );
    expectError(() => fitErrors(probs, given).predictIntervals([1], given), 'SHAPE_MISMATCH', name);
    const sets = ConformalClassifier.fit(probs, labels, given);
    expectError(() => sets.predictSets(probs), 'INVALID_OPTION', `Give ${name}`);
    expect(sets.predictSets([], { [name]: [] })).toEqual([]);
  },
);

test('such a fit stores no single threshold that an earlier release could take for all rows', () => {
  const fits = [{ groups: [0, 0] }, { sampleWeight: [1, 2] }].flatMap((options) => [
    fitErrors([1, 2], options),
    ConformalClassifier.fit([0.2, 0.9], [0, 1], options),
  ]);
  for (const fitted of [...fits, ConformalRegressor.fit([[1, 2]], [[1, 2]])]) {
    const json = fitted.toJSON();
    expect([json.threshold, json.thresholds]).toEqual([undefined, undefined]);
    for (const pools of [undefined, [{ examples: 1, cutoffs: [{ scores: [1], limits: [] }] }]])
      expectError(() => fitted.constructor.fromJSON({ ...json, pools }), 'INVALID_FILE', 'damaged');
  }
});

test('coverage by group, of sets with named and weighted labels, and of several outputs', () => {
  const options = { classNames: ['no', 'yes'], sampleWeight: [3, 1, 1] };
  expect(coverageByGroup([[0, 1], [], [1]], ['no', 'no', 'yes'], ['b', 'b', 'a'], options)).toEqual(
    [
      { group: 'a', examples: 1, coverage: 1, jointCoverage: 1, meanSize: 1 },
      { group: 'b', examples: 2, coverage: 0.75, jointCoverage: 0.75, meanSize: 1.5 },
    ],
  );
  const bands = {
    lower: [
      [0, 0],
      [0, 0],
    ],
    upper: [
      [1, 3],
      [1, 3],
    ],
  };
  expect(
    coverageByGroup(
      bands,
      [
        [1, 3],
        [2, 2],
      ],
      [7, 7],
    ),
  ).toEqual([{ group: '7', examples: 2, coverage: 0.75, jointCoverage: 0.5, meanSize: 2 }]);
  expectError(() => coverageByGroup([[0]], [0], undefined), 'INVALID_INPUT', 'groups');
  expectError(() => coverageByGroup([0], [0], [0]), 'INVALID_INPUT', '{ lower, upper }');
});
