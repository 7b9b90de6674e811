// Calibrators with weights, positions and several labels.
import {
  IsotonicCalibration,
  PlattScaling,
  TemperatureScaling,
  VectorScaling,
} from 'tfjs-uncertainty/calibration';
import { asColumns, ECE_MARGIN, expected, isNoWorse, NLL_MARGIN } from '../harm.mjs';
import { randomFor } from '../random.mjs';

const CALIBRATORS = [TemperatureScaling, VectorScaling, PlattScaling, IsotonicCalibration];
const outputs = 'probabilities';
const sigmoid = (z) => 1 / (1 + Math.exp(-z));

/**
 * A model's P(class 1) at `size` positions of each input, with the true chances and the labels.
 *
 * @param spread - The deviation of the model's logit.
 * @param together - The deviation of an input's own error in the logit, which its positions share.
 */
function draw(random, inputs, { size = 1, spread = 2.5, centre = 0, sharpen = 1, together = 0 }) {
  const [probs, chances, y] = [0, 1, 2].map(() => new Float64Array(inputs * size));
  for (let at = 0, own = 0; at < y.length; at++) {
    if (at % size === 0) own = together * random.normal();
    const z = centre + spread * random.normal();
    [probs[at], chances[at]] = [sigmoid(sharpen * z), sigmoid(z + own)];
    y[at] = Number(random.uniform() < chances[at]);
  }
  return { probs, chances, y };
}

/** Gives the figures of a calibrator on new rows, or without one those of the model. */
function judge(settings) {
  const { probs, chances } = draw(randomFor('fresh'), 4000, { ...settings, size: 1 });
  const truth = asColumns(chances);
  const before = expected(asColumns(probs), truth);
  const after = (fitted) => expected(asColumns(fitted.apply(probs)), truth);
  return {
    before,
    after,
    best: expected(truth, truth),
    isSafe: (fitted) => fitted.warnings.length > 0 || isNoWorse(after(fitted), before),
  };
}

const TRIALS = {
  /** One negative in `kept` is held out, and has that weight. `uneven` weights say nothing. */
  weights({ rows, kept = 1, uneven = 0, ...settings }) {
    const { isSafe, after, best } = judge(settings);
    return (random) => {
      const [probs, y, sampleWeight] = [[], [], []];
      while (y.length < rows) {
        const one = draw(random, 1, settings);
        if (!one.y[0] && random.below(kept)) continue;
        probs.push(one.probs[0]);
        y.push(one.y[0]);
        sampleWeight.push((one.y[0] ? 1 : kept) * Math.exp(uneven * random.normal()));
      }
      const fits = CALIBRATORS.map((one) => one.fit(probs, y, { outputs, sampleWeight }));
      return {
        weights: fits.every(isSafe),
        ...(kept > 1 && rows >= 1000 && { undersampled: after(fits[2]).nll <= best.nll + 0.005 }),
      };
    };
  },

  positions({ inputs, ample, ...settings }) {
    const { isSafe } = judge(settings);
    const shape = [inputs, settings.size, 1];
    return (random) => {
      const { probs, y } = draw(random, inputs, settings);
      const fit = (one) => one.fit({ data: probs, shape }, { data: y, shape }, { outputs });
      const fits = CALIBRATORS.map(fit);
      const quiet = fits.slice(0, 3).every(({ warnings }) => warnings.length === 0);
      return { positions: fits.every(isSafe), ...(ample && { quiet }) };
    };
  },

  pixels({ inputs, ...settings }) {
    const { after } = judge(settings);
    const shape = [inputs, settings.size, 1];
    return (random) => {
      const { probs, y } = draw(random, inputs, settings);
      const sampled = PlattScaling.fit({ data: probs, shape }, { data: y, shape }, { outputs });
      // As rows of their own, all are fitted.
      const whole = PlattScaling.fit(probs, y, { outputs });
      return { pixels: Math.abs(after(sampled).nll - after(whole).nll) < 1e-4 };
    };
  },

  /** The last label is so rare that it often has no positive. */
  labels({ rows }) {
    const labels = [
      { sharpen: 0.5 },
      { sharpen: 1, centre: -2 },
      { sharpen: 3, centre: -4 },
      { sharpen: 2, centre: -8, spread: 2 },
    ];
    const judges = labels.map(judge);
    const shape = [rows, labels.length];
    const total = (fitOf) => judges.reduce((sum, { after }, l) => sum + after(fitOf(l)).nll, 0);
    return (random) => {
      const drawn = labels.map((settings) => draw(random, rows, settings));
      const [probs, y] = ['probs', 'y'].map((name) => ({
        data: new Float64Array(rows * labels.length).map(
          (_, at) => drawn[at % labels.length][name][Math.floor(at / labels.length)],
        ),
        shape,
      }));
      const { byLabel, warnings } = PlattScaling.fit(probs, y, { multiLabel: true });
      const named = warnings.flatMap((text) => text.split(':')[0].match(/\d+/g).map(Number));
      const pooled = PlattScaling.fit(probs.data, y.data, { outputs });
      return {
        labels: judges.every(
          ({ before, after }, l) => named.includes(l) || isNoWorse(after(byLabel[l]), before),
        ),
        ...(rows >= 1000 && { apart: total((l) => byLabel[l]) < total(() => pooled) }),
      };
    };
  },
};

