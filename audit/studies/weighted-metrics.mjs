import { bootstrap, brier, reliabilityCurve } from 'tfjs-uncertainty';
import { holding } from '../simulate.mjs';

/** A calibrated model that says one of these, equally often. Each has a bin of its own. */
const SCORES = [0.1, 0.5, 0.9];
const BRIER = SCORES.reduce((sum, p) => sum + 2 * p * (1 - p), 0) / SCORES.length;
const POSITIONS = 4;

/** Each draws one input, or nothing where sampling passes it over. */
const DESIGNS = {
  'uneven weights': (p, random) => ({
    p,
    y: +(random.uniform() < p),
    weight: Math.exp(random.normal()),
  }),
  'a tenth of label 0': (p, random) => {
    const y = +(random.uniform() < p);
    return y || random.uniform() < 0.1 ? { p, y, weight: y ? 1 : 10 } : undefined;
  },
  'positions that err together': (p, random) => {
    const shared = random.uniform();
    const y = Array.from(
      { length: POSITIONS },
      () => +((random.uniform() < 0.9 ? shared : random.uniform()) < p),
    );
    return { p: y.map(() => [p]), y, weight: 1 + random.below(3) };
  },
};

const conditions = 'Independent inputs, with weights that undo the sampling';

export default {
  promises: {
    bin: {
      says: "With weights or positions, a bin's interval in `reliabilityCurve` holds its true frequency",
      conditions,
      atLeast: 0.95,
      floor: 0.9,
    },
    bootstrap: {
      says: "With weights or positions, `bootstrap`'s interval holds the truth, or it warns",
      conditions,
      atLeast: 0.95,
      floor: 0.9,
    },
  },
  runs: 300,
  cells: Object.keys(DESIGNS).flatMap((design) => [50, 400].map((inputs) => ({ design, inputs }))),
  slice: [{ design: 'a tenth of label 0', inputs: 50, runs: 30 }],
  prepare:
    ({ design, inputs }) =>
    (random) => {
      const drawn = [];
      while (drawn.length < inputs) {
        const input = DESIGNS[design](SCORES[random.below(SCORES.length)], random);
        if (input) drawn.push(input);
      }
      const [scores, labels, sampleWeight] = ['p', 'y', 'weight'].map((field) =>
        drawn.map((input) => input[field]),
      );
      // The last bin is the hardest: its rows of label 0 are few, and may be heavy.
      const { lower, upper } = reliabilityCurve(scores, labels, { sampleWeight });
      const estimate = bootstrap(brier, [scores, labels], {
        sampleWeight,
        resamples: 200,
        seed: random.seed(),
      });
      return {
        bin: holding({ lower: lower.at(-1), upper: upper.at(-1) }, SCORES.at(-1)).held,
        bootstrap: estimate.warnings.length > 0 || holding(estimate, BRIER).held,
      };
    },
};
