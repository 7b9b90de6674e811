import type * as tf from '@tensorflow/tfjs';
import { makeCheckpoint, seedKey, UncertaintyError, type Key } from '../core/index.js';
import { buildGraph, type Graph } from '../layers/graph/graph.js';
import { absentClasses, readClassWeights } from './class-weights.js';
import { checkDeclared, undeclaredLabels } from './declared-labels.js';
import type { TrainingDataset } from './dataset-reader.js';
import type { RawTargets, TargetsInput, TrainingData } from './examples.js';
import { Objective } from './objective.js';
import type { AnyFitOptions } from './options.js';
import { readFeeds, type Feeds } from './read-feeds.js';
import { Trainer } from './trainer.js';

export interface Setup extends Feeds {
  trainer: Trainer;
  warnings: string[];
}

function checkOneEach(name: string, list: unknown, outputs: number): void {
  if (!Array.isArray(list) || list.length === outputs) return;
  throw new UncertaintyError(
    'INVALID_OPTION',
    `fit: ${name} has ${list.length} entries, but it needs one for each of the model's ${outputs} outputs.`,
    { option: name },
  );
}

export function objectivesFor(
  graph: Graph,
  y: readonly RawTargets[],
  options: AnyFitOptions & { asGiven?: boolean },
): Objective[] {
  const { loss } = options;
  checkOneEach('loss', loss, graph.outputs.length);
  const objectives = graph.outputs.map(
    (slot, i) =>
      new Objective(slot, y[i].array, {
        ...options,
        loss: typeof loss === 'object' ? loss[i] : loss,
        alone: graph.outputs.length === 1,
      }),
  );
  checkDeclared(objectives, y, options);
  return objectives;
}

/** The number of updates in each epoch, without training. */
export async function batchesPerEpoch(
  model: tf.LayersModel,
  data: TrainingData<TargetsInput>,
  options: AnyFitOptions,
): Promise<number> {
  const { training } = await readFeeds(data, {
    model,
    options,
    key: seedKey(0),
    checkpoint: makeCheckpoint(options.signal),
    objectivesFor: (y) => objectivesFor(buildGraph(model), y, options),
  });
  return training.batchesPerEpoch;
}

/** Reads and checks everything that `fit` was given, before any weight changes. */
export async function setUp(
  model: tf.LayersModel,
  data: TrainingData<TargetsInput> | TrainingDataset,
  options: AnyFitOptions,
  key: Key,
  checkpoint: () => Promise<void>,
): Promise<Setup> {
  const { lossWeights, classWeight, optimizer = 'adam', weightDecay, clipNorm } = options;
  const graph = buildGraph(model);
  checkOneEach('lossWeights', lossWeights, graph.outputs.length);

  const feeds = await readFeeds(data, {
    model,
    options,
    key,
    checkpoint,
    objectivesFor: (y) => objectivesFor(graph, y, options),
  });
  const { objectives, training, names } = feeds;
  if (classWeight && !(objectives.length === 1 && objectives[0].classifies)) {
    throw new UncertaintyError(
      'INVALID_OPTION',
      'fit: classWeight needs a model with one output and a cross-entropy loss. Use sampleWeight instead.',
      { option: 'classWeight' },
    );
  }
  const shares = objectives.map(({ classifies }, i) =>
    classifies ? training.moments(i).map(({ mean }) => mean) : [],
  );
  const warnings = objectives.flatMap((objective, i) => [
    ...absentClasses(names[i], shares[i], objective),
    ...undeclaredLabels(names[i], objective),
  ]);
  const classWeights =
    classWeight && readClassWeights(classWeight, objectives[0], training.indexed, shares[0]);
  const trainer = new Trainer(model, graph, {
    objectives,
    lossWeights,
    classWeights,
    optimizer,
    weightDecay,
    clipNorm,
  });
  return { ...feeds, trainer, warnings: warnings.concat(feeds.warnings ?? []) };
}
