import fc from 'fast-check';
import { entropyBits } from '../../src/quantifiers/entropy.js';
import { MaxSoftmax, MutualInformation, quantify } from '../../src/quantifiers/index.js';
import { distribution, listOf, sampled } from '../support/arbitraries.js';
import { expectClose, expectError, mean, range, sum } from '../support/expect.js';

const FOUR = ['var_ratio', 'pred_entropy', 'mutual_information', 'mean_softmax'];

const top = (values) => values.indexOf(Math.max(...values));
const entropy = (p) => sum(p.map((v) => v && -v * Math.log2(v)));

test('the four together follow their definitions, with ties, for odd and even class counts', () => {
  const inputs = fc
    .tuple(fc.integer({ min: 1, max: 9 }), fc.integer({ min: 2, max: 11 }))
    .chain(([samples, classes]) => listOf(listOf(distribution(classes), samples), 3));
  fc.assert(
    fc.property(inputs, (outputs) => {
      const results = quantify(outputs, { quantifier: FOUR });
      outputs.forEach((samples, i) => {
        const centre = samples[0].map((_, k) => mean(samples.map((p) => p[k])));
        const votes = centre.map((_, k) => samples.filter((p) => top(p) === k).length);
        expect(results.map(({ predictions }) => predictions[i])).toEqual(
          [votes, votes, votes, centre].map(top),
        );
        expectClose(
          results.map(({ scores }) => scores[i]),
          [
            1 - Math.max(...votes) / samples.length,
            entropy(centre),
            entropy(centre) - mean(samples.map(entropy)),
            Math.max(...centre),
          ],
          1e-13,
        );
      });
    }),
  );
});

test('one quantifier gives one result, and asConfidence applies to each of a list', () => {
  fc.assert(
    fc.property(sampled(), (outputs) => {
      const together = quantify(outputs, { quantifier: [...FOUR, 'std'], asConfidence: true });
      expect(together).toEqual(
        [...FOUR, 'std'].map((quantifier) => quantify(outputs, { quantifier, asConfidence: true })),
      );
      expect(together[2]).toEqual(MutualInformation.calculate(outputs, { asConfidence: true }));
    }),
  );
  expect(quantify([], { quantifier: ['mi', 'softmax'] }).map(({ shape }) => shape)).toEqual([
    [0],
    [0],
  ]);
});

test('results share no memory, and an array that is refilled is read afresh', () => {
  const outputs = { data: Float32Array.of(1, 0, 1, 0), shape: [1, 2, 2] };
  const [first, second] = quantify(outputs, { quantifier: ['vr', 'vr'] });
  first.predictions[0] = first.scores[0] = 9;
  expect([second.predictions[0], second.scores[0]]).toEqual([0, 0]);

  outputs.data.set([1, 0, 0, 1]);
  expect(quantify(outputs, { quantifier: 'vr' }).scores[0]).toBe(0.5);
  outputs.data.set([0, 1, 0, 1]);
  expect(MutualInformation.calculate(outputs).predictions[0]).toBe(1);
});

test('the outputs are checked for each kind of quantifier in the list', () => {
  const run = (outputs, quantifier) => () => quantify(outputs, { quantifier });
  expectError(
    run([[[2, -1]]], ['std', 'vr']),
    'NOT_PROBABILITIES',
    'variation_ratio: outputs[0][0]',
  );
  expectError(run([[[1, 0]]], ['vr', 'pcs']), 'SHAPE_MISMATCH', /pcs: .*no sample axis/);
  expectError(run([[[1, NaN]]], FOUR), 'NON_FINITE_VALUE', '[0][0][1] is NaN');
  expectError(run([[[1, 0]]], ['vr', 'mii']), 'UNKNOWN_QUANTIFIER', "'mi'?");
  expectError(
    () => quantify([[[1, 0]]], FOUR),
    'INVALID_OPTION',
    '{ quantifier, asConfidence, multiLabel, positions }',
  );
});

describe("entropy's own logarithm", () => {
  const term = (p) => entropyBits(Float64Array.of(p), 0, 1);
  const error = (p) => Math.abs(term(p) / (-p * Math.log2(p)) - 1);

  test('is within a few roundings of Math.log2, at every size and step', () => {
    const edges = range(4096).map((i) => 0.5 + i / 8192);
    const values = [
      ...edges.flatMap((p) => [p, p * (1 - Number.EPSILON), p * 1.00003]),
      ...range(3000).map((i) => 0.79 ** (i + 1)),
      ...range(53).map((i) => 1 - 2 ** -(i + 1)),
    ];
    expect(Math.max(...values.map(error))).toBeLessThan(4 * Number.EPSILON);
  });

  test('is exact at 0, -0 and powers of two, and harmless for subnormals and just above 1', () => {
    expect([0, -0, 1, 0.5, 0.125, 1.001].map(term)).toEqual([0, 0, 0, 0.5, 0.375, 0]);
    expectClose([5e-324, 1e-310].map(term), [0, 0], 1e-300);
  });
});

describe('several results for each input', () => {
  const share = fc.integer({ min: 0, max: 8 }).map((eighths) => eighths / 8);
  const ofColumn = (rows, at) => rows.map((row) => row[at]);
  const expectSame = (results, wanted, shape) =>
    expect(results).toEqual(wanted.map((result) => ({ ...result, shape })));

  test('each of several labels is a problem of two classes', () => {
    fc.assert(
      fc.property(listOf(listOf(listOf(share, 3), 4), 2), (outputs) => {
        const cells = outputs.flatMap((rows) =>
          range(3).map((label) => ofColumn(rows, label).map((p) => [1 - p, p])),
        );
        const results = quantify(outputs, { quantifier: FOUR, multiLabel: true });
        expectSame(results, quantify(cells, { quantifier: FOUR }), [2, 3]);
      }),
    );
    const { predictions, scores } = MaxSoftmax.calculate([[0.25, 0.5, 1]], { multiLabel: true });
    expect([...predictions, ...scores]).toEqual([0, 0, 1, 0.75, 0.5, 1]);
  });

  test('each position is a row', () => {
    fc.assert(
      fc.property(listOf(listOf(listOf(distribution(3), 5), 4), 2), (outputs) => {
        const rows = outputs.flatMap((samples) => range(5).map((at) => ofColumn(samples, at)));
        const results = quantify(outputs, { quantifier: FOUR, positions: true });
        expectSame(results, quantify(rows, { quantifier: FOUR }), [2, 5]);
      }),
    );
    const mask = MaxSoftmax.calculate([[[[0.25], [1]]]], { positions: true });
    expect([mask.shape, [...mask.scores]]).toEqual([
      [1, 1, 2],
      [0.75, 1],
    ]);
  });

  test('neither is guessed, and the error names the option', () => {
    expectError(() => MaxSoftmax.calculate([[0.9, 0.8]]), 'NOT_PROBABILITIES', 'multiLabel: true');
    const samples = [[[0.5, 0.5]]];
    for (const options of [{}, { multiLabel: true }])
      expectError(
        () => MaxSoftmax.calculate(samples, options),
        'SHAPE_MISMATCH',
        'positions: true',
      );
    const logits = () => MaxSoftmax.calculate([[0.5, 2]], { multiLabel: true });
    expectError(logits, 'NOT_PROBABILITIES', '[0][1] is 2');
  });
});
