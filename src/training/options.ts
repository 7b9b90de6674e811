import * as tf from '@tensorflow/tfjs';
import {
  is,
  isSignal,
  LABEL_RULES,
  OUTPUT_KINDS,
  rule,
  type ArrayInput,
  type LabelOptions,
  type OutputKind,
  type Rules,
} from '../core/index.js';
import type { TrainingAugmentation } from './augment.js';
import type { TrainingDataset } from './dataset-reader.js';
import type { EarlyStoppingOptions, EpochRecord } from './early-stopping.js';
import type { TargetsInput, TrainingData } from './examples.js';
import { LOSSES, type LossFunction, type LossName } from './losses.js';
import type { ClassWeight } from './class-weights.js';
import { UPDATE_RULES, type OptimizerName } from './optimizers.js';
import type { Schedule } from './schedules.js';

/** Where training stands after an update. */
export interface FitProgress {
  /** Updates done, and planned for the whole run. */
  done: number;
  total: number;
  /** Counts from 1. */
  epoch: number;
  /** The mean loss of this epoch so far. */
  loss: number;
}

/** @typeParam X - What `augment` is given: a list of tensors for several inputs. `Y` is that for the outputs. */
export interface FitOptions<X = tf.Tensor, Y = tf.Tensor> extends LabelOptions {
  /** Default 1. */
  epochs?: number;
  /** Default 32, or a batched dataset's own batches. The last, partial batch counts. */
  batchSize?: number;
  /** Repeats the shuffling, the noise, `augment` and the validation split. Seed the initialisers yourself. */
  seed?: number;
  /** Default true for arrays. A dataset is read in its own order. */
  shuffle?: boolean;
  /** Default `'adam'`. A `tf.train` optimizer keeps its state between calls, and is yours to dispose. */
  optimizer?: OptimizerName | tf.Optimizer;
  /** A rate or a schedule. Default 0.001, or 0.01 for SGD, or the given optimizer's own. */
  learningRate?: number | Schedule;
  /** Decoupled decay of the kernels, as in AdamW. Default 0. */
  weightDecay?: number;
  /** The greatest joint length of the gradients. */
  clipNorm?: number;
  /** One loss, or one for each output. The default suits the model's head. */
  loss?: LossName | LossFunction | readonly (LossName | LossFunction)[];
  /** The weight of each output's loss. */
  lossWeights?: readonly number[];
  /** What the model gives, as in `wrap`, where its last layer does not show it. */
  outputs?: OutputKind;
  /** Multiplies each row's loss, shape [N]. A dataset has it in its elements. */
  sampleWeight?: ArrayInput;
  /**
   * The length of each row's sequence, without the padding at its end, shape [N]. Rows of similar
   * length then share a batch, and inputs whose length the model leaves open are cut to its longest.
   */
  lengths?: ArrayInput;
  /** Multiplies the loss of each label by the weight of its class. The probabilities then overstate the classes of great weight. */
  classWeight?: ClassWeight;
  /**
   * Whether to suit a regressor to targets far from 0 ± 1: a new head starts at their mean and
   * spread, and the loss is weighed as if they were standardised. Default true.
   */
  scaleTargets?: boolean;
  /** Varies each training batch. Validation and the covariance pass see the rows as they are. */
  augment?: TrainingAugmentation<X, Y>;
  /** Data to measure after each epoch, or the share of the training rows to hold out for that. */
  validation?: TrainingData<TargetsInput> | TrainingDataset | number;
  earlyStopping?: EarlyStoppingOptions | boolean;
  /** Aborting throws, and leaves the weights as the last update left them. */
  signal?: AbortSignal;
  /** Called after each update. */
  onProgress?: (progress: FitProgress) => unknown;
  /** Called, and awaited, after each epoch. */
  onEpoch?: (record: EpochRecord) => unknown;
}

/** The options, for a model with any number of inputs and outputs. */
export type AnyFitOptions = FitOptions<never, never>;

const isLoss = is.either(is.oneOf(...Object.keys(LOSSES)), is.function);

export const FIT_RULES: Rules<FitOptions> = {
  ...LABEL_RULES,
  epochs: is.count,
  batchSize: is.count,
  seed: is.seed,
  shuffle: is.boolean,
  optimizer: is.either(
    is.oneOf(...Object.keys(UPDATE_RULES)),
    rule('a tf.train optimizer', (value) => value != null && value instanceof tf.Optimizer),
  ),
  learningRate: is.either(is.nonNegative, is.function),
  weightDecay: is.nonNegative,
  clipNorm: is.positive,
  loss: is.either(isLoss, { ...is.listOf(isLoss), expected: 'a list of those' }),
  lossWeights: is.listOf(is.nonNegative),
  outputs: is.oneOf(...OUTPUT_KINDS),
  sampleWeight: is.anything,
  lengths: is.anything,
  classWeight: is.either(
    is.oneOf('balanced'),
    is.listOf(is.either(is.nonNegative, is.listOf(is.nonNegative))),
    is.object,
  ),
  scaleTargets: is.boolean,
  augment: is.function,
  validation: is.either(is.fraction, { ...is.object, expected: '{ x, y }, or a dataset' }),
  earlyStopping: is.either(is.boolean, is.object),
  signal: isSignal,
  onProgress: is.function,
  onEpoch: is.function,
};
