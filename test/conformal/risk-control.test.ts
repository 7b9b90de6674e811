import fc from 'fast-check';
import { RiskControl } from '../../src/conformal/index.js';
import { riskPValue } from '../../src/conformal/risk-p-value.js';
import { Random, seedKey } from '../../src/core/index.js';
import { expectClose, expectError, flat, mean, range } from '../support/expect.js';
import { calibratedRows, reloaded } from '../support/simulate.js';
import { expectCase, vectors } from '../support/vectors.js';

test.each(vectors('tasks', 'conformalRiskControl'))('$name', (one) =>
  expectCase(one, () => reloaded(RiskControl.fit(one.input.probs, one.input.labels, one.options))),
);

test.each(vectors('tasks', 'riskPValue'))('the p-value: $name', (one) =>
  expectCase(one, () => ({
    pValue: riskPValue(one.input.lossSum, one.input.n, one.options.alpha, one.options.binary),
  })),
);

function tagged(inputs, labels, seed) {
  const random = new Random(seedKey(seed));
  const probs = range(inputs).map(() => range(labels).map(() => random.uniform()));
  return [probs, probs.map((row) => row.map((p) => Number(random.uniform() < p)))];
}

/** Images of 2 by 3 pixels in three classes, of which every fifth pixel is void. */
function segmented(inputs, seed) {
  const { probs, logits, labels } = calibratedRows(inputs * 6, 3, seed);
  const shaped = (values, ...last) => ({ data: flat(values), shape: [inputs, 2, 3, ...last] });
  const y = labels.map((label, i) => (i % 5 ? label : 255));
  return { probs: shaped(probs, 3), logits: shaped(logits, 3), y: shaped(y) };
}

test('30 inputs of 5 labels miss at most a tenth on average, and not far fewer', () => {
  const grid = range(100).map((j) => j / 100);
  const losses = range(1500).map((seed) => {
    const { threshold } = RiskControl.fit(...tagged(30, 5, seed), { grid });
    // A true label has p <= t with chance t^2, and 1 input in 32 has none.
    return (Math.max(0, threshold) ** 2 * 31) / 32;
  });
  expect(mean(losses)).toBeGreaterThan(0.06);
  expect(mean(losses)).toBeLessThan(0.1);
});

test('with delta, few fits miss more than alpha, where without it many do', () => {
  const broken = (delta) =>
    mean(
      range(100).map((seed) => {
        const options = { delta, skipEmpty: true, grid: range(100).map((j) => j / 100) };
        const { threshold } = reloaded(RiskControl.fit(...tagged(200, 2, seed), options));
        expect(threshold).toBeGreaterThan(0.1);
        return Number(threshold ** 2 > 0.1);
      }),
    );
  expect(broken(0.1)).toBeLessThanOrEqual(0.1);
  expect(broken(undefined)).toBeGreaterThan(0.2);
});

test('agrees with losses counted one threshold at a time, with ties, void cells and any batches', () => {
  const cell = fc.tuple(fc.integer({ min: 0, max: 4 }), fc.constantFrom(0, 1, 1, -1));
  const inputs = fc.array(fc.array(cell, { minLength: 3, maxLength: 3 }), { minLength: 2 });
  const grid = [0, 0.25, 0.5, 0.75, 1];
  fc.assert(
    fc.property(inputs, (rows) => {
      const probs = rows.map((row) => row.map(([p]) => p / 4));
      const y = rows.map((row) => row.map(([, label]) => label));
      const losses = probs.map((row, i) => {
        const truths = row.filter((_, k) => y[i][k] === 1);
        return grid.map((t) => truths.filter((p) => !(p > t)).length / (truths.length || 1));
      });
      const own = reloaded(new RiskControl({ alpha: 0.5, grid }).addLosses(losses));
      const first = RiskControl.fit([probs[0]], [y[0]], { alpha: 0.5, grid, ignoreLabel: -1 });
      const fitted = reloaded(first).add(probs.slice(1), y.slice(1));
      expectClose(fitted.bounds, own.bounds, 1e-12);
      expect(fitted.threshold).toBe(own.threshold);
      const at = grid.indexOf(own.threshold);
      expect([...fitted.losses(probs, y)]).toEqual(losses.map((row) => row[at] ?? 0));
      expect(flat(own.predictMask(probs))).toEqual(probs.flat().map((p) => +(p > own.threshold)));
    }),
  );
});

