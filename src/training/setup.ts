import type * as tf from '@tensorflow/tfjs';
import { subKey, UncertaintyError, type Key } from '../core/index.js';
import { buildGraph, type Graph } from '../layers/graph/graph.js';
import { readLengths, withoutPadding } from './by-length.js';
import { absentClasses, readClassWeights } from './class-weights.js';
import { checkDeclared } from './declared-labels.js';
import {
  checkLabelled,
  holdOut,
  readRaw,
  toExamples,
  type Examples,
  type RawTargets,
  type TargetsInput,
  type TrainingData,
} from './examples.js';
import { arrayFeed, type Feed } from './feed.js';
import { Objective } from './objective.js';
import type { FitOptions } from './options.js';
import { Trainer } from './trainer.js';
import { undeclaredLabels } from './warnings.js';

export interface Setup {
  trainer: Trainer;
  objectives: Objective[];
  training: Feed;
  validation?: Feed;
  /** What messages call the targets of each output. */
  names: string[];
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
  options: FitOptions & { asGiven?: boolean },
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

/** Reads and checks everything that `fit` was given, before any weight changes. */
export async function setUp(
  model: tf.LayersModel,
  data: TrainingData<TargetsInput>,
  options: FitOptions,
  root: Key,
): Promise<Setup> {
  const { lossWeights, classWeight, optimizer = 'adam', weightDecay, clipNorm } = options;
  const { batchSize = 32, shuffle = true } = options;
  const graph = buildGraph(model);
  checkOneEach('lossWeights', lossWeights, graph.outputs.length);

  const raw = await readRaw(model, data, options);
  const lengths = options.lengths && readLengths(options.lengths, raw.inputs[0].count);
  const objectives = objectivesFor(graph, raw.y, options);
  let rows = toExamples(raw, objectives, options.sampleWeight);
  checkLabelled(rows.indices.length, 'y');
  if (lengths) rows = withoutPadding(model, rows, objectives, lengths);
  let held: Examples | undefined;
  if (typeof options.validation === 'number') {
    [rows, held] = holdOut(rows, options.validation, subKey(root, 0));
  } else if (options.validation) {
    held = toExamples(await readRaw(model, options.validation, options, 'validation.'), objectives);
    checkLabelled(held.indices.length, 'validation.y');
  }
  const training = arrayFeed(rows, {
    batchSize,
    lengths,
    key: shuffle ? subKey(root, 1) : undefined,
  });
  const validation = held && arrayFeed(held, { batchSize });

  if (classWeight && !(objectives.length === 1 && objectives[0].classifies)) {
    throw new UncertaintyError(
      'INVALID_OPTION',
      'fit: classWeight needs a model with one output and a cross-entropy loss. Use sampleWeight instead.',
      { option: 'classWeight' },
    );
  }
  const names = raw.y.map(({ name }) => name);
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
  return { trainer, objectives, training, validation, names, warnings };
}
