// What held-out rows show of a classifier's calibration, and what they rule out.
import { meanOf } from '../../math/index.js';
import { equalWidthBins } from '../../metrics/bins.js';
import { topLabel } from '../../metrics/index.js';
import type { JudgedClassifier } from '../judged.js';
import { classResiduals, findBias, missOf } from './bias.js';
import { testAgainstNoise } from './noise.js';
import { upperBound } from './residuals.js';
import type { Bias, CalibrationTest, Verdict } from './results.js';

/** No model is cleared while a calibration error of this size remains possible. */
const LARGE = 0.05;

export function toneOf(isFaulty: boolean, atMost: number): Verdict['tone'] {
  return isFaulty ? 'bad' : atMost < LARGE ? 'good' : 'unknown';
}

interface Settings {
  bins?: number;
  seed?: number;
}

/** Of independent rows. It accuses at most 3% of calibrated models. */
export function testTopLabel(
  confidences: Float64Array,
  correct: Uint8Array,
  { bins, seed = 0 }: Settings,
): CalibrationTest {
  const top = testAgainstNoise(equalWidthBins(confidences, correct, bins).filled(), seed);
  const variance = confidences.reduce((total, p, i) => total + (correct[i] - p) ** 2, 0);
  const promised = confidences.reduce((total, p) => total + p * (1 - p), 0);
  return {
    confidence: meanOf(confidences),
    accuracy: meanOf(correct),
    ...top,
    atMost: Math.min(1, upperBound(top.ece, Math.max(variance, promised), correct.length)),
    mainlyBiased: false,
  };
}

/** The top label's tests, and those of bias, which accuse at most 2% more. */
export function testCalibration({ probs, labels }: JudgedClassifier, settings: Settings): Verdict {
  const { confidences, correct } = topLabel(probs, labels);
  const rows = labels.length;
  const top = testTopLabel(confidences, correct, settings);
  const residuals = classResiduals(probs, labels);
  const bias = findBias(probs, labels, residuals);
  const atMost = residuals.byClass.reduce((most, { all, ranges }) => {
    const error = ranges.reduce((total, range) => total + missOf(range), 0) / rows;
    return Math.max(most, upperBound(error, all.variance, rows));
  }, top.atMost);
  // Among unequal classes, overconfidence alone moves a class's mean by up to the ECE.
  const exceedsEce = ({ range, predicted, observed }: Bias): boolean =>
    range !== undefined || Math.abs(predicted - observed) > 1.5 * top.ece;
  return {
    tone: toneOf(top.beyondNoise || bias !== undefined, atMost),
    calibration: {
      ...top,
      atMost: Math.min(1, atMost),
      ...(bias && { bias }),
      mainlyBiased: bias !== undefined && (!top.beyondNoise || exceedsEce(bias)),
    },
  };
}
