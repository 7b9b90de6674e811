// Each averages over every element of the targets. A `std` is a standard deviation, not a variance.
import {
  checkFinite,
  logSumExp,
  meanOf,
  normalCdf,
  normalPdf,
  readArray,
  type ArrayInput,
} from '../core/index.js';
import { meanOverTargets, readValues } from './read-values.js';

function logDensity(y: number, mean: number, std: number): number {
  return -0.5 * Math.log(2 * Math.PI) - Math.log(std) - ((y - mean) / std) ** 2 / 2;
}

/** The mean of `score` over targets with normal predictions. */
function meanOverNormals(
  mean: ArrayInput,
  std: ArrayInput,
  targets: ArrayInput,
  score: (y: number, mean: number, std: number) => number,
): number {
  const values = readValues({ mean, std, targets });
  let total = 0;
  values.targets.forEach((y, i) => (total += score(y, values.mean[i], values.std[i])));
  return total / values.targets.length;
}

/**
 * Root mean squared error, over every element of `targets`.
 *
 * @example
 * rmse([1, 2], [1, 4]); // 1.4142...
 */
export function rmse(predictions: ArrayInput, targets: ArrayInput): number {
  const { predictions: mean, targets: y } = readValues({ predictions, targets });
  let total = 0;
  for (let i = 0; i < y.length; i++) total += (mean[i] - y[i]) ** 2;
  return Math.sqrt(total / y.length);
}

/**
 * Mean negative log-likelihood of the targets under normal predictions, in nats.
 *
 * @param std - Standard deviations, not variances.
 * @example
 * gaussianNll([0], [1], [0]); // 0.9189...
 */
export function gaussianNll(mean: ArrayInput, std: ArrayInput, targets: ArrayInput): number {
  return -meanOverNormals(mean, std, targets, logDensity);
}

/**
 * {@link gaussianNll} under an equal mixture of normals, as an ensemble of Gaussian heads gives.
 *
 * @param means - Shape [N, S, ...], with the components on axis 1.
 * @param stds - Standard deviations, of the same shape.
 * @param targets - Shape [N, ...].
 */
export function mixtureNll(means: ArrayInput, stds: ArrayInput, targets: ArrayInput): number {
  const all = readArray(means, 'means');
  const { means: mu, stds: sigma } = readValues({ means: all, stds });
  const logs = new Float64Array(all.shape[1] ?? 0);
  return meanOverTargets(all, 'means', targets, (y, positions) => {
    positions.forEach((at, s) => (logs[s] = logDensity(y, mu[at], sigma[at])));
    return Math.log(logs.length) - logSumExp(logs, 0, logs.length);
  });
}

/** The continuous ranked probability score of normal predictions, in the targets' units. */
export function crpsGaussian(mean: ArrayInput, std: ArrayInput, targets: ArrayInput): number {
  return meanOverNormals(mean, std, targets, (y, mu, sigma) => {
    const z = (y - mu) / sigma;
    return sigma * (z * (2 * normalCdf(z) - 1) + 2 * normalPdf(z) - 1 / Math.sqrt(Math.PI));
  });
}

/**
 * The continuous ranked probability score of samples: `mean |x - y| - mean |x - x'| / 2`, with all
 * S^2 pairs, not the "fair" S (S - 1).
 *
 * @param outputs - Shape [N, S, ...].
 */
export function crpsSamples(outputs: ArrayInput, targets: ArrayInput): number {
  const all = readArray(outputs, 'outputs');
  checkFinite(all, 'outputs');
  const errors = new Float64Array(all.shape[1] ?? 0);
  return meanOverTargets(all, 'outputs', targets, (y, positions) => {
    positions.forEach((at, s) => (errors[s] = all.data[at] - y));
    // In sorted order, sample s is above s others and below the rest.
    const size = errors.length;
    return (
      errors
        .sort()
        .reduce(
          (total, error, s) => total + Math.abs(error) - (error * (2 * s + 1 - size)) / size,
          0,
        ) / size
    );
  });
}

/** For each level from 0.05 to 0.95, the share of targets at or below that quantile of their prediction. */
export interface QuantileCurve<Numbers = Float64Array> {
  level: Numbers;
  observed: Numbers;
}

/** The data of a calibration plot for normal predictions. Calibrated ones lie on the diagonal. */
export function quantileCalibrationCurve(
  mean: ArrayInput,
  std: ArrayInput,
  targets: ArrayInput,
): QuantileCurve {
  const values = readValues({ mean, std, targets });
  const level = new Float64Array(19).map((_, j) => (j + 1) / 20);
  const counts = new Float64Array(level.length);
  values.targets.forEach((y, i) => {
    const share = normalCdf((y - values.mean[i]) / values.std[i]);
    for (let j = level.length - 1; j >= 0 && share <= level[j]; j--) counts[j]++;
  });
  return { level, observed: counts.map((count) => count / values.targets.length) };
}

/** The mean distance of {@link quantileCalibrationCurve} from the diagonal. Its levels are one-sided. */
export function quantileCalibrationError(
  mean: ArrayInput,
  std: ArrayInput,
  targets: ArrayInput,
): number {
  const { level, observed } = quantileCalibrationCurve(mean, std, targets);
  return meanOf(level.map((share, j) => Math.abs(observed[j] - share)));
}
