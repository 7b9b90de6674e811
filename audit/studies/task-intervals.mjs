// The intervals of an evaluation with several labels, with inputs of unequal size, or with weights.
import { evaluatePredictions } from 'tfjs-uncertainty';
import { intervalOutcomes, intervalPromises } from '../intervals.mjs';
import { randomFor } from '../random.mjs';
import { populationSize, taskModel } from '../tasks.mjs';

const CONDITIONS = 'Independent inputs that are worth 30 equal ones, or a warning says otherwise';
const SHARED = ['accuracy', 'nll', 'brier', 'ece', 'auroc', 'averagePrecision', 'aurc'];
const OF_REGRESSORS = ['rmse', 'crps', 'quantileCalibrationError', 'picp', 'intervalWidth'];
const MODELS = [
  { labels: 5 },
  { labels: 5, together: 0.5, sharpen: 2 },
  { labels: 12, rarity: 5, sharpen: 1.5 },
  { labels: 3, sharpen: 2, weights: 'lognormal' },
  { positions: 48, sizes: 1, sharpen: 1.5 },
  { positions: 48, sizes: 1, together: 0.5 },
  { positions: 16, together: 0.2, sharpen: 2, weights: 'one in ten heavy' },
  { positions: 1, weights: 'lognormal' },
  { positions: 1, ease: 2, sharpen: 2, weights: 'one in ten heavy' },
  { positions: 1, weights: 'heavy mistakes' },
  { undersampled: 5, multiLabel: true },
  { outputs: 1, weights: 'lognormal' },
  { outputs: 3, sharpen: 1.3, weights: 'one in ten heavy' },
];

const shareHeld = (outcomes) => {
  const given = Object.values(outcomes).filter(Boolean);
  return given.length ? given.filter(({ held }) => held).length / given.length : undefined;
};

export default {
  promises: {
    ...intervalPromises(SHARED, "a weighted, ragged or multi-label task's", CONDITIONS),
    ...intervalPromises(['labelwiseEce', 'macroAuroc', 'meanIou'], "a classifier's", CONDITIONS),
    ...intervalPromises(OF_REGRESSORS, "a weighted regressor's", CONDITIONS),
    byLabel: {
      says: 'The intervals of one of several labels hold the truth',
      conditions: CONDITIONS,
      atLeast: 0.95,
      floor: 0.9,
    },
  },
  runs: 200,
  cells: MODELS.flatMap((model) => [100, 400].map((inputs) => ({ inputs, ...model }))).concat(
    [0, 1, 4, 5].map((at) => ({ inputs: MODELS[at].sizes ? 70 : 30, ...MODELS[at] })),
  ),
  slice: [{ inputs: 100, ...MODELS[7], population: 50_000, runs: 40 }],
  prepare({ inputs, population, ...settings }) {
    const draw = taskModel(settings);
    const evaluated = ([data, options], more) =>
      evaluatePredictions(data, { ...options, quantifiers: [], ...more });
    // The metrics themselves are tested against a peer, so their limit can stand for the truth.
    const truth = evaluated(draw(randomFor('population'), population ?? populationSize(settings)), {
      resamples: 0,
    });
    if (!settings.sharpen && settings.weights !== 'heavy mistakes') {
      for (const { metrics } of [truth, ...(truth.byLabel ?? [])])
        for (const name of ['ece', 'labelwiseEce', 'quantileCalibrationError'])
          if (name in metrics) metrics[name] = 0;
    }
    return (random) => {
      const evaluation = evaluated(draw(random, inputs));
      if (evaluation.warnings.some((text) => text.includes('are worth only'))) return {};
      const [label] = evaluation.byLabel ?? [];
      return {
        ...intervalOutcomes(evaluation, truth.metrics),
        ...(label && { byLabel: shareHeld(intervalOutcomes(label, truth.byLabel[0].metrics)) }),
      };
    };
  },
};
