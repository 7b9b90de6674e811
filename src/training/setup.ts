import type * as tf from '@tensorflow/tfjs';
import { UncertaintyError, type Key } from '../core/index.js';
import { buildGraph } from '../layers/graph/graph.js';
import { holdOut, readRaw, toExamples, type Examples, type TrainingData } from './examples.js';
import { Objective, readClassWeights } from './objective.js';
import type { FitOptions } from './options.js';
import { Trainer } from './trainer.js';

export interface Setup {
  trainer: Trainer;
  objectives: Objective[];
  training: Examples;
  validation?: Examples;
}

function checkOneEach(name: string, list: unknown, outputs: number): void {
  if (!Array.isArray(list) || list.length === outputs) return;
  throw new UncertaintyError(
    'INVALID_OPTION',
    `fit: ${name} has ${list.length} entries, but it needs one for each of the model's ${outputs} outputs.`,
  );
}

/** Reads and checks everything that `fit` was given, before any weight changes. */
export async function setUp(
  model: tf.LayersModel,
  data: TrainingData,
  options: FitOptions,
  splitKey: Key,
): Promise<Setup> {
  const {
    loss,
    lossWeights,
    outputs,
    classWeight,
    optimizer = 'adam',
    weightDecay,
    clipNorm,
  } = options;
  const graph = buildGraph(model);
  checkOneEach('loss', loss, graph.outputs.length);
  checkOneEach('lossWeights', lossWeights, graph.outputs.length);

  const raw = await readRaw(model, data);
  const objectives = graph.outputs.map(
    (slot, i) =>
      new Objective(slot, raw.y[i].array, {
        loss: typeof loss === 'object' ? loss[i] : loss,
        outputs,
      }),
  );
  let training = toExamples(raw, objectives, options.sampleWeight);
  let validation: Examples | undefined;
  if (typeof options.validation === 'number') {
    [training, validation] = holdOut(training, options.validation, splitKey);
  } else if (options.validation) {
    validation = toExamples(await readRaw(model, options.validation, 'validation.'), objectives);
  }

  if (classWeight && !(objectives.length === 1 && objectives[0].classifies)) {
    throw new UncertaintyError(
      'INVALID_OPTION',
      'fit: classWeight needs a model with one output and a cross-entropy loss. Use sampleWeight instead.',
    );
  }
  const classWeights =
    classWeight && readClassWeights(classWeight, training.targets[0].classShares(training.indices));
  const trainer = new Trainer(model, graph, {
    objectives,
    lossWeights,
    classWeights,
    optimizer,
    weightDecay,
    clipNorm,
  });
  return { trainer, objectives, training, validation };
}
