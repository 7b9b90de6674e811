import { LearnThenTest } from '../../src/conformal/index.js';
import { Random, seedKey } from '../../src/core/index.js';
import { expectError, mean, range } from '../support/expect.js';
import { gaussians, reloaded } from '../support/simulate.js';
import { expectCase, vectors } from '../support/vectors.js';

test.each(vectors('tasks', 'learnThenTest'))('$name', (one) => {
  const { targets, ...options } = one.options;
  const fitted = reloaded(
    LearnThenTest.fit(one.input.scores, one.input.labels, { ...targets, ...options }),
  );
  expectCase(one, () => fitted);
  expect(fitted.threshold).toBe(one.expected.valid.at(one.name === 'recall' ? -1 : 0));
});

function draw(count, seed) {
  const random = new Random(seedKey(-seed - 1));
  const scores = gaussians(count, seed).map((z) => 1 / (1 + Math.exp(-2 * z)));
  return [scores, scores.map((p) => Number(random.uniform() < p))];
}

test('precision falls short in at most delta of fits, and most find a threshold', () => {
  const grid = range(20).map((j) => j / 20);
  const [population] = draw(20_000, 1000);
  const precisions = grid.map((t) => mean(population.filter((p) => p >= t)));
  const found = range(400).map(
    (seed) => LearnThenTest.fit(...draw(300, seed), { precision: 0.8, delta: 0.1, grid }).threshold,
  );
  expect(mean(found.map((t) => Number(precisions[grid.indexOf(t)] < 0.8)))).toBeLessThanOrEqual(
    0.1,
  );
  expect(mean(found.map((t) => Number(t !== undefined)))).toBeGreaterThan(0.5);
});

test('specificity is the recall of the other class, and a score at the threshold is flagged', () => {
  const [scores, y] = draw(500, 1);
  const grid = range(19).map((j) => (j + 1) / 20);
  const fitted = LearnThenTest.fit(scores, y, { specificity: 0.8, grid });
  const mirrored = LearnThenTest.fit(
    scores.map((p) => -p),
    y.map((label) => 1 - label),
    {
      recall: 0.8,
      grid: grid.map((t) => -t).reverse(),
    },
  );
  expect([...fitted.valid]).toEqual([...mirrored.valid].map((t) => -t).reverse());
  expect(fitted.threshold).toBe(-mirrored.threshold);
  expect([...fitted.flags([fitted.threshold - 1e-9, fitted.threshold])]).toEqual([0, 1]);
});

test('takes two columns, and labels by name', () => {
  const [[scores, y], classNames] = [draw(500, 2), ['ham', 'spam']];
  const named = LearnThenTest.fit(
    scores.map((p) => [1 - p, p]),
    y.map((k) => classNames[k]),
    { recall: 0.8, classNames },
  );
  expect(named.valid.length).toBeGreaterThan(0);
  expect(named).toEqual(LearnThenTest.fit(scores, y, { recall: 0.8 }));
});

test.each([
  [{ precision: 0.9 }, 'could be chance'],
  [{ precision: 0.95, recall: 0.95 }, 'None does even'],
])('where %j cannot be shown, there is no threshold, and it says why', (targets, why) => {
  const fitted = reloaded(LearnThenTest.fit(...draw(60, 3), targets));
  expect(fitted).toMatchObject({ threshold: undefined, warnings: [expect.stringMatching(why)] });
  expectError(() => fitted.flags([0.5]), 'INFEASIBLE', why);
});

test('refuses no target, scores off the default grid, and pixels', () => {
  expectError(() => LearnThenTest.fit([0.5], [1], {}), 'INVALID_OPTION', 'no target');
  expectError(() => LearnThenTest.fit([3], [1], { recall: 0.9 }), 'INVALID_OPTION', 'Give a grid');
  expectError(
    () => LearnThenTest.fit([[1, 0, 1]], [[1, 0, 1]], { recall: 0.9 }),
    'SHAPE_MISMATCH',
    'RiskControl',
  );
});

test('a threshold is not used on another scale than it was tested on', () => {
  const [probs, y] = draw(500, 1);
  const logits = probs.map((p) => Math.log(p / (1 - p)));
  const ofProbs = reloaded(LearnThenTest.fit(probs, y, { precision: 0.7 }));
  const ofLogits = reloaded(LearnThenTest.fit(logits, y, { precision: 0.7, grid: [1] }));
  expectError(() => ofProbs.flags(logits), 'INVALID_INPUT', 'apply a sigmoid');
  expectError(() => ofLogits.flags(probs), 'INVALID_INPUT', 'holds probabilities');
  expectError(() => ofLogits.flags([[0.2, 0.8]]), 'INVALID_INPUT', 'holds probabilities');
  expect([...ofLogits.flags([0.1, 0.9, 3])]).toEqual([0, 0, 1]);
  // Scores such as cosines leave that range only now and then.
  const ofCosines = LearnThenTest.fit(probs.with(0, -0.1), y, { precision: 0.7, grid: [0.7] });
  expect(ofCosines.flags(probs)).toHaveLength(500);
  expect([...ofCosines.flags([-0.2])]).toEqual([0]);
});
