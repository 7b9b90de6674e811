// The pass over the training inputs that a Laplace posterior is made from.
import * as tf from '@tensorflow/tfjs';
import { Downloads } from '../../backend/index.js';
import { checkRows, sizeOf, UncertaintyError } from '../../core/index.js';
import { meanOf } from '../../math/index.js';
import { alias } from '../../layers/base/tensors.js';
import { curvature } from '../../layers/gp/laplace-covariance.js';
import { countOf, type Batch } from '../../inputs/batches.js';
import { scoped } from '../../inputs/scoped.js';
import { Pieces } from '../pieces.js';
import { sharesOf, type Truth } from './counted.js';
import { checkClasses, type LastLayer, type LastLayerValues, type Units } from './last-layer.js';

export interface Curvature {
  /** `sum w φ φ^T`, without the prior: one matrix, or one for each label. With a noise for each output, w lacks it. */
  precision: Float64Array;
  /** How many labels there are, if several. */
  labels?: number;
  /** Whether it is that of a difference of two logits. The first release did not tell. */
  softmax?: boolean;
  /** For regression, the deviation of weights that would give outputs as large as the model's. */
  weightScale?: number;
}

/** The deviation of a regressor's noise: one, or one for each output. */
export type NoiseStddev = number | readonly number[];

/** The matrices of all labels or outputs may take this many values (1 GB). */
const MAX_VALUES = 2 ** 27;

/** One matrix for this many takes 2 GB. */
const MAX_FEATURES = 2 ** 14;

export function matricesFor(units: Units, mean: tf.Tensor): number {
  return units === 'labels' ? mean.shape[1]! : 1;
}

/** The curvature of each row's loss, [B, matrices]. The likeliest class's bounds that of the others. */
function rowWeights({ mean, units }: LastLayerValues, noiseStddev: NoiseStddev): tf.Tensor {
  if (units === 'values')
    return tf.fill([mean.shape[0], 1], typeof noiseStddev === 'number' ? noiseStddev ** -2 : 1);
  if (units === 'labels') return tf.mul(tf.sigmoid(mean), tf.sigmoid(tf.neg(mean)));
  const top = tf.max(tf.softmax(mean), 1, true);
  return tf.mul(top, tf.sub(1, top));
}

/** Throws unless a list of noises has one for each of the model's outputs. */
export function checkNoises({ mean }: LastLayerValues, noiseStddev?: NoiseStddev): void {
  if (typeof noiseStddev !== 'object' || noiseStddev.length === mean.shape[1]) return;
  throw new UncertaintyError(
    'SHAPE_MISMATCH',
    `LastLayerLaplace: noiseStddev has ${noiseStddev.length} values, but the model has ${mean.shape[1]} outputs. Give one for each, or one number for all.`,
    { option: 'noiseStddev' },
  );
}

function checkSize({ features, mean, units }: LastLayerValues, noiseStddev: NoiseStddev): void {
  const size = features.shape[1]!;
  const count = typeof noiseStddev === 'object' ? noiseStddev.length : matricesFor(units, mean);
  if (size > MAX_FEATURES) {
    throw new UncertaintyError(
      'INVALID_MODEL',
      `LastLayerLaplace: ${size - 1} features need a matrix of more than 2 GB. Name a narrower layer or node as features.`,
      { option: 'features' },
    );
  }
  if (count === 1 || count * size ** 2 <= MAX_VALUES) return;
  throw new UncertaintyError(
    'INVALID_MODEL',
    `LastLayerLaplace: ${count} ${units} on ${size - 1} features need more than 1 GB, as each has a ` +
      `matrix of its own. Fit it on a function that returns only some of the ${units}.`,
  );
}

interface Pass {
  noiseStddev?: NoiseStddev;
  truth?: Truth;
  /** Whether the user chose the size of the batches, which then stay whole. */
  keepsBatches: boolean;
}

/** What one batch adds to each sum. */
interface Sums {
  precision: Float32Array;
  /** Of each unit, and last of all the features. */
  squares: Float32Array;
  units: Units;
  /** How many values the features of one input have. */
  width: number;
}

async function sumBatch(
  last: LastLayer,
  batch: Batch,
  { noiseStddev = 1, truth }: Pass,
): Promise<Sums> {
  const { inputs, items, first } = batch;
  let values!: LastLayerValues;
  const tensors = await scoped(
    () => last.start(inputs.map(alias), items),
    (result) => {
      values = last.finish(result, batch);
      const { features, mean, probabilities } = values;
      checkNoises(values, noiseStddev);
      checkSize(values, noiseStddev);
      const weights = rowWeights(values, noiseStddev);
      const shares = tf.tensor(sharesOf(values, weights.shape[1]!, first, truth), weights.shape);
      const matrices = tf
        .unstack(tf.mul(weights, shares), 1)
        .map((own) => tf.tidy(() => curvature(features, mean, 'gaussian', own)));
      const squares = [tf.sum(tf.square(mean), 0), tf.reshape(tf.sum(tf.square(features)), [1])];
      return [tf.concat(matrices), tf.concat(squares), ...(probabilities ? [probabilities] : [])];
    },
  );
  const [precision, squares, data] = await Downloads.all(tensors);
  if (![precision, squares].every((part) => part.every(Number.isFinite))) {
    throw new UncertaintyError(
      'NON_FINITE_VALUE',
      "LastLayerLaplace: the features or outputs are not finite. If the model gives logits, say so with outputs: 'logits'.",
      { option: 'outputs' },
    );
  }
  const { units, positions, features } = values;
  if (data) checkClasses({ data, shape: tensors[2].shape }, positions, first);
  return { precision, squares, units, width: sizeOf(positions) * features.shape[1]! };
}

function addTo(total: Float64Array | undefined, values: Float32Array): Float64Array {
  total ??= new Float64Array(values.length);
  for (let i = 0; i < values.length; i++) total[i] += values[i];
  return total;
}

export async function sumCurvature(
  last: LastLayer,
  batches: AsyncIterable<Batch>,
  pass: Pass,
): Promise<Curvature> {
  let precision: Float64Array | undefined;
  let squares: Float64Array | undefined;
  let units: Units | undefined;
  let rows = 0;
  const pieces = new Pieces({ members: 1 }, 0);
  for await (const batch of batches) {
    for (const piece of pass.keepsBatches ? [batch] : pieces.of(batch)) {
      const sums = await sumBatch(last, piece, pass);
      pieces.observe(piece, sums.width);
      precision = addTo(precision, sums.precision);
      squares = addTo(squares, sums.squares);
      units = sums.units;
    }
    rows += countOf(batch);
  }
  checkRows('x', rows, pass.truth ? 'y' : 'x', pass.truth?.shape[0] ?? rows);
  const ofUnits = squares!.subarray(0, -1);
  // One prior serves all outputs, so where they differ in scale it must allow the largest.
  const output =
    typeof pass.noiseStddev === 'object' ? ofUnits.toSorted().at(-1)! : meanOf(ofUnits);
  return {
    precision: precision!,
    ...(units === 'labels' && ofUnits.length > 1 && { labels: ofUnits.length }),
    ...(units === 'classes' && { softmax: true }),
    ...(units === 'values' && { weightScale: Math.sqrt(output / squares!.at(-1)!) }),
  };
}
