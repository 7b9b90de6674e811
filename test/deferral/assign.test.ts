import fc from 'fast-check';
import { assign, greedyAssign } from '../../src/deferral/index.js';
import { expectClose, expectError, range, sum } from '../support/expect.js';
import { expectCase, vectors } from '../support/vectors.js';

function expectFeasible(costs, capacities, { assignment, cost }) {
  expect(assignment).toHaveLength(costs.length);
  capacities.forEach((room, j) =>
    expect(assignment.filter((one) => one === j).length).toBeLessThanOrEqual(room),
  );
  expectClose(cost, sum(costs.map((row, i) => row[assignment[i]])), 1e-12);
}

/** The optimum by dynamic programming over the capacities that are left. */
function slowOptimum(costs, capacities) {
  let best = new Map([[capacities.join(), 0]]);
  for (const row of costs) {
    const next = new Map();
    for (const [key, total] of best) {
      const left = key.split(',').map(Number);
      row.forEach((cost, j) => {
        const after = left.with(j, left[j] - 1).join();
        if (left[j] > 0) next.set(after, Math.min(next.get(after) ?? Infinity, total + cost));
      });
    }
    best = next;
  }
  return Math.min(...best.values());
}

/** Columns may lean one way for all rows, so that long chains of moves are common. */
const problems = (mostRows, mostColumns) =>
  fc
    .record({
      rows: fc.integer({ min: 1, max: mostRows }),
      columns: fc.integer({ min: 1, max: mostColumns }),
    })
    .chain(({ rows, columns }) => {
      const row = (item) => fc.array(item, { minLength: columns, maxLength: columns });
      const value = fc.oneof(
        fc.integer({ min: -3, max: 3 }),
        fc.integer({ min: -1e6, max: 1e6 }).map((n) => n / 3e5),
      );
      return fc.record({
        noise: fc.array(row(value), { minLength: rows, maxLength: rows }),
        leaning: row(fc.nat(8)),
        shares: row(fc.nat(5)),
        slack: fc.nat(2),
      });
    })
    .map(({ noise, leaning, shares, slack }) => {
      const capacities = shares.map((share) =>
        Math.floor((share * noise.length) / (sum(shares) || 1)),
      );
      capacities[0] += noise.length - sum(capacities) + slack;
      return { costs: noise.map((row) => row.map((value, j) => value + leaning[j])), capacities };
    });

test.each(vectors('assignment', 'assign'))('$name', (one) => {
  const { costs, capacities, ...options } = one.args;
  if (one.expected.error)
    return expectError(() => assign(costs, capacities, options), 'INFEASIBLE');
  const result = assign(costs, capacities, options);
  expectCase(one, () => result.cost);
  expectFeasible(costs, capacities, result);
});

test.each(vectors('assignment', 'greedyAssign'))('$name', (one) => {
  const { assignment, cost } = greedyAssign(one.args.costs, one.args.capacities);
  expectCase(one, () => ({ assignment, total: cost }));
});

test.each([
  [9, 7],
  [90, 3],
])('is the optimum of a slow solver, up to %i x %i', (rows, columns) => {
  fc.assert(
    fc.property(problems(rows, columns), ({ costs, capacities }) => {
      const result = assign(costs, capacities);
      expectFeasible(costs, capacities, result);
      expectClose(result.cost, slowOptimum(costs, capacities), 1e-10);
    }),
  );
});

/** A certificate of the optimum: no cycle of moves saves anything, nor any chain that ends where there is room. */
function expectOptimal(costs, capacities) {
  const result = assign(costs, capacities);
  expectFeasible(costs, capacities, result);
  const { assignment } = result;
  const columns = range(capacities.length);
  const moves = columns.map((from) =>
    columns.map((to) =>
      Math.min(...costs.flatMap((row, i) => (assignment[i] === from ? row[to] - row[from] : []))),
    ),
  );
  for (const via of columns)
    for (const from of columns)
      for (const to of columns)
        moves[from][to] = Math.min(moves[from][to], moves[from][via] + moves[via][to]);
  const open = columns.filter((j) => assignment.filter((one) => one === j).length < capacities[j]);
  expect(
    Math.min(...columns.flatMap((from) => [from, ...open].map((to) => moves[from][to]))),
  ).toBeGreaterThan(-1e-8);
}

test('has a certificate on larger problems', () => {
  fc.assert(
    fc.property(problems(400, 8), ({ costs, capacities }) => expectOptimal(costs, capacities)),
    { numRuns: 30 },
  );
});

describe("from a sample's prices", () => {
  const noise = (i, j) => Math.abs(Math.sin(i * 12.9898 + j * 78.233) * 43758.5453) % 1;
  const COSTS = {
    random: noise,
    'of rank one': (i, j) => noise(i, 0) * (j + 1),
    sorted: (i, j) => (i / 7000) * j - 2,
    tied: (i, j) => Math.floor(3 * noise(i, j)),
    // Exactly as many rows may enter column 0 as it must take, so a sample often has too few.
    'with a huge penalty': (i, j) => (j === 0 && i % 7 ? 1e30 : noise(i, j)),
  };
  const CAPACITIES = [
    [1000, 3000, 2000, 1000],
    [1000, 3500, 0, 2600],
    [500, 300, Infinity, 40],
  ];

  test.each(Object.keys(COSTS))('has one for costs that are %s', (kind) => {
    const costs = range(7000).map((i) => range(4).map((j) => COSTS[kind](i, j)));
    for (const capacities of CAPACITIES) expectOptimal(costs, capacities);
  });
});

test('is no worse than greedy, gains from more capacity, and maximises the negated costs alike', () => {
  fc.assert(
    fc.property(problems(40, 5), ({ costs, capacities }) => {
      const { cost, assignment } = assign(costs, capacities);
      expect(cost).toBeLessThanOrEqual(greedyAssign(costs, capacities).cost + 1e-9);
      expect(assign(costs, capacities.with(-1, Infinity)).cost).toBeLessThanOrEqual(cost + 1e-9);
      const gains = costs.map((row) => row.map((value) => -value));
      expect(assign(gains, capacities, { maximize: true }).assignment).toEqual(assignment);
    }),
  );
});

test('a square problem of unit capacities finds its planted permutation', () => {
  const costs = range(300).map((i) => range(300).map((j) => -i * ((j * 7) % 300)));
  expect([...assign(costs, Array(300).fill(1)).assignment].map((j) => (j * 7) % 300)).toEqual(
    range(300),
  );
});

test.each([
  [[[1], [1], [1]], [1], 'INFEASIBLE', '2 more places are needed'],
  [[[1, NaN]], [1, 1], 'NON_FINITE_VALUE', 'costs[0][1]'],
  [[[1e308, -1e308]], [1, 1], 'INVALID_INPUT', 'too large'],
  [[[1, 2], [1]], [1, 1], 'SHAPE_MISMATCH', 'Ragged'],
  [[[1, 2]], [1], 'SHAPE_MISMATCH', '[N, 1]'],
  [[[1, 2]], [1, -1], 'INVALID_INPUT', 'capacities[1] is -1'],
  [[[1, 2]], [0.5, 1], 'INVALID_INPUT', 'capacities[0] is 0.5'],
])('%j under %j is refused', (costs, capacities, code, message) => {
  expectError(() => assign(costs, capacities), code, message);
});
