// A Gaussian process is only as good as its length scale, and on few rows its variance swamps the logits.
import * as tf from '@tensorflow/tfjs';
import { UncertaintyError } from '../core/index.js';
import { quantileOfSorted } from '../math/index.js';
import { takeData } from '../layers/base/tensors.js';
import type { Graph, Step } from '../layers/graph/graph.js';
import { RandomFeatureGaussianProcess } from '../layers/index.js';
import type { Feed } from './feed.js';
import { inputsOf } from './final-pass.js';

type Checkpoint = () => Promise<void>;
type Process = RandomFeatureGaussianProcess;

/** A smaller batch is a poor measure of the spread, and one row has none. */
const LEAST_BATCH = 8;
/** In squared length scales. Rows this far apart have a kernel of e^-12, and this near, of 0.995. */
const [FAR, NEAR] = [25, 0.01];
/** By what the variance may divide the logits of a familiar row, unremarked. */
const MOST_SHRINKING = 1.5;

const processSteps = ({ steps }: Graph): Step[] =>
  steps.filter(({ layer }) => layer instanceof RandomFeatureGaussianProcess);

/** What a process is given for at most `most` rows, as a tensor to dispose. Nothing for a single row. */
async function featuresAt(
  graph: Graph,
  step: Step,
  examples: Feed,
  most: number,
  checkpoint: Checkpoint,
): Promise<tf.Tensor | undefined> {
  const parts: tf.Tensor[] = [];
  let rows = 0;
  try {
    for await (const { inputs, indices } of examples.spread(most, 32)) {
      await checkpoint();
      const take = (): tf.Tensor[] => inputs.map((input) => input.take(indices));
      parts.push(tf.tidy(() => inputsOf(graph, [step], take())[0]));
      rows += indices.length;
    }
    return rows > 1 ? tf.concat(parts) : undefined;
  } finally {
    tf.dispose(parts);
  }
}

/** Sets each `'auto'` length scale from more rows, where the first batch would be too small for that. */
export async function chooseLengthScales(
  graph: Graph,
  examples: Feed,
  checkpoint: Checkpoint,
): Promise<void> {
  const { batchSize } = examples;
  if (batchSize >= LEAST_BATCH) return;
  // Untrained batch normalisation gives other features in training than it would here.
  const normalises = graph.steps.some(
    ({ layer }) => /BatchNormalization$/.test(layer.getClassName()) && layer.trainable,
  );
  if (normalises && batchSize > 1) return;
  for (const step of processSteps(graph)) {
    const layer = step.layer as Process;
    if (layer.options.kernelScale !== 'auto') continue;
    const h = await featuresAt(graph, step, examples, 32, checkpoint);
    if (!h) continue;
    layer.chooseScale(h);
    h.dispose();
  }
}

const median = (values: Float32Array): number => quantileOfSorted(values.toSorted(), 0.5);

async function poorLengthScale(layer: Process, h: tf.Tensor): Promise<string[]> {
  const { kernelType, featureActivation, kernelScale } = layer.options;
  if (kernelType !== 'gaussian' || featureActivation !== 'cos') return [];
  const rows = h.shape[0];
  const distances = await takeData(
    tf.tidy(() => {
      const scaled = layer.inLengthScales(h);
      const centred = tf.sub(scaled, tf.mean(scaled, 0));
      const squares = tf.sum(tf.square(centred), 1, true);
      const products = tf.matMul(centred, centred, false, true);
      return tf.sub(tf.add(squares, tf.transpose(squares)), tf.mul(products, 2));
    }),
  );
  const nearest = new Float32Array(rows).map((_, i) =>
    distances
      .subarray(i * rows, (i + 1) * rows)
      .reduce((least, d, j) => (j === i ? least : Math.min(least, d)), Infinity),
  );
  const widest = distances.reduce((most, distance) => Math.max(most, distance));
  const fault =
    median(nearest) > FAR
      ? 'short that every row is unfamiliar to it'
      : widest > 0 && widest < NEAR && 'long that all rows look alike to it';
  if (!fault) return [];
  const mend =
    kernelScale === 'auto'
      ? 'Standardise the inputs, or lower learningRate.'
      : "Set kernelScale: 'auto'.";
  return [
    `The length scale of the Gaussian process '${layer.name}' is so ${fault}, and its variance says little. ${mend}`,
  ];
}

async function swampedLogits(layer: Process, h: tf.Tensor, rows: number): Promise<string[]> {
  const { likelihood, ridge, meanFieldFactor, covMomentum, returnCovariance, numInducing } =
    layer.options;
  const applies =
    returnCovariance && covMomentum < 0 && layer.uncertainty.head?.outputs === 'logits';
  // With more rows than this the variance is small, and factoring the precision can wait.
  if (!applies || meanFieldFactor <= 0 || rows > 2 * numInducing) return [];
  // The variance that each row would have if it were left out, which is that of a new row like it.
  const variances = await takeData(
    tf.tidy(() => {
      const { logits, whitened } = layer.posterior(h);
      const variance = tf.sum(tf.square(whitened!), 1, true);
      const weight =
        likelihood === 'binaryLogistic'
          ? tf.mul(tf.sigmoid(logits), tf.sigmoid(tf.neg(logits)))
          : 1;
      return tf.div(variance, tf.maximum(tf.sub(1, tf.div(tf.mul(variance, weight), ridge)), 1e-6));
    }),
  );
  const shrinking = Math.sqrt(1 + meanFieldFactor * median(variances));
  if (!(shrinking > MOST_SHRINKING)) return [];
  return [
    `After only ${rows} rows, the variance of the Gaussian process '${layer.name}' divides the logits of a new, ` +
      `familiar row by about ${shrinking.toFixed(1)}, so its probabilities may be underconfident. Fit a TemperatureScaling on held-out rows.`,
  ];
}

/** Call once the covariance is fitted. */
export async function checkGaussianProcesses(
  graph: Graph,
  examples: Feed,
  checkpoint: Checkpoint,
): Promise<string[]> {
  const warnings: string[] = [];
  for (const step of processSteps(graph)) {
    const layer = step.layer as Process;
    const h = await featuresAt(graph, step, examples, 256, checkpoint);
    if (!h) continue;
    try {
      const scale = await poorLengthScale(layer, h);
      warnings.push(...(scale.length ? scale : await swampedLogits(layer, h, examples.count)));
    } catch (error) {
      // The weights are trained, even if the precision cannot be factored.
      if (!(error instanceof UncertaintyError)) throw error;
      warnings.push(error.message);
    } finally {
      h.dispose();
    }
  }
  return warnings;
}
