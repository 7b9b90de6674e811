import fc from 'fast-check';
import * as m from '../../src/metrics/index.js';
import { distribution, listOf } from '../support/arbitraries.js';
import { expectClose, expectError } from '../support/expect.js';

const { ClassificationAccumulator, RegressionAccumulator } = m;
const classNames = ['cat', 'dog', 'bird'];
const input = fc.record({
  probs: listOf(distribution(3), 2),
  labels: listOf(fc.constantFrom(...classNames, 255), 2),
  mean: listOf(fc.nat(3), 2),
  std: listOf(fc.constantFrom(1, 2), 2),
  y: listOf(fc.nat(3), 2),
  weight: fc.constantFrom(0, 1e200, 3e200, 8e200),
});
const counts = ({ weight, labels }) => weight > 0 && labels.some((label) => label !== 255);
const batches = fc
  .array(fc.array(input, { minLength: 1, maxLength: 3 }), { minLength: 1, maxLength: 5 })
  .filter((all) => all.flat().some(counts));
const columns = (rows, ...fields) => fields.map((field) => rows.map((row) => row[field]));
const weightsOf = (rows) => ({ sampleWeight: rows.map(({ weight }) => weight) });

/** Every other batch goes to a shard. Both are stored and read after each batch. */
function accumulate(make, all, fields) {
  const shards = [make(), make()];
  all.forEach((rows, i) => {
    const shard = shards[i % 2].add(...columns(rows, ...fields), weightsOf(rows));
    shards[i % 2] = shard.constructor.fromJSON(JSON.stringify(shard));
  });
  return shards[0].merge(shards[1]).result();
}

test('weighted batches of named positions add up to the metrics of them all', () => {
  const declared = { classNames, ignoreLabel: 255 };
  const make = () => new ClassificationAccumulator(declared);
  fc.assert(
    fc.property(batches, (all) => {
      const rows = all.flat();
      const { examples, reliability, ...totals } = accumulate(make, all, ['probs', 'labels']);
      expect(examples).toBe(rows.filter(counts).length);
      for (const [name, value] of Object.entries(totals))
        expectClose(
          value,
          m[name](...columns(rows, 'probs', 'labels'), { ...declared, ...weightsOf(rows) }),
          1e-12,
        );
      const tops = rows.map(({ probs, labels }) => ({
        scores: probs.map((p) => [Math.max(...p)]),
        flags: probs.map((p, t) =>
          labels[t] === 255 ? 255 : +(classNames[p.indexOf(Math.max(...p))] === labels[t]),
        ),
      }));
      const curve = m.reliabilityCurve(...columns(tops, 'scores', 'flags'), {
        ignoreLabel: 255,
        ...weightsOf(rows),
      });
      const { meanScore, frequency, count } = reliability;
      expectClose(
        [meanScore, frequency, count],
        [curve.meanScore, curve.frequency, curve.count],
        1e-12,
      );
      expectClose([reliability.lower, reliability.upper], [curve.lower, curve.upper], 1e-9);
    }),
  );
});

test('and so do those of a regressor', () => {
  fc.assert(
    fc.property(batches, (all) => {
      const [rows, fields] = [all.flat(), ['mean', 'std', 'y']];
      const [[mean, std, y], options] = [columns(rows, ...fields), weightsOf(rows)];
      expectClose(
        Object.values(accumulate(() => new RegressionAccumulator(), all, fields)),
        [
          2 * rows.filter(({ weight }) => weight).length,
          m.rmse(mean, y, options),
          ...[m.gaussianNll, m.crpsGaussian, m.quantileCalibrationError].map((metric) =>
            metric(mean, std, y, options),
          ),
        ],
        1e-12,
      );
    }),
  );
});

describe.each([
  [ClassificationAccumulator, [[0.25], [1]], ['sums', 'bins']],
  [RegressionAccumulator, [[0], [1], [1]], ['sums']],
])('%p', (Class, batch, fields) => {
  const [plain, weighted] = [{}, { sampleWeight: [2] }].map(
    (options) => () => new Class().add(...batch, options),
  );

  test('refuses to mix rows with and without weights, and keeps what it has', () => {
    const totals = weighted();
    expectError(() => totals.add(...batch), 'INVALID_OPTION', 'every batch');
    expectError(() => totals.merge(plain()), 'INVALID_OPTION', 'every batch');
    expectError(() => plain().merge(totals), 'INVALID_OPTION', 'every batch');
    expect(totals.toJSON()).toEqual(weighted().toJSON());
  });

  test('stores weights so that a reader of only the plain fields refuses them', () => {
    const known = ['format', 'version', ...fields];
    expect(Object.keys(plain().toJSON())).toEqual(known);
    const json = weighted().toJSON();
    expectError(
      () => Class.fromJSON(Object.fromEntries(known.map((name) => [name, json[name]]))),
      'INVALID_FILE',
    );
  });
});

test('shards whose classes are in another order are not merged', () => {
  const [one, other] = [classNames, classNames.toReversed()].map(
    (names) => new ClassificationAccumulator({ classNames: names }),
  );
  expectError(() => one.merge(other), 'INVALID_INPUT', 'Class 0 is "cat"');
});
