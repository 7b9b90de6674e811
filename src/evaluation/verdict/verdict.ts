import { rowsPerInput } from '../../core/index.js';
import {
  isPlain,
  ofClassifier,
  tallyOf,
  type AnyClassifier,
  type Judged,
  type JudgedRegressor,
} from '../judged.js';
import { Rows } from '../rows.js';
import { MOST_OUTPUTS } from '../summary/regression.js';
import { testCalibration, testTopLabel, toneOf } from './classifier.js';
import { findWorstGroup } from './groups.js';
import { placesAmongSamples } from './ranks.js';
import { splitOutputs, testIntervals } from './regressor.js';
import { testConfidence, testLabels } from './residuals.js';
import type { Verdict } from './results.js';

interface Settings {
  bins?: number;
  seed?: number;
  findings?: boolean;
}

function onClassifier(judged: AnyClassifier, options: Settings): Verdict {
  if (isPlain(judged)) return testCalibration(judged, options);
  if ('byLabel' in judged && judged.byLabel) {
    const labels = testLabels(judged.byLabel, options.bins);
    const atMost = labels.reduce((most, label) => Math.max(most, label.atMost), 0);
    return {
      tone: toneOf(
        labels.some(({ fault }) => fault),
        atMost,
      ),
      labels,
    };
  }
  const tally = tallyOf(judged);
  const calibration = tally.rows.arePlain
    ? testTopLabel(tally.scores, tally.flags, options)
    : testConfidence(tally, options.bins);
  return { tone: toneOf(calibration.beyondNoise, calibration.atMost), calibration };
}

function onRegressor(judged: JudgedRegressor, options: Settings): Verdict {
  const { task } = judged;
  if (rowsPerInput(task) > MOST_OUTPUTS && !options.findings) return { tone: 'unknown' };
  const outputs = splitOutputs(judged);
  return outputs[0].std
    ? testIntervals(outputs, task.samples, () => placesAmongSamples(judged, options.seed ?? 0))
    : { tone: 'unknown' };
}

function worstGroupOf(judged: Judged): Verdict['worstGroup'] {
  const { task, groups, weights } = judged;
  if (!groups) return undefined;
  if (ofClassifier(judged)) {
    const { rows, flags } = tallyOf(judged);
    const mistakes = flags.map((right) => 1 - right);
    return findWorstGroup(groups, rows, mistakes, 'accuracy');
  }
  const squares = Float64Array.from(
    judged.targets.data,
    (y, at) => (y - judged.mean.data[at]) ** 2,
  );
  return findWorstGroup(
    groups,
    Rows.even(task.inputs, rowsPerInput(task), weights),
    squares,
    'rmse',
  );
}

/** The part of the verdict that needs no unfamiliar inputs. */
export function verdictOn(judged: Judged, options: Settings): Verdict {
  const worstGroup = worstGroupOf(judged);
  return {
    ...(ofClassifier(judged) ? onClassifier(judged, options) : onRegressor(judged, options)),
    ...(worstGroup && { worstGroup }),
  };
}
