// A trained method's figures on every test row.
import type { DatasetInputs } from '../../datasets/arrays.js';
import { meanOf, type FlatArray } from '../../core/index.js';
import type { Dataset } from '../../datasets/dataset.js';
import type { Predictor, SampleOptions } from '../../models/index.js';
import { oodDetection } from '../detection.js';
import { evaluate } from '../evaluate.js';
import type { ClassificationMetrics } from '../report.js';
import type { Shift } from '../shift-plan.js';
import { summariseRegression } from '../summary.js';
import { combineShifts, type BenchmarkMetrics, type BenchmarkRun } from './results.js';

export interface Measured extends Pick<BenchmarkRun, 'metrics' | 'shift'> {
  /** To run the model on the test rows. */
  seconds: number;
}

function known(figures: Record<string, number | null | undefined>): BenchmarkMetrics {
  return Object.fromEntries(
    Object.entries(figures).filter(([, value]) => value != null),
  ) as BenchmarkMetrics;
}

/** @param epistemic - The method's own score, where it has one. */
export async function measureClassifier(
  model: Predictor,
  { test, ood }: Dataset,
  epistemic: string | undefined,
  { shift: wanted, ...options }: SampleOptions & { shift?: Shift },
): Promise<Measured> {
  const { source } = model.sampler;
  // Either way this is the entropy of the very probabilities that the metrics judge.
  const sampled = (await model.sampler.canSample(test.x, options)) && !source.head?.marginal;
  const entropy = sampled ? 'predictive_entropy' : 'softmax_entropy';
  const start = performance.now();
  let end: number | undefined;
  const { metrics, quantifiers, shift } = await evaluate(
    model,
    { ...test, ood },
    {
      ...options,
      quantifiers: epistemic ? [entropy, epistemic] : [entropy],
      resamples: 0,
      shift: wanted,
      onProgress({ done, total }) {
        if (done === total) end ??= performance.now();
      },
    },
  );
  const shown = ({ accuracy, nll, ece, brier, aurc }: ClassificationMetrics): BenchmarkMetrics => ({
    accuracy,
    nll,
    ece,
    brier,
    aurc,
  });
  const oodAuroc = quantifiers[entropy].ood?.auroc;
  const epistemicOodAuroc = epistemic ? quantifiers[epistemic].ood?.auroc : undefined;
  return {
    metrics: known({ ...shown(metrics), oodAuroc, epistemicOodAuroc }),
    ...(shift && { shift: combineShifts([shift], ([one]) => shown(one)) }),
    seconds: (end! - start) / 1000,
  };
}

async function moments(
  model: Predictor,
  x: DatasetInputs,
  options: SampleOptions,
): Promise<{ mean: Float64Array; variance: FlatArray<Float64Array> }> {
  const gaussian = model.outputs === 'gaussian';
  if (!gaussian && !(await model.sampler.canSample(x, options))) {
    const { data, shape } = await model.predict(x, { signal: options.signal });
    return {
      mean: new Float64Array(data),
      variance: { data: new Float64Array(data.length), shape },
    };
  }
  const quantifier = gaussian ? 'total_variance' : 'standard_deviation';
  const { predictions, scores, shape } = await model.predictQuantified(x, {
    ...options,
    quantifier,
  });
  return {
    mean: new Float64Array(predictions),
    variance: { data: gaussian ? scores : scores.map((deviation) => deviation ** 2), shape },
  };
}

/** The least share of the squared error that counts as noise, so that no deviation is 0. */
const LEAST_NOISE = 0.01;

/**
 * Samples vary only by what the model does not know. The targets' noise is taken to be the rest of
 * the squared error on the validation rows, or without those on the training rows.
 */
async function noiseVariances(
  model: Predictor,
  data: Dataset,
  options: SampleOptions,
): Promise<number[]> {
  const { units } = data;
  if (model.outputs === 'gaussian') return new Array<number>(units).fill(0);
  const { x, y } = data.validation ?? data.train;
  const { mean, variance } = await moments(model, x, options);
  const squares = mean.map((value, i) => (value - y.data[i]) ** 2);
  return Array.from({ length: units }, (_, unit) => {
    const [error, spread] = [squares, variance.data].map((values) =>
      meanOf(values.filter((_, i) => i % units === unit)),
    );
    return Math.max(error - spread, LEAST_NOISE * error, Number.EPSILON);
  });
}

/** The figures are in the targets' original units. */
export async function measureRegressor(
  model: Predictor,
  data: Dataset,
  options: SampleOptions,
): Promise<Measured> {
  const { test, ood, units, targetScale } = data;
  const noise = await noiseVariances(model, data, options);
  const start = performance.now();
  const { mean, variance } = await moments(model, test.x, options);
  const seconds = (performance.now() - start) / 1000;

  // Shifting targets and means alike changes no metric, so only the scale is put back.
  const rescaled = (values: ArrayLike<number>): FlatArray => ({
    data: Float64Array.from(values, (value, i) => value * (targetScale?.std[i % units] ?? 1)),
    shape: test.y.shape,
  });
  const std = variance.data.map((value, i) => Math.sqrt(value + noise[i % units]));
  const { rmse, nll, crps, quantileCalibrationError, picp } = summariseRegression(
    { mean: rescaled(mean), std: rescaled(std), targets: rescaled(test.y.data) },
    { resamples: 0 },
  ).metrics;
  const varies = variance.data.some((value) => value > 0);
  const oodAuroc =
    ood && varies
      ? oodDetection(variance, (await moments(model, ood, options)).variance).auroc
      : undefined;
  return { metrics: known({ rmse, nll, crps, quantileCalibrationError, picp, oodAuroc }), seconds };
}
