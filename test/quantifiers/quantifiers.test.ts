import fc from 'fast-check';
import * as quantifiers from '../../src/quantifiers/index.js';
import { sampled } from '../support/arbitraries.js';
import { expectClose, expectError, mean, range, sum } from '../support/expect.js';
import { expectCase, vectors } from '../support/vectors.js';

const { MaxSoftmax, MutualInformation, QuantifierRegistry, StandardDeviation, VariationRatio } =
  quantifiers;

test.each(vectors('quantifiers'))('uncertainty-wizard: $name', (one) => {
  const { outputs, ...options } = one.args;
  expectCase(one, () => QuantifierRegistry.find(one.function).calculate(outputs, options));
});

test('mutual information is the mean divergence of the samples from their mean', () => {
  fc.assert(
    fc.property(sampled(), (outputs) => {
      const expected = outputs.map((samples) => {
        const centre = samples[0].map((_, k) => mean(samples.map((p) => p[k])));
        return mean(samples.map((p) => sum(p.map((v, k) => v && v * Math.log2(v / centre[k])))));
      });
      const { scores } = MutualInformation.calculate(outputs);
      expectClose(scores, expected, 1e-12);
      expect(scores.every((score) => score > 0 || Object.is(score, 0))).toBe(true);
    }),
  );
});

test.each(QuantifierRegistry.list().map((q) => [q.aliases[0], q] as const))(
  '%s scores each row alone, follows asConfidence, and takes no rows',
  (_, quantifier) => {
    fc.assert(
      fc.property(sampled(), (samples) => {
        const outputs = quantifier.takesSamples ? samples : samples.map((row) => row[0]);
        const { scores } = quantifier.calculate(outputs);
        expectClose(
          scores,
          outputs.map((row) => quantifier.calculate([row]).scores),
          0,
        );

        const { isConfidence } = quantifier;
        const kept = quantifier.calculate(outputs, { asConfidence: isConfidence });
        const flipped = quantifier.calculate(outputs, { asConfidence: !isConfidence });
        expectClose(kept.scores, scores, 0);
        expectClose(
          flipped.scores,
          scores.map((score) => -score),
          0,
        );
        expect(flipped.predictions).toEqual(kept.predictions);
      }),
    );
    expect(quantifier.calculate([])).toMatchObject({ shape: [0], scores: new Float64Array(0) });
  },
);

test('votes do not wrap at 65,536 samples', () => {
  const samples = range(65_540).map((s) => (s < 65_537 ? [0, 1] : [1, 0]));
  const { predictions, scores } = VariationRatio.calculate([samples]);
  expect(predictions[0]).toBe(1);
  expect(scores[0]).toBeCloseTo(3 / 65_540, 12);
});

test('the standard deviation survives a large mean, and keeps the output shape', () => {
  const result = StandardDeviation.calculate([[[[1e9 + 1, 0]], [[1e9 - 1, 4]]]]);
  expect(result).toEqual({
    predictions: Float64Array.of(1e9, 2),
    scores: Float64Array.of(1, 2),
    shape: [1, 1, 2],
  });
});

test('errors name the quantifier, the row and the mend', () => {
  const good = [0.5, 0.5];
  expectError(
    () =>
      VariationRatio.calculate([
        [good, good],
        [good, [2, -1]],
      ]),
    'NOT_PROBABILITIES',
    /variation_ratio: outputs\[1\]\[1\] holds -1.*softmax/,
  );
  expectError(() => MaxSoftmax.calculate([good, [0.5, NaN]]), 'NON_FINITE_VALUE', '[1][1] is NaN');
  expectError(() => StandardDeviation.calculate([[Infinity]]), 'NON_FINITE_VALUE');
  expectError(() => StandardDeviation.calculate([[]]), 'SHAPE_MISMATCH', 'at least one sample');
  expectError(
    () => MaxSoftmax.calculate([good], { asConfidense: true }),
    'UNKNOWN_OPTION',
    "'asConfidence'?",
  );
});

describe('the registry', () => {
  const least = {
    aliases: ['least', 'MinSoftmax'],
    isConfidence: false,
    takesSamples: false,
    problemType: 'classification',
    calculate: ({ data, shape: [rows, classes] }) => ({
      predictions: range(rows).map(() => 0),
      scores: range(rows).map((i) => Math.min(...data.subarray(i * classes, (i + 1) * classes))),
    }),
  };

  test('finds each of the nine under its exported names, with 33 aliases in all', () => {
    const nine = QuantifierRegistry.list().slice(0, 9);
    expect(nine.flatMap(({ aliases }) => aliases)).toHaveLength(33);
    const exported = Object.entries(quantifiers).filter(([, value]) => nine.includes(value));
    expect(exported).toHaveLength(11);
    for (const [name, value] of exported) expect(QuantifierRegistry.find(name)).toBe(value);
  });

  test('suggests the nearest alias and lists the rest', () => {
    expectError(
      () => QuantifierRegistry.find('var_ration'),
      'UNKNOWN_QUANTIFIER',
      /'var_ratio'\?.*deep_gini/,
    );
  });

  test('adds no alias when one is taken', () => {
    const clash = { ...least, aliases: ['fresh', 'PCS'] };
    expectError(() => QuantifierRegistry.register(clash), 'DUPLICATE_ALIAS', 'PCS');
    expectError(() => QuantifierRegistry.find('fresh'), 'UNKNOWN_QUANTIFIER');
  });

  test('gives a custom quantifier the shared reading, checks and sign', () => {
    QuantifierRegistry.register(least);
    const found = QuantifierRegistry.find('minsoftmax');
    expectClose(found.calculate([[0.25, 0.75]], { asConfidence: true }).scores, [-0.25], 0);
    expectError(() => found.calculate([[1, 2]]), 'NOT_PROBABILITIES', 'least');
  });

  test('refuses an incomplete quantifier, and a result of the wrong length', () => {
    const vague = { ...least, isConfidence: undefined };
    expectError(() => QuantifierRegistry.register(vague), 'INVALID_QUANTIFIER', 'isConfidence');
    const short = QuantifierRegistry.register({
      ...least,
      aliases: ['short'],
      calculate: () => ({ predictions: [0], scores: [0] }),
    });
    expectError(
      () =>
        short.calculate([
          [1, 0],
          [1, 0],
        ]),
      'INVALID_QUANTIFIER',
      'for 2 rows',
    );
  });
});