const NO_WORSE = `NLL is at most ${NLL_MARGIN} worse and ECE at most ${ECE_MARGIN}`;

export default {
  promises: {
    weights: {
      says: `After each calibrator with \`sampleWeight\`, new rows' ${NO_WORSE}, or there is a warning`,
      conditions: 'Weights that undo the sampling, or are random',
      atLeast: 0.95,
    },
    undersampled: {
      says: 'Platt scaling with weights that undo undersampling comes within 0.005 of the best NLL',
      conditions: '1,000 rows or more',
      atLeast: 0.95,
    },
    positions: {
      says: `After each calibrator on pixels, new pixels' ${NO_WORSE}, or there is a warning`,
      conditions: 'Independent images, whose pixels err together',
      atLeast: 0.95,
    },
    quiet: {
      says: 'Temperature, vector and Platt scaling give no warning on pixels',
      conditions: '100 images or more, whose pixels err together only a little',
      atLeast: 0.95,
    },
    pixels: {
      says: 'A fit on a sample of the pixels is within 0.0001 in NLL of a fit on all',
      conditions: 'Platt scaling on two million pixels',
      atLeast: 0.95,
    },
    labels: {
      says: `After Platt scaling of several labels, each one's ${NO_WORSE}, or a warning names it`,
      conditions: 'Held-out rows drawn like the new ones',
      atLeast: 0.95,
    },
    apart: {
      says: 'A map for each label has a lower NLL than one for all',
      conditions: 'Labels that are miscalibrated in different ways; 1,000 rows or more',
      atLeast: 0.95,
    },
  },
  runs: 100,
  cells: [
    ...[100, 1000].flatMap((rows) => [
      { task: 'weights', rows, kept: 20, centre: -6, sharpen: 2 },
      { task: 'weights', rows, kept: 5, centre: -2 },
      { task: 'weights', rows, uneven: 2 },
    ]),
    { task: 'weights', rows: 3000, uneven: 1.5, sharpen: 1.5, runs: 50 },
    { task: 'positions', inputs: 5, size: 400, together: 1.5, runs: 60 },
    { task: 'positions', inputs: 30, size: 64, together: 3, runs: 60 },
    { task: 'positions', inputs: 200, size: 16, together: 1.5, centre: -4, sharpen: 2, runs: 50 },
    { task: 'positions', inputs: 20, size: 100, together: 0.7, runs: 60 },
    { task: 'positions', inputs: 25, size: 100, together: 1.5, spread: 1, runs: 60 },
    { task: 'positions', inputs: 60, size: 50, together: 1.5, centre: 2, spread: 0.5, runs: 60 },
    {
      task: 'positions',
      inputs: 100,
      size: 64,
      together: 0.5,
      sharpen: 1.5,
      ample: true,
      runs: 40,
    },
    { task: 'pixels', inputs: 125, size: 16_384, centre: -6, sharpen: 2, runs: 1 },
    ...[30, 100, 300, 1000].map((rows) => ({ task: 'labels', rows })),
  ],
  slice: [
    { task: 'weights', rows: 100, uneven: 2, runs: 10 },
    { task: 'positions', inputs: 5, size: 100, together: 1.5, runs: 10 },
    { task: 'labels', rows: 100, runs: 10 },
  ],
  prepare: ({ task, ...settings }) => TRIALS[task](settings),
};
