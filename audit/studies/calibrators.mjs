import {
  IsotonicCalibration,
  PlattScaling,
  TemperatureScaling,
  VectorScaling,
} from 'tfjs-uncertainty/calibration';
import { classifier } from '../classifiers.mjs';
import { ECE_MARGIN, expected, isNoWorse, NLL_MARGIN } from '../harm.mjs';
import { randomFor } from '../random.mjs';

const CALIBRATORS = {
  temperature: TemperatureScaling,
  vector: VectorScaling,
  platt: PlattScaling,
  isotonic: IsotonicCalibration,
};

const harmless = (name) => ({
  says: `After ${name}, new rows' NLL is at most ${NLL_MARGIN} worse and ECE at most ${ECE_MARGIN}, or there is a warning`,
  conditions: 'Held-out rows drawn like the new ones',
  atLeast: 0.95,
});

const few = [30, 100, 300].flatMap((rows) => [
  { rows, classes: 2, accuracy: 0.5 },
  { rows, classes: 2, accuracy: 0.8 },
  { rows, classes: 2, accuracy: 0.95, sharpen: 1.5 },
  { rows, classes: 2, accuracy: 0.995 },
  { rows, classes: 10, accuracy: 0.9, sharpen: 2, runs: 50 },
  { rows, classes: 3, accuracy: 0.9, decimals: 2 },
]);

export default {
  promises: {
    temperature: harmless('temperature scaling'),
    vector: harmless('vector scaling'),
    platt: harmless('Platt scaling'),
    isotonic: harmless('isotonic calibration'),
    quiet: {
      says: 'Temperature, vector and Platt scaling give no warning',
      conditions: '1,000 rows or more, with 500 for each class and 100 mistakes',
      atLeast: 0.95,
    },
    mends: {
      says: "Temperature scaling at least halves an overconfident model's ECE",
      conditions: 'Logits at least twice too large; 1,000 rows or more, rounded or not',
      atLeast: 0.95,
    },
  },
  runs: 100,
  cells: [
    ...few,
    { rows: 1000, classes: 2, accuracy: 0.8, ample: true },
    { rows: 1000, classes: 2, accuracy: 0.995 },
    { rows: 1000, classes: 2, accuracy: 0.97, rare: 0.03 },
    { rows: 1000, classes: 2, accuracy: 0.9, sharpen: 30 },
    { rows: 1000, classes: 2, accuracy: 0.99, labelNoise: 0.05 },
    { rows: 1000, classes: 5, accuracy: 0.9, rare: 0.002, runs: 50 },
    { rows: 1000, classes: 10, accuracy: 0.9, runs: 50 },
    { rows: 1000, classes: 10, accuracy: 0.9, sharpen: 2, decimals: 2, runs: 50 },
    { rows: 3000, classes: 2, accuracy: 0.85, sharpen: 2, decimals: 1, ample: true, runs: 50 },
    { rows: 3000, classes: 3, accuracy: 0.85, bias: 1, ample: true, runs: 50 },
    { rows: 10_000, classes: 2, accuracy: 0.9, ample: true, runs: 40 },
    { rows: 10_000, classes: 10, accuracy: 0.9, decimals: 2, ample: true, runs: 10 },
    { rows: 300, classes: 100, accuracy: 0.7, runs: 10 },
    {
      rows: 300,
      classes: 100,
      accuracy: 0.7,
      sharpen: 2,
      decimals: 2,
      only: 'temperature',
      runs: 40,
    },
    { rows: 200, classes: 1000, accuracy: 0.7, only: 'temperature', runs: 20 },
  ],
  slice: [
    { rows: 30, classes: 2, accuracy: 0.8, runs: 40 },
    { rows: 1000, classes: 3, accuracy: 0.85, sharpen: 2, decimals: 2, runs: 15 },
    { rows: 1000, classes: 2, accuracy: 0.8, ample: true, runs: 20 },
  ],
  prepare({ rows, ample, only, ...settings }) {
    const { classes, sharpen } = settings;
    const model = classifier(settings);
    const { probs, chances } = model.draw(randomFor('fresh'), classes > 10 ? 500 : 4000);
    const before = expected(probs, chances);
    const names = Object.keys(CALIBRATORS).filter(
      (name) => name === (only ?? name) && (name !== 'platt' || classes === 2),
    );
    return (random) => {
      const held = model.draw(random, rows);
      const outcomes = ample ? { quiet: true } : {};
      for (const name of names) {
        const calibrator = CALIBRATORS[name].fit(held.probs, held.labels);
        const warned = calibrator.warnings.length > 0;
        const after = () => expected(calibrator.apply(probs), chances);
        outcomes[name] = warned || isNoWorse(after(), before);
        if (ample && name !== 'isotonic') outcomes.quiet &&= !warned;
        if (name === 'temperature' && sharpen >= 2 && rows >= 1000)
          outcomes.mends = after().ece <= before.ece / 2;
      }
      return outcomes;
    };
  },
};