test('a mask is one input in any of its shapes, and larger pixels add no evidence', () => {
  const [probs, y] = tagged(40, 6, 1);
  const { bounds, threshold } = RiskControl.fit(probs, y);
  const enlarged = (rows, ...last) => ({
    data: flat(rows).flatMap((value) => range(16).map(() => value)),
    shape: [40, 6, 16, ...last],
  });
  for (const [a, b] of [
    [[], []],
    [[1], []],
    [[], [1]],
    [[1], [1]],
  ]) {
    const fitted = RiskControl.fit(enlarged(probs, ...a), enlarged(y, ...b));
    expectClose(fitted.bounds, bounds, 1e-12);
    expect(fitted.threshold).toBe(threshold);
    expect(fitted.predictMask(enlarged(probs, ...a)).shape).toEqual([40, 6, 16, ...a]);
  }
  const logits = probs.map((row) => row.map((p) => Math.log(p / (1 - p))));
  const fitted = reloaded(RiskControl.fit(logits, y, { outputs: 'logits' }));
  expect(fitted.predictSets(logits)).toEqual(
    probs.map((row) => range(6).filter((k) => row[k] > threshold)),
  );
});

describe('a class at each position', () => {
  const { probs, logits, y } = segmented(50, 1);
  const classNames = ['road', 'car', 'sky'];
  const cells = (flag) => ({ data: y.data.flatMap(flag), shape: probs.shape });

  test('has the loss of its one-hot rows, from logits and from names too', () => {
    const expected = RiskControl.fit(
      probs,
      cells((label) => range(3).map((k) => +(k === label))),
    );
    const named = range(50).map((i) =>
      range(2).map((j) => range(3).map((k) => classNames[y.data[6 * i + 3 * j + k]] ?? 255)),
    );
    const fitted = reloaded(
      RiskControl.fit(logits, named, { ignoreLabel: 255, outputs: 'logits', classNames }),
    );
    expectClose(fitted.bounds, expected.bounds, 1e-12);
    expect(fitted.predictSets(logits)).toEqual(expected.predictSets(probs));
    expect(fitted.predictSets(logits)).toHaveLength(300);
  });

  test('one class is guarded as its own mask is, among the images that have it', () => {
    const car = { data: probs.data.filter((_, at) => at % 3 === 1), shape: y.shape };
    const mask = { data: y.data.map((label) => +(label === 1)), shape: y.shape };
    const expected = RiskControl.fit(car, mask, { skipEmpty: true });
    const lacking = range(50).map((i) => !mask.data.slice(6 * i, 6 * i + 6).includes(1));
    expect(lacking).toContain(true);
    expect(Array.from(expected.losses(car, mask), Number.isNaN)).toEqual(lacking);
    const oneHot = cells((label) => range(3).map((k) => +(k === label)));
    for (const truth of [y, oneHot]) {
      const options = { ignoreLabel: 255, classNames, onlyClass: 'car' };
      const fitted = reloaded(RiskControl.fit(probs, truth, options));
      expect(fitted.bounds).toEqual(expected.bounds);
      expect(fitted.predictMask(probs).shape).toEqual(y.shape);
      expect(flat(fitted.predictMask(probs))).toEqual(flat(expected.predictMask(car)));
      expect(fitted.predictSets(probs)).toEqual(
        flat(expected.predictMask(car)).map((kept) => (kept ? [1] : [])),
      );
    }
  });

  test.each([
    [{}, 'LABEL_OUT_OF_RANGE', 'ignoreLabel: 255'],
    [{ onlyClass: 3 }, 'INVALID_OPTION', '0 to 2'],
    [{ onlyClass: 'cars', classNames }, 'INVALID_OPTION', "Did you mean 'car'"],
    [{ onlyClass: 'car' }, 'INVALID_OPTION', 'classNames'],
    [{ classNames: ['a', 'b'] }, 'INVALID_OPTION', '3 classes'],
    [{ grid: [0.5, 0.2] }, 'INVALID_OPTION', 'lowest up'],
  ])('refuses %j', (options, code, message) =>
    expectError(() => RiskControl.fit(probs, y, options), code, message),
  );

  test('a refused batch changes nothing', () => {
    const fitted = RiskControl.fit(probs, y, { ignoreLabel: 255 });
    const before = JSON.stringify(fitted);
    expectError(() => fitted.add(logits, y), 'NOT_PROBABILITIES', "outputs: 'logits'");
    expectError(() => fitted.add(probs, { ...y, data: y.data.with(299, 7) }), 'LABEL_OUT_OF_RANGE');
    const rows = { ...probs, shape: [100, 3, 3] };
    expectError(
      () => fitted.add(rows, { ...y, shape: [100, 3] }),
      'SHAPE_MISMATCH',
      '[N, ?, ?, 3]',
    );
    expect(JSON.stringify(fitted)).toBe(before);
  });
});

