// The training and validation rows of a run, from arrays or from datasets.
import type * as tf from '@tensorflow/tfjs';
import { subKey, UncertaintyError, type Key } from '../core/index.js';
import { isDataset } from '../inputs/inputs.js';
import { readLengths, withoutPadding } from './by-length.js';
import { datasetFeed } from './dataset-feed.js';
import { DatasetReader, DEFAULT_BATCH_SIZE, type TrainingDataset } from './dataset-reader.js';
import {
  checkLabelled,
  holdOut,
  readRaw,
  toExamples,
  type RawTargets,
  type TargetsInput,
  type TrainingData,
} from './examples.js';
import { arrayFeed, type Feed } from './feed.js';
import type { Objective } from './objective.js';
import type { AnyFitOptions } from './options.js';

export interface Feeds {
  objectives: Objective[];
  training: Feed;
  validation?: Feed;
  /** What messages call the targets of each output. */
  names: string[];
  warnings?: string[];
}

interface Reading {
  model: tf.LayersModel;
  options: AnyFitOptions;
  /** The run's key, under which the split draws with the label 0 and the shuffling with 1. */
  key: Key;
  objectivesFor: (y: RawTargets[]) => Objective[];
  checkpoint: () => Promise<void>;
}

async function fromArrays(
  data: TrainingData<TargetsInput>,
  { model, options, key, objectivesFor }: Reading,
): Promise<Feeds> {
  const { batchSize = DEFAULT_BATCH_SIZE, shuffle = true, validation } = options;
  const raw = await readRaw(model, data, options);
  const lengths = options.lengths && readLengths(options.lengths, raw.inputs[0].count);
  const objectives = objectivesFor(raw.y);
  const examples = toExamples(raw, objectives, options.sampleWeight);
  checkLabelled(examples.indices.length, 'y');
  const all = lengths ? withoutPadding(model, examples, objectives, lengths) : examples;
  const [rows, held] =
    typeof validation === 'number' ? holdOut(all, validation, subKey(key, 0)) : [all];
  return {
    objectives,
    training: arrayFeed(rows, { batchSize, lengths, key: shuffle ? subKey(key, 1) : undefined }),
    validation: held && arrayFeed(held, { batchSize }),
    names: raw.y.map(({ name }) => name),
  };
}

/** Throws at an option that needs every row at hand. */
function checkForDataset({ shuffle, validation, sampleWeight, lengths }: AnyFitOptions): void {
  const mends = {
    shuffle:
      shuffle && 'Leave it out, and give dataset.shuffle(bufferSize, seed), before any batch().',
    validation:
      typeof validation === 'number' &&
      'Hold out rows yourself, before any shuffle(): train on dataset.skip(n), with validation: dataset.take(n).',
    sampleWeight: sampleWeight && 'Put the weights in its elements, as { xs, ys, sampleWeight }.',
    lengths:
      lengths &&
      'Leave it out, and let the dataset give batches that are each padded to their own longest row.',
  };
  const [option, mend] = Object.entries(mends).find(([, mend]) => mend) ?? [];
  if (!option) return;
  throw new UncertaintyError(
    'INVALID_OPTION',
    `fit: ${option === 'validation' ? 'validation as a share' : option} needs every row at hand, but the data is a dataset. ${mend}`,
    { option },
  );
}

async function fromDataset(
  data: TrainingDataset,
  { model, options, objectivesFor, checkpoint }: Reading,
): Promise<Feeds> {
  checkForDataset(options);
  const reader = new DatasetReader(model, data, 'dataset', options, objectivesFor, checkpoint);
  const training = await datasetFeed(reader, options.batchSize);
  const warnings =
    training.looksSorted && options.shuffle !== false
      ? [
          'The dataset seems sorted by its targets, so the model has learned most from its last rows. ' +
            'Give dataset.shuffle(bufferSize, seed), with a buffer that spans the classes or values. ' +
            'If the order is meant, say so with shuffle: false.',
        ]
      : [];
  return { objectives: reader.objectives!, training, names: reader.names, warnings };
}

/** Reads and checks all rows. */
export async function readFeeds(
  data: TrainingData<TargetsInput> | TrainingDataset,
  reading: Reading,
): Promise<Feeds> {
  const { model, options, checkpoint } = reading;
  const feeds = await (isDataset(data) ? fromDataset(data, reading) : fromArrays(data, reading));
  const { objectives, training } = feeds;
  const { validation, batchSize = training.batchSize } = options;
  if (typeof validation !== 'object') return feeds;
  if (isDataset(validation)) {
    const reader = new DatasetReader(
      model,
      validation,
      'validation',
      options,
      () => objectives,
      checkpoint,
    );
    return { ...feeds, validation: await datasetFeed(reader, batchSize) };
  }
  const held = toExamples(await readRaw(model, validation, options, 'validation.'), objectives);
  checkLabelled(held.indices.length, 'validation.y');
  return { ...feeds, validation: arrayFeed(held, { batchSize }) };
}
