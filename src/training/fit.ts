import type * as tf from '@tensorflow/tfjs';
import {
  advice,
  checkOptions,
  describe,
  makeCheckpoint,
  option,
  seedKey,
  subKey,
  UncertaintyError,
} from '../core/index.js';
import { checkLayersModel } from '../layers/graph/graph.js';
import '../layers/index.js'; // so that a bundle with this in it can load any saved model
import { allFinite } from '../inputs/rows.js';
import { withAugmented } from './augment.js';
import type { TrainingDataset } from './dataset-reader.js';
import { EarlyStopping, type EpochRecord } from './early-stopping.js';
import {
  checkLabelled,
  countedIn,
  type Examples,
  type TargetsInput,
  type TrainingData,
} from './examples.js';
import { FINAL_BATCH_SIZE, rowWeights, showBatch } from './final-pass.js';
import { checkGaussianProcesses, chooseLengthScales } from './gaussian-process-checks.js';
import type { LossName } from './losses.js';
import { FIT_RULES, type FitOptions } from './options.js';
import type { TrainingPosition } from './schedules.js';
import { setUp } from './setup.js';
import { Snapshot } from './snapshot.js';
import { validate } from './validate.js';
import { checkOutputs, fewValidationRows } from './warnings.js';

export interface FitResult {
  /** The figures of each epoch that ran. */
  history: EpochRecord[];
  /** The loss that each output was trained with. */
  losses: (LossName | 'custom')[];
  /** The best epoch, counting from 1, where `earlyStopping` was asked for. */
  bestEpoch?: number;
  stoppedEarly: boolean;
  /** Reasons to distrust the trained model, each with what to do. */
  warnings: string[];
}

/**
 * Trains a model in place. It needs no `compile`, and ignores one. A model that ends in a softmax
 * or sigmoid is trained on the logits before it. What our layers need happens unasked: repeating
 * rows for an ensemble, KL terms, and the covariance pass of a Gaussian process.
 *
 * @param data - Arrays, or a `tf.data` dataset of `{ xs, ys }`. That is read through once before training.
 * @example
 * await fit(model, { x, y }, { epochs: 50, seed: 1, validation: 0.1, earlyStopping: true });
 */
