// What a repair would give. Each half of the rows is repaired by a fit on the other half, so every
// row is held out, and the figures before and after are of the same rows.
import { readLogits, type CalibratorInput } from '../../calibration/calibrator.js';
import { TemperatureScaling } from '../../calibration/temperature.js';
import { ConformalRegressor } from '../../conformal/regressor.js';
import { Random, seedKey, softmaxRows, type FlatArray } from '../../core/index.js';
import { nll, picp, topLabel } from '../../metrics/index.js';

/** With fewer, a fit on half of the rows says nothing. */
export const LEAST_ROWS = 20;
/** One number needs no more values than this to be fitted, and no more are copied at a time. */
const MOST_VALUES = 1_000_000;

function folds(rows: number, seed: number): { fit: Int32Array; test: Int32Array }[] {
  const order = new Random(seedKey(seed)).permutation(rows);
  const [first, second] = [order.subarray(0, rows >> 1), order.subarray(rows >> 1)];
  return [
    { fit: first, test: second },
    { fit: second, test: first },
  ];
}

function take({ data, shape }: FlatArray, rows: Int32Array): FlatArray<Float64Array> {
  const width = data.length / shape[0];
  const taken = new Float64Array(rows.length * width);
  for (let at = 0; at < taken.length; at++)
    taken[at] = data[rows[Math.floor(at / width)] * width + (at % width)];
  return { data: taken, shape: [rows.length, ...shape.slice(1)] };
}

export interface Scaled {
  /** The geometric mean of the two halves' temperatures. */
  temperature: number;
  confidences: Float64Array;
  nll: number;
}

/** Temperature scaling, or the reason why it cannot be tried. */
export function scaleHeldOut(
  values: FlatArray,
  outputs: CalibratorInput,
  labels: Int32Array,
  seed: number,
): Scaled | string {
  const rows = labels.length;
  if (rows < LEAST_ROWS)
    return `Trying temperature scaling on held-out rows takes at least ${LEAST_ROWS} rows.`;
  const chunk = Math.ceil((MOST_VALUES * rows) / values.data.length);
  const labelsOf = (some: Int32Array): Int32Array => some.map((row) => labels[row]);
  const scaled = { temperature: 1, confidences: new Float64Array(rows), nll: 0 };
  for (const { fit, test } of folds(rows, seed)) {
    const used = fit.subarray(0, Math.max(chunk, 2000));
    const { temperature, warnings } = TemperatureScaling.fit(take(values, used), labelsOf(used), {
      outputs,
    });
    if (warnings.length) return warnings[0];
    scaled.temperature *= Math.sqrt(temperature);
    for (let start = 0; start < test.length; start += chunk) {
      const some = test.subarray(start, start + chunk);
      // Not `apply`, whose ndarray a strict content security policy forbids.
      const { data, classes } = readLogits(take(values, some), outputs);
      const probs = {
        data: softmaxRows(
          data.map((z) => z / temperature),
          classes,
        ),
        shape: [some.length, classes],
      };
      const y = labelsOf(some);
      topLabel(probs, y).confidences.forEach((value, i) => (scaled.confidences[some[i]] = value));
      scaled.nll += (nll(probs, y) * some.length) / rows;
    }
  }
  return scaled;
}

/**
 * Conformal intervals around a regressor's means, for at least {@link LEAST_ROWS} rows.
 *
 * @returns The mean half-width, in deviations where there are any, and the share of targets held.
 */
export function widenHeldOut(
  errors: FlatArray,
  std: FlatArray | undefined,
  alpha: number,
  seed: number,
): { halfWidth: number; coverage: number } {
  const result = { halfWidth: 0, coverage: 0 };
  const around = (rows: Int32Array): [{ mean: Float64Array; std?: Float64Array }, Float64Array] => {
    const { data } = take(errors, rows);
    return [{ mean: new Float64Array(data.length), std: std && take(std, rows).data }, data];
  };
  for (const { fit, test } of folds(errors.shape[0], seed)) {
    const conformal = ConformalRegressor.fit(...around(fit), { alpha });
    const [predictions, targets] = around(test);
    const { lower, upper } = conformal.predictIntervals(predictions);
    result.halfWidth += conformal.threshold / 2;
    result.coverage += (picp(lower, upper, targets) * test.length) / errors.shape[0];
  }
  return result;
}
