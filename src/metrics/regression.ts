// Each averages over every element of the targets. A `std` is a standard deviation, not a variance.
import { checkFinite, readArray, type ArrayInput, type WeightOptions } from '../core/index.js';
import { meanOf, normalCdf } from '../math/index.js';
import { mixtureNlls, normalCrps, normalNll } from './normal-scores.js';
import { sharedOptions, WEIGHT_RULES } from './options.js';
import { readWeighted, scoreTargets } from './read-values.js';
import { weightedMean, weightsOf } from './weights.js';

/** The mean of `score` over targets with normal predictions. */
function meanOverNormals(
  mean: ArrayInput,
  std: ArrayInput,
  targets: ArrayInput,
  options: WeightOptions,
  score: (y: number, mean: number, std: number) => number,
): number {
  const values = readWeighted({ mean, std, targets }, options);
  const scores = new Float64Array(values.targets.length);
  for (let i = 0; i < scores.length; i++)
    scores[i] = score(values.targets[i], values.mean[i], values.std[i]);
  return weightedMean(scores, values.weights);
}

/**
 * Root mean squared error, over every element of `targets`.
 *
 * @example
 * rmse([1, 2], [1, 4]); // 1.4142...
 */
export function rmse(
  predictions: ArrayInput,
  targets: ArrayInput,
  options: WeightOptions = {},
): number {
  const checked = sharedOptions('rmse', options, WEIGHT_RULES);
  const {
    predictions: mean,
    targets: y,
    weights,
  } = readWeighted({ predictions, targets }, checked);
  if (weights) {
    const squares = new Float64Array(y).map((target, i) => (mean[i] - target) ** 2);
    return Math.sqrt(weightedMean(squares, weights));
  }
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
export function gaussianNll(
  mean: ArrayInput,
  std: ArrayInput,
  targets: ArrayInput,
  options: WeightOptions = {},
): number {
  const checked = sharedOptions('gaussianNll', options, WEIGHT_RULES);
  return meanOverNormals(mean, std, targets, checked, normalNll);
}

/**
 * {@link gaussianNll} under an equal mixture of normals, as an ensemble of Gaussian heads gives.
 *
 * @param means - Shape [N, S, ...], with the components on axis 1.
 * @param stds - Standard deviations, of the same shape.
 * @param targets - Shape [N, ...].
 */
export function mixtureNll(
  means: ArrayInput,
  stds: ArrayInput,
  targets: ArrayInput,
  options: WeightOptions = {},
): number {
  const checked = sharedOptions('mixtureNll', options, WEIGHT_RULES);
  const all = readArray(means, 'means');
  return weightedMean(mixtureNlls(all, stds, targets), weightsOf(checked, all.shape[0], 'means'));
}

/** The continuous ranked probability score of normal predictions, in the targets' units. */
export function crpsGaussian(
  mean: ArrayInput,
  std: ArrayInput,
  targets: ArrayInput,
  options: WeightOptions = {},
): number {
  const checked = sharedOptions('crpsGaussian', options, WEIGHT_RULES);
  return meanOverNormals(mean, std, targets, checked, normalCrps);
}

/**
 * The continuous ranked probability score of samples: `mean |x - y| - mean |x - x'| / 2`, with all
 * S^2 pairs, not the "fair" S (S - 1).
 *
 * @param outputs - Shape [N, S, ...].
 */
export function crpsSamples(
  outputs: ArrayInput,
  targets: ArrayInput,
  options: WeightOptions = {},
): number {
  const checked = sharedOptions('crpsSamples', options, WEIGHT_RULES);
  const all = readArray(outputs, 'outputs');
  checkFinite(all, 'outputs');
  const errors = new Float64Array(all.shape[1] ?? 0);
  const scores = scoreTargets(all, 'outputs', targets, (y, positions) => {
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
  return weightedMean(scores, weightsOf(checked, all.shape[0], 'outputs'));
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
  options: WeightOptions = {},
): QuantileCurve {
  const checked = sharedOptions('quantileCalibrationCurve', options, WEIGHT_RULES);
  const { weights, ...values } = readWeighted({ mean, std, targets }, checked);
  const width = values.targets.length / (weights?.length ?? 1);
  const level = new Float64Array(19).map((_, j) => (j + 1) / 20);
  const counts = new Float64Array(level.length);
  let total = 0;
  values.targets.forEach((y, i) => {
    const weight = weights ? weights[Math.floor(i / width)] : 1;
    const share = normalCdf((y - values.mean[i]) / values.std[i]);
    for (let j = level.length - 1; j >= 0 && share <= level[j]; j--) counts[j] += weight;
    total += weight;
  });
  return { level, observed: counts.map((count) => count / total) };
}

/** The mean distance of {@link quantileCalibrationCurve} from the diagonal. Its levels are one-sided. */
export function quantileCalibrationError(
  mean: ArrayInput,
  std: ArrayInput,
  targets: ArrayInput,
  options: WeightOptions = {},
): number {
  const checked = sharedOptions('quantileCalibrationError', options, WEIGHT_RULES);
  const { level, observed } = quantileCalibrationCurve(mean, std, targets, checked);
  return meanOf(level.map((share, j) => Math.abs(observed[j] - share)));
}
