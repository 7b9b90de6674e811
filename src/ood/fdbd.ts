import {
  checkFinite,
  checkOptions,
  checkRows,
  columnMeans,
  damaged,
  formatShape,
  is,
  readArray,
  readMatrix,
  restore,
  store,
  UncertaintyError,
  type ArrayInput,
  type FlatArray,
  type Stored,
} from '../core/index.js';
import { pairwise } from '../math/pairwise.js';
import { swapAxes } from '../math/swap-axes.js';
import { addScaled } from '../math/vectors.js';
import { boundaryScore } from './boundaries.js';
import { recoverLastLayer, type LastLayer } from './last-layer.js';
import { inTwoColumns } from './logit-scores.js';
import { scoreInBlocks } from './rows.js';
import type { OodScore } from './score.js';

/** The last layer. Give one of `logits`, `weights` and `kernel`. */
export interface FdbdOptions {
  /** Those of the training rows, shape [N, K], from which the layer is recovered. N must be above D + 1. */
  logits?: ArrayInput;
  /** Shape [K, D]: a row for each class. */
  weights?: ArrayInput;
  /** Shape [D, K], as a dense layer of tfjs or Keras holds it. */
  kernel?: ArrayInput;
  /** Shape [K], beside `weights` or `kernel`. Default: zeros. */
  bias?: ArrayInput;
}

/** Of the logits' variance. Rounding leaves far less, in half precision too. */
const MOST_UNEXPLAINED = 1e-3;

function fromLogits(features: FlatArray, given: ArrayInput): LastLayer {
  const [rows, width] = features.shape;
  const { data, shape } = readArray(given, 'logits');
  const logits = readMatrix({ data, shape: shape.length === 1 ? [shape[0], 1] : shape }, 'logits');
  checkRows('trainFeatures', rows, 'logits', logits.shape[0]);
  if (rows <= width + 1) {
    throw new UncertaintyError(
      'INVALID_INPUT',
      `Recovering a layer on ${width} features from its logits takes at least ${width + 2} rows, but trainFeatures has ${rows}. ` +
        "Give more rows, which need no labels, or the layer's kernel and bias.",
      { option: 'kernel' },
    );
  }
  const { unexplained, ...layer } = recoverLastLayer(
    features,
    logits.shape[1] === 1 ? inTwoColumns(Float64Array, logits) : logits,
  );
  if (!(unexplained <= MOST_UNEXPLAINED)) {
    throw new UncertaintyError(
      'INVALID_INPUT',
      `logits is not a linear function of trainFeatures: ${(100 * unexplained).toFixed(1)}% of its variance is left. ` +
        "Give the input and the output of one dense layer, before any softmax and for the same rows, or that layer's kernel and bias.",
      { option: 'logits' },
    );
  }
  return layer;
}

function fromWeights(width: number, options: FdbdOptions): LastLayer {
  const name = options.weights ? 'weights' : 'kernel';
  const { data, shape } = readMatrix(options[name]!, name);
  const [classes, inputs] = name === 'weights' ? shape : [shape[1], shape[0]];
  if (inputs !== width || classes === 0) {
    throw new UncertaintyError(
      'SHAPE_MISMATCH',
      `${name} has shape ${formatShape(shape)}, but trainFeatures has ${width} features. ` +
        `Give weights of shape [K, ${width}], or a kernel of shape [${width}, K].`,
      { option: name },
    );
  }
  const bias = readArray(options.bias ?? new Float64Array(classes), 'bias');
  checkFinite(bias, 'bias');
  if (bias.data.length !== classes) {
    throw new UncertaintyError(
      'SHAPE_MISMATCH',
      `bias has shape ${formatShape(bias.shape)}, but it must be [${classes}], with one value for each class.`,
      { option: 'bias' },
    );
  }
  // A single unit is the logit of class 1, against 0 for class 0.
  const first = classes === 1 ? 1 : 0;
  const layer = {
    weights: new Float64Array((first + classes) * width),
    bias: new Float64Array(first + classes),
  };
  layer.bias.set(bias.data, first);
  layer.weights.set(name === 'weights' ? data : swapAxes(data, width, classes, 1), first * width);
  return layer;
}

const KIND = 'fdbd';

/**
 * Minus the mean distance from a feature vector to the boundaries between its top class and the
 * others, over its distance to the mean training row (fDBD, Liu and Qin 2024). Higher is less familiar.
 *
 * @example
 * const detector = FdbdDetector.fit(await model.features(x), { logits: await model.logits(x) });
 * detector.score(features);
 */
export class FdbdDetector implements OodScore {
  readonly reads = 'features';
  private readonly scoreRow: (row: Float64Array, logits: Float64Array) => number;

  private constructor(
    private readonly weights: Float64Array,
    private readonly bias: Float64Array,
    private readonly mean: Float64Array,
  ) {
    this.scoreRow = boundaryScore(weights, mean);
  }

  static fit(trainFeatures: ArrayInput, options: FdbdOptions): FdbdDetector {
    const array = is.anything;
    checkOptions('FdbdDetector.fit', options, {
      logits: array,
      weights: array,
      kernel: array,
      bias: array,
    });
    const { logits, weights, kernel, bias } = options;
    if ([logits, weights, kernel].filter(Boolean).length !== 1 || (logits && bias)) {
      throw new UncertaintyError(
        'INVALID_OPTION',
        'FdbdDetector.fit takes the last layer in one way: { logits }, { weights, bias } or { kernel, bias }.',
        { option: 'logits' },
      );
    }
    const features = readMatrix(trainFeatures, 'trainFeatures');
    const [rows, width] = features.shape;
    checkRows('trainFeatures', rows, 'trainFeatures', rows);
    const layer = logits ? fromLogits(features, logits) : fromWeights(width, options);
    return new FdbdDetector(layer.weights, layer.bias, columnMeans(features.data, width));
  }

  /** One score for each row, of at most 0. */
  score(features: ArrayInput): Float64Array {
    const { weights, bias, scoreRow } = this;
    const [width, classes] = [this.mean.length, bias.length];
    return scoreInBlocks(readMatrix(features, 'features', width), false, (rows) => {
      const logits = pairwise('dots', rows, weights, width);
      return new Float64Array(rows.length / width).map((_, i) => {
        addScaled(logits, i * classes, bias, 0, classes, 1);
        return scoreRow(
          rows.subarray(i * width, (i + 1) * width),
          logits.subarray(i * classes, (i + 1) * classes),
        );
      });
    });
  }

  toJSON(): Stored {
    return store(KIND, { weights: [...this.weights], bias: [...this.bias], mean: [...this.mean] });
  }

  static fromJSON(json: unknown): FdbdDetector {
    const numbers = is.someOf(is.number);
    const { weights, bias, mean } = restore<Record<'weights' | 'bias' | 'mean', number[]>>(
      json,
      KIND,
      { weights: numbers, bias: numbers, mean: numbers },
    );
    if (bias.length < 2 || weights.length !== bias.length * mean.length)
      throw damaged(KIND, 'its weights do not fit its bias and mean');
    return new FdbdDetector(
      Float64Array.from(weights),
      Float64Array.from(bias),
      Float64Array.from(mean),
    );
  }
}
