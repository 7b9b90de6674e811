import {
  describeTask,
  effectiveSize,
  IGNORED,
  membersOf,
  readArray,
  readGroups,
  readLabels,
  readNamed,
  readWeights,
  sized,
  toColumns,
} from '../../src/core/index.js';

const thrown = (work) => {
  try {
    work();
  } catch (error) {
    return error;
  }
  throw new Error('Nothing was thrown.');
};

describe('weights', () => {
  test.each([
    [[1, -1], /sampleWeight\[1\] is -1/],
    [[1, NaN], /sampleWeight\[1\] is NaN/],
    [[0, 0], /0 for every row/],
    [[1], /probs has 2 rows, but sampleWeight has 1/],
  ])('%j are refused', (weights, message) => {
    expect(() => readWeights(weights, 2, 'probs')).toThrow(message);
  });

  test.each([1e-300, 1, 1e300])('are worth as many rows in units of %d', (unit) => {
    expect(effectiveSize(Float64Array.of(3 * unit, unit, 0))).toBeCloseTo(1.6, 12);
  });
});

describe('groups', () => {
  test('are sorted with numbers by size, and a number is one group with its text', () => {
    const groups = readGroups(['b', 10, '2', 2, '__proto__', 'b'], 6, 'y');
    expect(groups.names).toEqual(['2', '10', '__proto__', 'b']);
    expect(membersOf(groups).map((inputs) => [...inputs])).toEqual([[2, 3], [1], [4], [0, 5]]);
  });

  test.each([null, undefined, NaN, {}])('refuse %p', (group) => {
    expect(() => readGroups(['a', group], 2, 'y')).toThrow(/groups\[1\]/);
  });
});

describe('labels by name', () => {
  const classNames = ['cat', 'dog', '0'];
  const read = (y, options = {}) => {
    const { data, shape } = readNamed(y, 'y', { classNames, ...options });
    return [[...data], shape];
  };

  test('become indices, also beside ignored positions', () => {
    expect(read(['dog', '0'])).toEqual([[1, 2], [2]]);
    expect(read([[-100, 'dog']], { ignoreLabel: -100 })).toEqual([
      [-100, 1],
      [1, 2],
    ]);
  });

  test('become flags where an input has several', () => {
    expect(read([[], ['0', 'cat']], { multiLabel: true })[0]).toEqual([0, 0, 0, 1, 0, 1]);
    expect(read([[]], { multiLabel: true })).toEqual([
      [0, 0, 0],
      [1, 3],
    ]);
  });

  test('are not mixed with indices, and must be known', () => {
    expect(() => read(['dog', 0])).toThrow(/y\[1\] is 0/);
    expect(() => read(['Dog'])).toThrow(/Did you mean 'dog'/);
    expect(thrown(() => readNamed(['dog'], 'y', {})).option).toBe('classNames');
  });
});

describe('an undeclared task', () => {
  const labels = (y, declared, of = [2, 3]) =>
    readLabels(readArray(y, 'y'), 'y', of, 'probs', declared);

  test.each([255, -1, -100])('with the label %d names ignoreLabel, which then works', (mark) => {
    expect(thrown(() => labels([1, mark], {})).message).toContain(`ignoreLabel: ${mark}.`);
    expect([...labels([1, mark], { ignoreLabel: mark })]).toEqual([1, IGNORED]);
    expect(thrown(() => labels([1, mark])).option).toBeUndefined();
  });

  test('with several labels names multiLabel, which then works', () => {
    const y = [
      [1, 0, 1],
      [0, 0, 0],
    ];
    expect(thrown(() => labels(y, {})).option).toBe('multiLabel');
    const task = sized(describeTask('probabilities', { multiLabel: true }), [2, 3, 2]);
    expect([...labels(y, {}, task)]).toEqual(y.flat());

    const sigmoids = readArray([[0.75, 0.5]], 'probs');
    const columns = (declared) => toColumns(sigmoids, 'probs', 'probabilities', declared);
    expect(() => columns({})).toThrow(/multiLabel: true/);
    expect([...columns({ multiLabel: true }).data]).toEqual([0.25, 0.75, 0.5, 0.5]);
  });
});
