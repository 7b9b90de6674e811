// What a repair would give. Each half of the rows is repaired by a fit on the other half, so every
// row is held out, and the figures before and after are of the same rows.
import type { Calibrator } from '../../calibration/calibrator.js';
import { IsotonicCalibration } from '../../calibration/isotonic.js';
import { PlattScaling } from '../../calibration/platt.js';
import { TemperatureScaling } from '../../calibration/temperature.js';
import { VectorScaling } from '../../calibration/vector.js';
import { ConformalRegressor } from '../../conformal/regressor.js';
import { copyRows, Random, seedKey, toColumns, UncertaintyError } from '../../core/index.js';
import { meanOf, softmaxRows } from '../../math/index.js';
import { Bins, DEFAULT_BINS, equalWidthBins } from '../../metrics/bins.js';
import { rowBriers } from '../../metrics/brier.js';
import { binByClass, meanClassGap } from '../../metrics/classwise.js';
import { nll, picp, topLabel } from '../../metrics/index.js';
import { curveOf } from '../../metrics/reliability.js';
import type { JudgedClassifier } from '../judged.js';
import { asLists } from '../summary/options.js';
import { isAboveZero } from './noise.js';
import type { Output } from './regressor.js';
import type { Bias, ClassifierFindings, Repair } from './results.js';

/** With fewer, a fit on half of the rows says nothing. */
export const LEAST_ROWS = 20;
/** One number needs no more values than this to be fitted, and no more are copied at a time. */
const MOST_VALUES = 1_000_000;
/** A calibrator with terms for each class takes far longer, so it gets fewer. */
const [MOST_CLASSES, MOST_CLASSWISE_VALUES] = [100, 200_000];

export function folds(rows: number, seed: number): { fit: Int32Array; test: Int32Array }[] {
  const order = new Random(seedKey(seed)).permutation(rows);
  const [first, second] = [order.subarray(0, rows >> 1), order.subarray(rows >> 1)];
  return [
    { fit: first, test: second },
    { fit: second, test: first },
  ];
}

/** @param gains - By how much each input's Brier score fell. */
export function gainOf(gains: Float64Array): Repair['gain'] {
  return isAboveZero(gains) ? 'clear' : meanOf(gains) > 0 ? 'unclear' : 'none';
}

interface Settings {
  bins?: number;
  seed?: number;
}

/** A fit on some rows. It gives the probabilities of others. */
interface Fitted {
  calibrator: Pick<Calibrator, 'converged' | 'warnings'>;
  apply(rows: Int32Array): Float64Array;
}

function repairHeldOut(
  { probs, labels }: JudgedClassifier,
  { bins = DEFAULT_BINS, seed = 0 }: Settings,
  mostValues: number,
  fitOn: (rows: Int32Array, labels: Int32Array) => Fitted,
): Repair | string {
  const [rows, classes] = probs.shape;
  if (rows < LEAST_ROWS) return `Trying it on held-out rows takes at least ${LEAST_ROWS} rows.`;
  const chunk = Math.ceil(mostValues / classes);
  const labelsOf = (some: Int32Array): Int32Array => some.map((row) => labels[row]);
  const [confidences, correct] = [new Float64Array(rows), new Uint8Array(rows)];
  const gains = rowBriers({ p: probs.data, y: labels, rows, classes });
  const byClass = Array.from({ length: classes }, () => new Bins(bins));
  let loss = 0;
  for (const { fit, test } of folds(rows, seed)) {
    const used = fit.subarray(0, Math.max(chunk, 2000));
    const repair = fitOn(used, labelsOf(used));
    if (!repair.calibrator.converged) return repair.calibrator.warnings.join(' ');
    for (let start = 0; start < test.length; start += chunk) {
      const some = test.subarray(start, start + chunk);
      const classified = { p: repair.apply(some), y: labelsOf(some), rows: some.length, classes };
      const repaired = { data: classified.p, shape: [some.length, classes] };
      const [top, briers] = [topLabel(repaired, classified.y), rowBriers(classified)];
      some.forEach((row, i) => {
        confidences[row] = top.confidences[i];
        correct[row] = top.correct[i];
        gains[row] -= briers[i];
      });
      binByClass(classified, byClass);
      loss += nll(repaired, classified.y) * some.length;
    }
  }
  const binned = equalWidthBins(confidences, correct, bins);
  return {
    ece: binned.meanGap,
    classwiseEce: meanClassGap(byClass),
    nll: loss / rows,
    gain: gainOf(gains),
    reliability: asLists(curveOf(binned)),
  };
}

