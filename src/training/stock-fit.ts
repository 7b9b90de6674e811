import * as tf from '@tensorflow/tfjs';
import { checkOptions, checkRows, indicesFrom, LABEL_RULES } from '../core/index.js';
import { trainedWeights } from '../layers/base/frozen.js';
import { alias } from '../layers/base/tensors.js';
import { buildGraph, checkLayersModel } from '../layers/graph/graph.js';
import { checkLabelled, labelledRows, readY, type TargetsInput } from './examples.js';
import { Hooks, scaleStep } from './hooks.js';
import type { LossFunction } from './losses.js';
import { FIT_RULES, type FitOptions } from './options.js';
import { regressionHeadOf } from './regression-heads.js';
import { objectivesFor } from './setup.js';
import { suitTargets, type TargetUnits } from './target-units.js';

export type StockFitOptions = Pick<
  FitOptions,
  'loss' | 'outputs' | 'scaleTargets' | 'multiLabel' | 'ignoreLabel' | 'classNames'
>;

/** What `model.compile` and `model.fit` need. The lists have one entry for each output. */
export interface StockFitParts {
  /** `y` in the shape that tfjs insists on. They are yours to dispose. */
  targets: tf.Tensor[];
  loss: LossFunction[];
  /** Resets a covariance at each epoch, weighs KL terms, and scales the members' updates. */
  callbacks: tf.CustomCallbackArgs;
}

/**
 * Lets stock `model.fit` train a model with any of our layers, by the loss that `fit` would use.
 * It suits a new Gaussian, Gaussian-process or flipout head to the scale of `y`, as `fit` does.
 *
 * @example
 * const { targets, loss, callbacks } = await forStockFit(model, y);
 * model.compile({ optimizer: 'adam', loss });
 * await model.fit(x, targets, { epochs: 10, callbacks });
 */
export async function forStockFit(
  model: tf.LayersModel,
  y: TargetsInput,
  options: StockFitOptions = {},
): Promise<StockFitParts> {
  checkLayersModel(model, 'forStockFit');
  checkOptions('forStockFit', options, {
    ...LABEL_RULES,
    loss: FIT_RULES.loss,
    outputs: FIT_RULES.outputs,
    scaleTargets: FIT_RULES.scaleTargets,
  });
  const graph = buildGraph(model);
  const arrays = await readY(model, y, 'y', options);
  const examples = arrays[0].array.shape[0] ?? 0;
  for (const { name, array } of arrays)
    checkRows(arrays[0].name, examples, name, array.shape[0] ?? 0);
  const objectives = objectivesFor(graph, arrays, { ...options, asGiven: true });
  const rows = objectives.map((objective, i) =>
    objective.readTargets(arrays[i].array, arrays[i].name),
  );
  const labelled = labelledRows(rows).length;
  checkLabelled(labelled, 'y');

  const units: (TargetUnits | undefined)[] = [];
  for (const [i, objective] of objectives.entries()) {
    if (!objective.regresses || options.scaleTargets === false) continue;
    const moments = rows[i].moments(indicesFrom(0, examples));
    const head = regressionHeadOf(graph, objective.slot, moments.length, trainedWeights(model));
    // Other heads hold the scale in their kernels, whose steps a stock optimizer would not match.
    if (head?.kind === 'scaled') units[i] = await suitTargets(head, objective, moments);
  }

  // tfjs wants targets of the output's shape: with an axis for any members, and as wide.
  const widths: number[] = [];
  const targets = tf.tidy(() =>
    rows.map((all, i) => {
      const { shape } = model.outputs[i];
      const plain = all.take(indicesFrom(0, examples));
      widths[i] = plain.shape[plain.rank - 1];
      const copies = (shape[shape.length - 1] ?? widths[i]) / widths[i];
      const wide = tf.concat(Array<tf.Tensor>(Math.max(1, Math.floor(copies))).fill(plain), -1);
      return shape.length > graph.outputs[i].shape.length ? tf.expandDims(wide, 1) : wide;
    }),
  );
  const position = { epoch: 0 };
  const loss = objectives.map((objective, i): LossFunction => (given, outputs) => {
    const plain = tf.slice(given, 0, given.shape.with(-1, widths[i]));
    // A Gaussian likelihood has the same gradient in any units.
    const [y, output] = [plain, outputs].map((values) =>
      objective.power && units[i] ? units[i].from(values) : values,
    );
    return tf.mul(objective.rowLosses(y, output, position), objective.scale);
  });
  return { targets, loss, callbacks: callbacksFor(new Hooks(model), labelled, position) };
}

function callbacksFor(
  hooks: Hooks,
  examples: number,
  position: { epoch: number },
): tf.CustomCallbackArgs {
  const scaled = [...hooks.stepScales].filter(([, scale]) => scale !== 1);
  let before: tf.Tensor[] = [];
  let step = 0;
  return {
    onEpochBegin(epoch) {
      position.epoch = epoch;
      hooks.onEpoch();
    },
    onBatchBegin() {
      hooks.onStep({ step: step++, examples });
      tf.dispose(before);
      before = scaled.map(([weight]) => alias(weight.read()));
    },
    onBatchEnd() {
      tf.tidy(() =>
        scaled.forEach(([weight, scale], i) =>
          weight.write(scaleStep(before[i], weight.read(), scale)),
        ),
      );
      tf.dispose(before);
    },
  };
}