test('several labels may be lists of names', () => {
  const [[probs, y], classNames] = [tagged(30, 3, 2), ['a', 'b', 'c']];
  const lists = y.map((row) => classNames.filter((_, k) => row[k]));
  for (const multiLabel of [true, undefined]) {
    expect(RiskControl.fit(probs, lists, { classNames, multiLabel }).bounds).toEqual(
      RiskControl.fit(probs, y).bounds,
    );
  }
});

test('logits are declared, and with one-hot rows so is the task', () => {
  const fit = (options) => RiskControl.fit([[2, -1]], [[1, 0]], { grid: [0.9], ...options });
  expectError(() => fit({}), 'NOT_PROBABILITIES', "outputs: 'logits'");
  expectError(() => fit({ outputs: 'logits' }), 'INVALID_OPTION', 'multiLabel: true');
  // The sigmoid of 2 is 0.88, and the softmax 0.95.
  expect(fit({ outputs: 'logits', multiLabel: true }).bounds[0]).toBe(1);
  expect(fit({ outputs: 'logits', multiLabel: false, allClasses: true }).bounds[0]).toBe(0.5);
});

test('losses of your own must be in range, never fall, and stand alone', () => {
  const start = (options?) => new RiskControl({ grid: [0, 1], ...options });
  expectError(
    () =>
      start().addLosses([
        [0, 1],
        [0.5, 0.4],
      ]),
    'INVALID_INPUT',
    /\[1]\[1].*LearnThenTest/,
  );
  expectError(() => start().addLosses([[0, NaN]]), 'INVALID_INPUT', 'from 0 to 1');
  expectError(() => start().addLosses([[0, 0, 1]]), 'SHAPE_MISMATCH', '[N, 2]');
  expectError(() => start({ ignoreLabel: 0 }).addLosses([[0, 1]]), 'INVALID_OPTION', 'ignoreLabel');
  expectError(
    () =>
      start()
        .addLosses([[0, 1]])
        .add([1], [1]),
    'INVALID_INPUT',
    'one loss',
  );
  expectError(
    () =>
      start()
        .add([1], [1])
        .addLosses([[0, 1]]),
    'INVALID_INPUT',
    'one loss',
  );
});

