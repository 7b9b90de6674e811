import { join } from 'node:path';
import { Random, seedKey } from '../../src/core/index.js';
import { readPredictions } from '../../src/entries/node.js';
import { labelIssues } from '../../src/metrics/index.js';
import { expectClose, expectError, range } from '../support/expect.js';
import { DATA, describeWithData } from '../support/shared-data.js';
import { expectCase, vectors } from '../support/vectors.js';

test.each(vectors('tasks', 'labelIssues'))('agrees with cleanlab: $name', (one) => {
  expectCase(one, () => labelIssues(one.input.probs, one.input.labels));
});

const classNames = ['cat', 'dog', 'bird'];
const probs = [
  [0.9, 0.1, 0],
  [0.1, 0.4, 0.5],
  [0.7, 0.3, 0],
  [0.8, 0.2, 0],
];

test('a guess is the likeliest class that reaches its threshold, which one with no rows never does', () => {
  const { thresholds, issues, guesses } = labelIssues(probs, ['cat', 'cat', 'dog', 'dog'], {
    classNames,
  });
  expectClose(thresholds, [0.5, 0.25, Infinity]);
  expect([[...issues], [...guesses]]).toEqual([
    [3, 1, 2],
    [0, 1, 0],
  ]);
});

test('ignored positions keep their places, and are never issues', () => {
  const labels = [
    [0, -100],
    [1, 1],
  ];
  const { quality, issues } = labelIssues(
    [
      [probs[0], probs[1]],
      [probs[2], [0.95, 0.05, 0]],
    ],
    labels,
    { ignoreLabel: -100 },
  );
  expectClose([quality, issues], [0.9, 1, 0.3, 0.05, 3]);
});

test('weights are refused', () => {
  expectError(() => labelIssues([0.5], [1], { sampleWeight: [1] }), 'UNKNOWN_OPTION');
});

describeWithData('predictions', 'on CIFAR-10', () => {
  const read = () =>
    readPredictions(join(DATA, 'predictions/cifar10-probs.npy'), {
      labels: join(DATA, 'predictions/cifar10-labels.npy'),
    });

  test("it lists as many rows as cleanlab's confident learning", async () => {
    const { predictions, y } = await read();
    expect(labelIssues(predictions, y).issues).toHaveLength(244);
  });

  test('it finds a tenth of the labels that were changed at random', async () => {
    const { predictions, y } = await read();
    const random = new Random(seedKey(1));
    const changed = new Set(random.permutation(10_000).subarray(0, 1000));
    const labels = range(10_000).map((i) =>
      changed.has(i) ? (y.data[i] + 1 + Math.floor(9 * random.uniform())) % 10 : y.data[i],
    );
    const { issues, guesses } = labelIssues(predictions, labels);
    const found = issues.filter((row) => changed.has(row)).length;
    expect(found / issues.length).toBeGreaterThan(0.7);
    expect(found / 1000).toBeGreaterThan(0.9);
    const mended = issues.filter((row, j) => changed.has(row) && guesses[j] === y.data[row]).length;
    expect(mended / found).toBeGreaterThan(0.9);
  });
});
