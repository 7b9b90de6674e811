import * as tf from '@tensorflow/tfjs';
import type { Model } from './model.js';
import {
  checkOptions,
  describe,
  is,
  isClassifier,
  isClassNames,
  isRecord,
  OUTPUT_KINDS,
  rule,
  UncertaintyError,
  type OutputKind,
} from '../core/index.js';
import type { ItemOf } from '../inputs/items.js';
import { checkLayersModel } from '../layers/graph/graph.js';
import { layersNamed } from '../layers/graph/tree.js';
import '../layers/index.js'; // so that a bundle with this in it can load any saved model
import { graphSource } from './graphs/source.js';
import { LastLayerLaplace } from './laplace/laplace.js';
import { laplaceSource } from './laplace/source.js';
import { Predictor } from './predictor.js';
import type { Recipe } from './recipe.js';
import { Sampler } from './sampler.js';
import { augmented, type Augmentation } from './sources/augmented.js';
import { EnsembleSource } from './sources/ensemble.js';
import { evidential } from './sources/evidential.js';
import { functionSource, type ModelFunction } from './sources/function.js';
import { inFixedBatches } from './sources/fixed-batch.js';
import { LayersSource } from './sources/layers.js';
import { isWrappable, makeSource, type Wrappable } from './sources/maker.js';
import { named } from './sources/named.js';
import { withItems, type Source } from './sources/source.js';

/**
 * Anything that {@link wrap} takes as one model.
 *
 * @typeParam X - What a function is given: a tensor, a list of them, or a list of items.
 */
export type AnyModel<X = tf.Tensor> = Model<X> | ModelFunction<X, object> | Wrappable<ItemOf<X>>;

export interface WrapOptions<X = tf.Tensor> {
  /**
   * What the model gives. Our own heads say so themselves; otherwise the default is
   * `'probabilities'`. It is never guessed from the values.
   */
  outputs?: OutputKind;
  /**
   * Each output is a yes-or-no label of its own, with a sigmoid's probability or its logit. `predict`
   * and `logits` then give [N, L], and `sample` gives [N, S, L].
   */
  multiLabel?: boolean;
  /** Which of several outputs to use, by name or index. In a GraphModel, any node by its name. */
  output?: string | number;
  /**
   * Where the features are: the name of a layer or of a graph's node, or which of a function's
   * results. Default: the input of the last linear layer.
   */
  features?: string | number;
  /**
   * Hands a function its inputs as they are even where they are numbers, such as token ids of unequal
   * length. Without it, numbers come as a tensor, and a list of anything else as it is.
   */
  items?: boolean;
  /**
   * The name of each class, or of each of several labels, by index. `evaluate` then takes labels by
   * name. A function that gives `{ label, score }` lists needs them, and a text model knows its own.
   */
  classNames?: readonly string[];
  /** With a seed, a row gives the same samples in every call: alone, or anywhere in any batch. */
  seed?: number;
  /** Layers or nested models, by name or dotted path, whose noise stays off. */
  exclude?: readonly string[];
  /** Test-time augmentation: each sample sees its own variation of the inputs. */
  augment?: Augmentation<X>;
  /**
   * Samples from this posterior of the model's last layer, with its other noise off. `outputs`,
   * `multiLabel`, `output` and `features` are then those that it was fitted with.
   */
  laplace?: LastLayerLaplace;
}

/** A function's names also say how to read its labelled scores, whatever those are. */
function withNames(
  source: Source,
  names: readonly string[] | undefined,
  hasFunction: boolean,
): Source {
  if (!names) return source;
  const isOneScore = hasFunction && names.length === 1 && !source.task.multiLabel;
  if (isClassifier(source.kind) && !isOneScore) return named(source, [...names]);
  if (hasFunction) return source;
  throw new UncertaintyError(
    'INVALID_OPTION',
    `wrap: classNames is for a classifier, but the model gives '${source.kind}'. Leave it out.`,
    { option: 'classNames' },
  );
}

/** Wraps one of this package's models of texts or other items, or a list of them as an ensemble. */
export function wrap<Item extends string | object>(
  source: Wrappable<Item> | readonly Wrappable<Item>[],
  options?: WrapOptions<Item[]>,
): Predictor<Item>;
/**
 * Makes a model a source of samples and uncertainty scores. Sampling switches on its random layers
 * and nothing else, and the model is left as it was.
 *
 * @param source - A LayersModel, a GraphModel or a function, or a list of them as an ensemble.
 * @example
 * const model = wrap(network, { seed: 1 });
 * const { predictions, scores } = await model.predictQuantified(x, { quantifier: 'mi' });
 */
export function wrap<X extends tf.Tensor | readonly unknown[] = tf.Tensor>(
  source: AnyModel<X> | readonly AnyModel<X>[],
  options?: WrapOptions<X>,
): Predictor<ItemOf<X>>;
export function wrap(source: Recipe['source'], given: object = {}): Predictor {
  const options: WrapOptions<never> = given;
  const models = [source].flat();
  const isFunction = (model: unknown): boolean => typeof model === 'function';
  if (isRecord(given) && 'ignoreLabel' in given) {
    throw new UncertaintyError(
      'UNKNOWN_OPTION',
      "wrap has no option 'ignoreLabel', since a model sees no labels. Give it to fit, evaluate and the calibrators.",
      { option: 'ignoreLabel' },
    );
  }
  checkOptions('wrap', options, {
    outputs: is.oneOf(...OUTPUT_KINDS),
    multiLabel: is.boolean,
    output: is.either(is.string, is.index),
    features: is.either(is.string, is.index),
    items: rule(
      'true only for a function',
      (value) =>
        value === false ||
        (value === true && models.every((model) => isFunction(model) || isWrappable(model))),
    ),
    classNames: isClassNames,
    seed: is.seed,
    exclude: is.listOf(is.string),
    augment: is.function,
    laplace: rule(
      'a LastLayerLaplace, for a single model',
      (value) => value instanceof LastLayerLaplace && !Array.isArray(source),
    ),
  });
  const isList = Array.isArray(source);
  const layered = models.filter((model) => model instanceof tf.LayersModel);
  const excludedLayers = layersNamed(layered, options.exclude ?? [], 'exclude', 'wrap');

  const plain = models.map((model, i): Source => {
    if (isWrappable(model)) return model[makeSource](options);
    if (options.laplace) return laplaceSource(model, options.laplace, options);
    if (typeof model === 'function') return functionSource(model, options);
    if (model instanceof tf.GraphModel) return graphSource(model, options);
    if (model instanceof tf.LayersModel) {
      checkLayersModel(model, 'wrap');
      return inFixedBatches(new LayersSource(model, options, excludedLayers), model);
    }
    throw new UncertaintyError(
      'INVALID_MODEL',
      `wrap: source${isList ? `[${i}]` : ''} is ${describe(model)}, but it must be a LayersModel, ` +
        'a GraphModel or a function from a batch of inputs to their outputs.',
    );
  });
  const sources = plain
    .map((one) => (one.kind === 'evidence' ? evidential(one) : one))
    .map((one) => (options.items ? withItems(one) : one));
  const joined = isList ? new EnsembleSource(sources) : sources[0];
  const whole = withNames(joined, options.classNames, models.some(isFunction));
  return new Predictor(
    new Sampler(options.augment ? augmented(whole, options.augment) : whole, isList, options.seed),
    { source: isList ? models : source, options: { ...options }, refinements: [] },
  );
}
