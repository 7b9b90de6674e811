// The figures of a report, from predictions alone.
import { argmax, concatenate, type FlatArray, type NumericArray } from '../core/index.js';
import {
  accuracy,
  aurc,
  auroc,
  averagePrecision,
  brier,
  ece,
  mixtureNll,
  nll,
  rmse,
} from '../metrics/index.js';
import { meanOverSamples } from '../models/block.js';
import { splitGaussian } from '../models/gaussian.js';
import type {
  ClassificationMetrics,
  Detection,
  ErrorDetection,
  RegressionMetrics,
} from './report.js';

function detection(scores: NumericArray, flags: Uint8Array): Detection {
  if (!flags.includes(1 - flags[0])) return { auroc: null, averagePrecision: null };
  return { auroc: auroc(scores, flags), averagePrecision: averagePrecision(scores, flags) };
}

export function errorDetection(uncertainties: Float64Array, correct: Uint8Array): ErrorDetection {
  return {
    ...detection(
      uncertainties,
      correct.map((flag) => 1 - flag),
    ),
    aurc: aurc(
      uncertainties.map((score) => -score),
      correct,
    ),
  };
}

export function oodDetection(familiar: Float64Array, unfamiliar: Float64Array): Detection {
  const scores = concatenate(Float64Array, [familiar, unfamiliar]);
  return detection(scores, new Uint8Array(scores.length).fill(1, familiar.length));
}

export function classificationMetrics(
  probs: FlatArray,
  labels: Int32Array,
  bins?: number,
): ClassificationMetrics {
  const [rows, classes] = probs.shape;
  const uncertainties = new Float64Array(rows);
  const correct = new Uint8Array(rows);
  for (let i = 0; i < rows; i++) {
    const top = argmax(probs.data, i * classes, classes);
    uncertainties[i] = -probs.data[i * classes + top];
    correct[i] = Number(top === labels[i]);
  }
  return {
    accuracy: accuracy(probs, labels),
    nll: nll(probs, labels),
    brier: brier(probs, labels),
    ece: ece(probs, labels, { bins }),
    ...errorDetection(uncertainties, correct),
  };
}

export function regressionMetrics(predictions: FlatArray, targets: FlatArray): RegressionMetrics {
  return { rmse: rmse(predictions, targets) };
}

/** @param mixture - Means and then variances on the last axis, with the components on axis 1. */
export function gaussianMetrics(mixture: FlatArray, targets: FlatArray): RegressionMetrics {
  const { means, variances } = splitGaussian(mixture);
  const stds = { data: variances.data.map(Math.sqrt), shape: variances.shape };
  return {
    ...regressionMetrics(meanOverSamples(means), targets),
    nll: mixtureNll(means, stds, targets),
  };
}

/** One score for each input: the mean over its outputs or positions, where it has several. */
export function scorePerInput(scores: Float64Array, rows: number): Float64Array {
  const width = scores.length / rows;
  if (width === 1) return scores;
  return new Float64Array(rows).map(
    (_, i) => scores.subarray(i * width, (i + 1) * width).reduce((a, b) => a + b) / width,
  );
}
