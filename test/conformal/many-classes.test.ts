// With many classes, our scores rank only a band of them. That must change no bit of any answer.
import fc from 'fast-check';
import { keysOfRows } from '../../src/conformal/draws.js';
import { ConformalClassifier, conformalScores } from '../../src/conformal/index.js';
import { Ranking } from '../../src/conformal/ranking.js';
import { SLACK } from '../../src/conformal/scored-row.js';
import { Draws, seedKey, subKey } from '../../src/core/index.js';
import { range, sum } from '../support/expect.js';

const WEIGHTS = {
  flat: (random) => Math.exp(0.3 * random.normal()),
  peaked: (random) => Math.exp(8 * random.normal()),
  vanishing: (random) => Math.exp(-760 * random.uniform() ** 0.5),
  nearlyEqual: (random) => 1 + random.below(40) * 2 ** -50,
  tied: (random) => random.below(4),
  sparse: (random) => (random.below(30) ? -0 : 1),
};

function rowOf(kind: string, classes: number, random: Draws): number[] {
  const weights = range(classes).map(() => WEIGHTS[kind](random));
  weights[random.below(classes)] += 1;
  const total = sum(weights);
  return weights.map((weight) => weight / total);
}

const kinds = fc.subarray(Object.keys(WEIGHTS), { minLength: 1 });
const draws = fc.nat().map((seed) => new Draws(seedKey(seed)));

test('classes are ranked as by a stable sort', () => {
  fc.assert(
    fc.property(kinds, fc.integer({ min: 1, max: 400 }), draws, (some, classes, random) => {
      const row = new Float64Array(classes);
      const ranking = new Ranking(row);
      for (const kind of some) {
        row.set(rowOf(kind, classes, random));
        ranking.p.set(row);
        ranking.order.set(range(classes));
        ranking.sort(classes);
        expect([...ranking.order]).toEqual(range(classes).sort((a, b) => row[b] - row[a] || a - b));
      }
    }),
  );
});

test("a row's key is the chain of its float32 values, wherever it stands", () => {
  for (const rows of range(4)) {
    const data = Float64Array.from(range(3 * rows), (i) => 1 / (i + 3));
    const bits = new Int32Array(Float32Array.from(data).buffer);
    expect(keysOfRows({ data, shape: [rows, 3] }, 7)).toEqual(
      range(rows).map((i) => bits.subarray(3 * i, 3 * i + 3).reduce(subKey, seedKey(7))),
    );
  }
});

/** The same scores as a user would write them, which are run on every class. */
const adaptive = (lambda: number) => ({
  name: 'own',
  sorted: true,
  score(probs) {
    let above = 0;
    return Array.from(probs, (p: number, place) => {
      const score = above + lambda * Math.max(0, place);
      above += p;
      return score;
    });
  },
  spread: (probs) => probs,
});
const OWN = {
  lac: { name: 'own', score: (probs) => probs.map((p) => 1 - p) },
  aps: adaptive(0),
  raps: adaptive(0.01),
};

test.each(['lac', 'aps', 'raps'] as const)('%s gives what scoring every class gives', (method) => {
  const settings = fc.record({
    alpha: fc.constantFrom(0.01, 0.1, 0.5, 0.9),
    randomize: fc.boolean(),
    classConditional: fc.constantFrom(false, false, true),
  });
  const extra = fc.constantFrom('none', 'none', 'u', 'sampleWeight', 'groups');
  const sizes = fc.integer({ min: 17, max: 90 });
  fc.assert(
    fc.property(kinds, sizes, settings, extra, draws, (some, classes, given, name, random) => {
      const distinct = range(80).map(() => rowOf(random.pick(some), classes, random));
      const probs = [...distinct, ...range(15).map(() => random.pick(distinct))];
      const labels = probs.map((row) => {
        let left = random.uniform();
        return Math.max(
          0,
          row.findIndex((p) => (left -= p) < 0),
        );
      });
      const perRow = name === 'none' ? {} : { [name]: probs.map(() => random.pick([0.25, 1])) };
      const [ours, plain] = [{ method }, { score: OWN[method] }].map((score) => {
        const options = { ...given, ...perRow, ...score, seed: 1 };
        const fitted = ConformalClassifier.fit(probs, labels, options);
        const { thresholds, pools, recurring } = fitted.toJSON();
        return JSON.stringify([thresholds, pools, recurring, fitted.predictSets(probs, perRow)]);
      });
      expect(ours).toBe(plain);
    }),
    { numRuns: 60 },
  );
});

test('a score within a rounding error of the limit falls on the side of its exact value', () => {
  const random = new Draws(seedKey(1));
  const row = rowOf('flat', 300, random);
  const scores = conformalScores([row], { method: 'aps' }).data;
  const options = { method: 'aps', randomize: false, alpha: 0.5 } as const;
  const stored = ConformalClassifier.fit([row], [0], options).toJSON();
  for (const score of scores) {
    for (const threshold of [score - SLACK, score - SLACK - Number.EPSILON / 2]) {
      const fitted = ConformalClassifier.fromJSON({
        ...stored,
        thresholds: row.map(() => threshold),
      });
      const expected = range(300).filter((k) => scores[k] <= threshold + SLACK);
      expect(fitted.predictSets([row])[0].length).toBe(expected.length);
    }
  }
});