export async function fit<X = tf.Tensor, Y = tf.Tensor>(
  model: tf.LayersModel,
  data: TrainingData<TargetsInput> | TrainingDataset,
  options: FitOptions<X, Y> = {},
): Promise<FitResult> {
  checkLayersModel(model, 'fit');
  checkOptions('fit', options, FIT_RULES);
  const { epochs = 1, earlyStopping, augment } = options;
  const root = seedKey(options.seed);
  // The split and the shuffling draw under the labels 0 and 1.
  const [noiseKey, augmentKey] = [2, 3].map((label) => subKey(root, label));
  const checkpoint = makeCheckpoint(options.signal);
  const setup = await setUp(model, data, options, root, checkpoint);
  const { trainer, objectives, training, validation, warnings } = setup;
  const steps = epochs * training.batchesPerEpoch;
  let step = 0;

  const [epochStart, best] = [new Snapshot(model), new Snapshot(model)];
  const recorded = ['loss'];
  if (validation) recorded.push('validationLoss');
  const hasLabels = (i: number): boolean => !!validation?.moments(i).some(({ total }) => total > 0);
  if (objectives.some(({ classifies }, i) => classifies && hasLabels(i)))
    recorded.push('validationAccuracy');
  const stopping = earlyStopping
    ? new EarlyStopping(earlyStopping === true ? {} : earlyStopping, recorded, best)
    : undefined;

  function rateAt(position: TrainingPosition): number {
    const { learningRate = trainer.optimizer.learningRate } = options;
    const rate = typeof learningRate === 'function' ? learningRate(position) : learningRate;
    if (Number.isFinite(rate) && rate >= 0) return rate;
    throw new UncertaintyError(
      'INVALID_OPTION',
      `fit: learningRate gave ${describe(rate)} at step ${position.step}, but it must give a number of at least 0.`,
      { option: 'learningRate' },
    );
  }

  function diverged(what: string, epoch: number): UncertaintyError {
    epochStart.restore();
    return new UncertaintyError('NON_FINITE_LOSS', [
      `${what} in epoch ${epoch}, so the weights are back as they were when it began.`,
      advice` Lower ${option('learningRate')}, set ${option('clipNorm')}, or scale the inputs and targets.`,
    ]);
  }

  async function trainEpoch(epoch: number): Promise<EpochRecord> {
    const record = { epoch, loss: 0, learningRate: 0 };
    let seen = 0;
    const learnFrom = async (batch: Examples): Promise<void> => {
      // Augmenting may have left no label. Momentum and decay must not move the weights then.
      if (batch.indices.length === 0) return;
      const position = { step, epoch: epoch - 1, examples: training.count };
      const loss = await trainer.update(
        batch,
        subKey(noiseKey, step),
        position,
        record.learningRate,
      );
      if (!Number.isFinite(loss)) throw diverged(`The loss became ${loss}`, epoch);
      const counted = objectives.reduce((sum, _, i) => sum + countedIn(batch, i), 0);
      seen += counted;
      record.loss += ((loss - record.loss) * counted) / seen;
    };
    for await (const batch of training.epoch(epoch)) {
      await checkpoint();
      // A dataset may give more rows than when they were counted.
      const total = Math.max(steps, step + 1);
      record.learningRate = rateAt({ step, steps: total, epoch: epoch - 1 });
      await (augment
        ? withAugmented(augment, { model, objectives }, batch, subKey(augmentKey, step), learnFrom)
        : learnFrom(batch));
      step++;
      await options.onProgress?.({ done: step, total, epoch, loss: record.loss });
    }
    if (seen === 0) checkLabelled(0, `augment's y in epoch ${epoch}`);
    // The last update has not been through a loss yet.
    if (!(await allFinite(model.weights.map((weight) => weight.read())))) {
      throw diverged('A weight became non-finite', epoch);
    }
    return record;
  }

  async function finalPass(): Promise<void> {
    const passes = trainer.hooks.startFinalPasses();
    if (passes.size === 0) return;
    for await (const batch of training.inOrder(Math.max(training.batchSize, FINAL_BATCH_SIZE))) {
      await checkpoint();
      await showBatch(
        trainer.graph,
        passes,
        () => batch.inputs.map((rows) => rows.take(batch.indices)),
        (layerStep) => rowWeights(trainer.graph, layerStep, batch),
      );
    }
    passes.forEach((pass) => pass.finish());
  }

  const history: EpochRecord[] = [];
  try {
    await checkpoint();
    if (options.scaleTargets ?? true) await trainer.suitTargets(training);
    await chooseLengthScales(trainer.graph, training, checkpoint);
    for (let epoch = 1; epoch <= epochs; epoch++) {
      epochStart.take();
      trainer.hooks.onEpoch();
      const record = await trainEpoch(epoch);
      if (validation) {
        Object.assign(record, await validate(setup, validation, noiseKey, checkpoint));
        if (!Number.isFinite(record.validationLoss))
          throw diverged(`The validation loss became ${record.validationLoss}`, epoch);
      }
      history.push(record);
      const stop = stopping?.shouldStop(record);
      await options.onEpoch?.({ ...record });
      if (stop) break;
    }
    best.restore();
    if (validation && stopping?.watchesValidation)
      warnings.push(...fewValidationRows(validation.count));
    // Before the covariance is there, a pass need not factor it.
    warnings.push(...(await checkOutputs(setup)));
    await finalPass();
    warnings.push(...(await checkGaussianProcesses(trainer.graph, training, checkpoint)));
  } finally {
    [epochStart, best, trainer.optimizer].forEach((owner) => owner.dispose());
  }
  return {
    history,
    losses: objectives.map(({ name }) => name),
    ...(stopping && { bestEpoch: stopping.bestEpoch }),
    stoppedEarly: history.length < epochs,
    warnings,
  };
}