test('warnings say why all is kept, and name the very number of inputs that is enough', () => {
  const fit = (count, p, options?) =>
    reloaded(
      RiskControl.fit(
        range(count).map(() => p),
        range(count).map(() => 1),
        options,
      ),
    );
  for (const [needed, delta] of [
    [9, undefined],
    [29, 0.05],
  ]) {
    expect(fit(needed - 1, 0.5, { delta }).warnings).toEqual([
      expect.stringMatching(`least ${needed},`),
    ]);
    expect(fit(needed - 1, 0.5, { delta }).predictSets([[0]])).toEqual([[0]]);
    expect(fit(needed, 0.5, { delta })).toMatchObject({ threshold: 0.499, warnings: [] });
  }
  expect(fit(20, 0).warnings).toEqual([expect.stringMatching('unrounded')]);
  expect(fit(20, 1e-15).warnings).toEqual([expect.stringMatching('finer steps')]);
});

test('inputs with nothing to find let the others miss more, which is warned of and can be mended', () => {
  const [probs, y] = tagged(400, 20, 3);
  const rare = y.map((row, i) => row.map((label) => (i % 4 ? 0 : label)));
  const missed = ({ threshold }) => threshold ** 2;
  const diluted = RiskControl.fit(probs, rare);
  expect(missed(diluted)).toBeGreaterThan(0.3);
  expect(reloaded(diluted).warnings).toEqual([expect.stringMatching(/300 of 400.*skipEmpty/)]);
  expect(missed(RiskControl.fit(probs, rare, { skipEmpty: true }))).toBeLessThan(0.12);
});

test('with two classes, the user says whether the background counts', () => {
  const [mask] = tagged(100, 20, 4);
  const y = mask.map((row) => row.map((_, at) => Number(at === 0)));
  const columns = (rows) => rows.map((row) => row.map((p) => [1 - p, p]));
  const probs = columns(mask);
  for (const truth of [y, columns(y)]) {
    const fit = (options?) => reloaded(RiskControl.fit(probs, truth, options));
    expectError(fit, 'INVALID_OPTION', /onlyClass: 1.*allClasses: true/);
    expect(fit({ onlyClass: 1 }).bounds).toEqual(RiskControl.fit(mask, y).bounds);
    expect(fit({ allClasses: true }).bounds).toEqual(
      fit({ multiLabel: truth !== y, allClasses: true }).bounds,
    );
    expectError(() => fit({ allClasses: true, onlyClass: 1 }), 'INVALID_OPTION', 'cannot both');
  }
  const sets = RiskControl.fit(probs, y, { allClasses: true }).predictSets(probs);
  expectClose(mean(y.flat().map((label, at) => +sets[at].includes(label))), 0.91, 0.005);
  const classNames = ['ham', 'spam'];
  expectError(
    () => RiskControl.fit(probs[0], y[0], { classNames }),
    'INVALID_OPTION',
    "onlyClass: 'spam'",
  );
});

test('probabilities are not taken for logits, of classes or of labels', () => {
  const classes = calibratedRows(60, 3, 1);
  const [probs, labels] = tagged(60, 3, 1);
  const logits = probs.map((row) => row.map((p) => Math.log(p / (1 - p))));
  for (const { probs: p, logits: z, labels: y } of [classes, { probs, logits, labels }]) {
    const fit = (values) => reloaded(RiskControl.fit(values, y, { outputs: 'logits' }));
    const fitted = fit(z);
    expect(fitted.warnings).toEqual([]);
    for (const use of [
      () => fitted.add(p, y),
      () => fitted.losses(p, y),
      () => fitted.predictMask(p),
    ])
      expectError(use, 'INVALID_INPUT', 'holds probabilities');
    expect(fit(p).warnings).toEqual([expect.stringMatching('look like probabilities')]);
    expect(fit(p).predictSets(p)).toHaveLength(60);
  }
});

test('the default grid follows probabilities close to 0 and to 1', () => {
  expect([...new RiskControl().grid]).toEqual(
    expect.arrayContaining(range(1000).map((j) => j / 1000)),
  );
  const fit = (p) => RiskControl.fit(range(20).fill(p), range(20).fill(1)).threshold;
  expect([3.3e-9, 0.0017, 1 - 3.3e-6].map(fit)).toEqual([3e-9, 0.0015, 0.999996]);
});
