// Outputs of the kind 'gaussian', which hold U means and then U variances along their last axis.
import {
  checkFinite,
  formatIndex,
  formatShape,
  sizeOf,
  UncertaintyError,
  type FlatArray,
} from '../core/index.js';
import { meanOverSamples, type Block } from './block.js';

export function checkGaussian(output: FlatArray, name: string, firstRow: number): void {
  const { data, shape } = output;
  const width = shape[shape.length - 1];
  const mend = "With outputs: 'gaussian', the last axis holds the means and then their variances.";
  if (shape.length < 2 || width % 2) {
    throw new UncertaintyError(
      'SHAPE_MISMATCH',
      `${name} has shape ${formatShape(shape)}. ${mend}`,
    );
  }
  checkFinite(output, name, firstRow);
  const bad = data.findIndex((value, at) => at % width >= width / 2 && value <= 0);
  if (bad >= 0) {
    throw new UncertaintyError(
      'INVALID_INPUT',
      `${name}${formatIndex(bad, shape, firstRow)} is ${data[bad]}, but a variance is above 0. ${mend}`,
    );
  }
}

export function splitGaussian({ data, shape }: FlatArray): { means: Block; variances: Block } {
  const units = shape[shape.length - 1] / 2;
  const half = (offset: number): Block => ({
    data: new Float32Array(data.length / 2).map((_, i) => data[2 * i - (i % units) + offset]),
    shape: shape.with(-1, units),
  });
  return { means: half(0), variances: half(units) };
}

/**
 * The law of total variance over axis 1: the mean of the variances is aleatoric, and the variance
 * of the means (dividing by S) is epistemic.
 */
export function decompose(sampled: Block): {
  mean: Block;
  aleatoric: Float32Array;
  epistemic: Float32Array;
} {
  const { means, variances } = splitGaussian(sampled);
  const mean = meanOverSamples(means);
  const [, samples, ...rest] = means.shape;
  const width = sizeOf(rest);
  const squares = means.data.map(
    (value, at) =>
      (value - mean.data[Math.floor(at / (samples * width)) * width + (at % width)]) ** 2,
  );
  return {
    mean,
    aleatoric: meanOverSamples(variances).data,
    epistemic: meanOverSamples({ data: squares, shape: means.shape }).data,
  };
}

/** The one Gaussian with the mean and variance of the samples' mixture. */
export function matchMoments(sampled: Block): Block {
  const { mean, aleatoric, epistemic } = decompose(sampled);
  const units = mean.shape[mean.shape.length - 1];
  const data = new Float32Array(2 * mean.data.length);
  mean.data.forEach((value, i) => {
    data[2 * i - (i % units)] = value;
    data[2 * i - (i % units) + units] = aleatoric[i] + epistemic[i];
  });
  return { data, shape: mean.shape.with(-1, 2 * units) };
}
