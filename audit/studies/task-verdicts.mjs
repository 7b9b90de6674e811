// The verdict with several labels, a label at each position, or weights; and on the worst group.
import { evaluatePredictions } from 'tfjs-uncertainty';
import { randomFor } from '../random.mjs';
import { populationSize, taskModel } from '../tasks.mjs';

const CALIBRATED = [
  { labels: 5 },
  { labels: 5, together: 1, weights: 'lognormal' },
  { labels: 25, rarity: 6, runs: 150 },
  { positions: 32 },
  { positions: 48, sizes: 1, together: 0.1 },
  { positions: 32, together: 1, ease: 4 },
  { positions: 1, weights: 'lognormal' },
  { positions: 1, ease: 5, weights: 'one in ten heavy' },
  { undersampled: 10 },
  { undersampled: 10, multiLabel: true },
  { outputs: 1, weights: 'lognormal' },
  { outputs: 3, weights: 'one in ten heavy' },
];
// Each is only a little over 5 points off.
const FAULTY = [
  { labels: 3, sharpen: 1.6 },
  { positions: 32, together: 0.5, ease: 2, sharpen: 1.7 },
  { positions: 32, ease: 2, sharpen: 0.7 },
  { positions: 1, ease: 2, sharpen: 1.7, weights: 'lognormal' },
  { outputs: 1, sharpen: 1.17, weights: 'lognormal' },
];

function errorOf({ metrics, byLabel }) {
  if (byLabel) return Math.max(...byLabel.map((label) => label.metrics.ece));
  return metrics.ece ?? Math.abs(metrics.picp - 0.9);
}

export default {
  promises: {
    accused: {
      says: 'With several labels, positions or weights, the verdict calls a calibrated model miscalibrated',
      conditions:
        'Independent inputs, whose labels or positions may go together; a row of any undersampled class',
      atMost: 0.05,
    },
    cleared: {
      says: 'It is green for one that is 5 points off',
      conditions: "In its ECE, in one label's, or in its coverage",
      atMost: 0.05,
    },
    named: {
      says: 'It finds that fault',
      conditions: '3,000 inputs',
      atLeast: 0.9,
    },
    group: {
      says: 'The worst of equal groups is called worse beyond chance',
      conditions: '8 groups of unequal sizes',
      atMost: 0.05,
    },
  },
  runs: 300,
  cells: [
    ...CALIBRATED.flatMap((model) => [30, 300].map((inputs) => ({ inputs, ...model }))),
    ...FAULTY.flatMap((model) => [
      { inputs: 100, ...model },
      { inputs: 3000, ...model, runs: 60 },
    ]),
  ],
  slice: [{ inputs: 30, ...CALIBRATED[5], runs: 60 }],
  prepare({ inputs, ...settings }) {
    const draw = taskModel(settings);
    const evaluated = ([data, options], groups) =>
      evaluatePredictions({ ...data, groups }, { ...options, resamples: 0, quantifiers: [] });
    if (settings.sharpen) {
      const error = errorOf(evaluated(draw(randomFor('population'), populationSize(settings))));
      if (error < 0.05) throw new Error(`This model is only ${error} off.`);
    }
    return (random) => {
      if (settings.sharpen) {
        const { tone } = evaluated(draw(random, inputs)).verdict;
        return { cleared: tone === 'good', ...(inputs >= 3000 && { named: tone === 'bad' }) };
      }
      const groups = Array.from({ length: inputs }, () => Math.floor(8 * random.uniform() ** 2));
      const drawn = draw(random, inputs);
      // Nothing in such rows shows that a class was undersampled.
      if (settings.undersampled && new Set(drawn[0].sampleWeight).size === 1) return {};
      const { tone, worstGroup } = evaluated(drawn, groups).verdict;
      return { accused: tone === 'bad', group: worstGroup.beyondNoise };
    };
  },
};
