import { LearnThenTest } from 'tfjs-uncertainty';

/** The chance that a row of this score is positive. Under the last two, precision barely fails everywhere, or falls at the top. */
const CHANCES = {
  calibrated: (score) => score,
  sharp: (score) => 1 / (1 + Math.exp(12 * (0.5 - score))),
  flat: () => 0.795,
  dipping: (score) => (score > 0.9 ? 0.6 : Math.min(1, 1.4 * score)),
};

/** The true figures at a threshold, where these scores are equally likely. */
function truthAt(scores, chance, threshold) {
  const sum = (values) => values.reduce((total, score) => total + chance(score), 0);
  const flagged = scores.filter((score) => score >= threshold);
  const [found, positives] = [sum(flagged), sum(scores)];
  return {
    precision: found / flagged.length,
    recall: found / positives,
    specificity: 1 - (flagged.length - found) / (scores.length - positives),
  };
}

const CASES = [
  { model: 'calibrated', precision: 0.8 },
  { model: 'calibrated', recall: 0.9 },
  { model: 'calibrated', specificity: 0.9 },
  { model: 'calibrated', precision: 0.8, levels: 10 },
  { model: 'sharp', precision: 0.8, recall: 0.8, specificity: 0.8 },
  { model: 'flat', precision: 0.8 },
  { model: 'flat', precision: 0.8, only: 0.2 },
  { model: 'dipping', precision: 0.8 },
];

export default {
  promises: {
    broken: {
      says: 'Some valid threshold of `LearnThenTest` falls short of a target',
      conditions: 'Independent rows; `delta` 0.05; tied scores, and precision that barely fails',
      atMost: 0.05,
    },
  },
  runs: 400,
  cells: CASES.flatMap((one) => [100, 2000].map((rows) => ({ rows, ...one }))),
  slice: [{ rows: 300, ...CASES[6], runs: 100 }],
  prepare({ rows, model, levels = 1000, only, ...targets }) {
    const chance = CHANCES[model];
    const population = Array.from({ length: levels }, (_, j) => (j + 0.5) / levels);
    const grid = only ? [only] : Array.from({ length: 100 }, (_, j) => j / 100);
    const failing = new Set(
      grid.filter((threshold) => {
        const truth = truthAt(population, chance, threshold);
        return Object.keys(targets).some((name) => !(truth[name] >= targets[name]));
      }),
    );
    return (random) => {
      const scores = Array.from({ length: rows }, () => population[random.below(levels)]);
      const y = scores.map((score) => random.uniform() < chance(score));
      const { valid } = LearnThenTest.fit(scores, y, { ...targets, grid });
      return { broken: valid.some((threshold) => failing.has(threshold)) };
    };
  },
};
