import * as tf from '@tensorflow/tfjs';
import { is, sizeOf } from '../core/index.js';
import { batchNorm, Builder, flatten, join, through, type Flow } from './builder.js';
import type { ArchitectureOptions } from './options.js';

export interface MlpOptions extends ArchitectureOptions {
  /** The widths of the hidden layers. */
  hidden?: readonly number[];
}

const RULES = { hidden: is.listOf(is.count) };

const usualWidth = (vocabularySize: number): number =>
  Math.min(64, Math.ceil(4 * vocabularySize ** 0.25));

/**
 * All inputs as one row of features. A sequence of ids gives the mean of its embeddings.
 *
 * @param widths - Of each embedding in turn, with 0 for one-hot. Default: by the vocabulary's size.
 */
function features(builder: Builder, widths: readonly number[] = []): Flow {
  let embeddings = 0;
  const parts = builder.described.map(({ shape, vocabularySize: size }, i) => {
    const x = builder.inputs[i];
    if (size === undefined) return flatten(x);
    const width = widths[embeddings++] ?? usualWidth(size);
    const oneHot = {
      inputDim: size,
      outputDim: size,
      embeddingsInitializer: 'identity',
      trainable: false,
    };
    const embedded = width
      ? builder.embed(flatten(x), size, width)
      : through(flatten(x), tf.layers.embedding(oneHot));
    return sizeOf(shape) > 1
      ? through(embedded, tf.layers.globalAveragePooling1d({}))
      : flatten(embedded);
  });
  return join(parts);
}

/**
 * A multilayer perceptron with ReLU, by default of two hidden layers of 256. It takes any inputs:
 * values are flattened, and ids are embedded. Dropout follows each hidden layer.
 *
 * @example
 * const network = mlp({ inputShape: [784], units: 10, dropout: 0.1, seed: 1 });
 */
export function mlp(options: MlpOptions): tf.LayersModel {
  const builder = new Builder('mlp', options, RULES);
  const { hidden = [256, 256] } = options;
  return builder.finish(hidden.reduce((x, units) => builder.dense(x, units), features(builder)));
}

// The sizes of Ovadia et al. (2019), as Uncertainty Baselines has them.
const CRITEO_BUCKETS = [
  1373, 2148, 4847, 9781, 396, 28, 3591, 2798, 14, 7403, 2511, 5598, 9501, 46, 4753, 4056, 23, 3828,
  5856, 12, 4226, 23, 61, 3098, 494, 5087,
];
const CRITEO_WIDTHS = [
  3, 9, 29, 11, 17, 0, 14, 4, 0, 12, 19, 24, 29, 0, 13, 25, 0, 8, 29, 0, 22, 0, 0, 31, 0, 29,
];

/**
 * The Criteo MLP: numbers and embedded categories, batch normalisation, then 2572, 1454 and 1596
 * units. By default it takes 13 numbers and 26 hashed categories, and gives one probability.
 * Inputs with other vocabularies get the embeddings of {@link mlp}.
 */
export function criteoMlp(options: MlpOptions = {}): tf.LayersModel {
  const inputs = [
    { name: 'numbers', shape: [13] },
    ...CRITEO_BUCKETS.map((vocabularySize, i) => ({
      name: `C${i + 1}`,
      shape: [1],
      vocabularySize,
    })),
  ];
  const builder = new Builder('criteoMlp', options, RULES, { inputs, units: 1 });
  const { hidden = [2572, 1454, 1596] } = options;
  const sizes = builder.described.flatMap(({ vocabularySize }) => vocabularySize ?? []);
  const widths = sizes.join() === CRITEO_BUCKETS.join() ? CRITEO_WIDTHS : undefined;
  const normalised = batchNorm(features(builder, widths));
  return builder.finish(hidden.reduce((x, units) => builder.dense(x, units), normalised));
}