/** Temperature scaling, or the reason why it cannot be tried. */
export function scaleHeldOut(
  data: JudgedClassifier,
  settings: Settings,
): ClassifierFindings['temperatureScaling'] {
  const { probs, logits } = data;
  let product = 1;
  const scaled = repairHeldOut(data, settings, MOST_VALUES, (used, y) => {
    const scaling = TemperatureScaling.fit(copyRows(logits ?? probs, used), y, {
      outputs: logits ? 'logits' : 'probabilities',
    });
    product *= scaling.temperature;
    // Not `scaling.apply`, whose ndarray a strict content security policy forbids.
    const apply = (some: Int32Array): Float64Array => {
      if (!logits) return scaling.mapFrom('probabilities')!(copyRows(probs, some));
      const { data: z, classes } = toColumns(copyRows(logits, some), 'logits', 'logits');
      return softmaxRows(
        new Float64Array(z).map((value) => value / scaling.temperature),
        classes,
      );
    };
    return { calibrator: scaling, apply };
  });
  // The geometric mean of the two halves' temperatures.
  return typeof scaled === 'string' ? scaled : { ...scaled, temperature: Math.sqrt(product) };
}

const MENDS = { PlattScaling, VectorScaling, IsotonicCalibration };

/** The calibrator that suits a bias, or the reason why it cannot be tried. */
export function mendHeldOut(
  data: JudgedClassifier,
  { mend }: Bias,
  settings: Settings,
): Repair | string {
  const { probs } = data;
  if (probs.shape[1] > MOST_CLASSES)
    return `It is not tried on over ${MOST_CLASSES} classes. It needs many held-out rows of each.`;
  try {
    return repairHeldOut(data, settings, MOST_CLASSWISE_VALUES, (used, y) => {
      const fitted = MENDS[mend].fit(copyRows(probs, used), y, { outputs: 'probabilities' });
      const apply = fitted.mapFrom('probabilities')!;
      return { calibrator: fitted, apply: (some) => apply(copyRows(probs, some)) };
    });
  } catch (error) {
    if (!(error instanceof UncertaintyError && error.code === 'ONE_CLASS_ONLY')) throw error;
    return 'Trying it on held-out rows takes more rows of the rarer class.';
  }
}

/**
 * Conformal 90% intervals around one output's means, for at least {@link LEAST_ROWS} rows.
 *
 * @returns The mean half-width, in deviations where there are any, and the share of targets held.
 */
export function widenHeldOut(
  { errors, std }: Output,
  seed: number,
): { halfWidth: number; coverage: number } {
  const result = { halfWidth: 0, coverage: 0 };
  const around = (rows: Int32Array): [{ mean: Float64Array; std?: Float64Array }, Float64Array] => {
    const take = (values: Float64Array): Float64Array => Float64Array.from(rows, (i) => values[i]);
    return [{ mean: new Float64Array(rows.length), std: std && take(std) }, take(errors)];
  };
  for (const { fit, test } of folds(errors.length, seed)) {
    const conformal = ConformalRegressor.fit(...around(fit), { alpha: 0.1 });
    const [predictions, targets] = around(test);
    const { lower, upper } = conformal.predictIntervals(predictions);
    result.halfWidth += conformal.threshold / 2;
    result.coverage += (picp(lower, upper, targets) * test.length) / errors.length;
  }
  return result;
}
