// The one description of what a model predicts. It is made where predictions come in, by `wrap` or
// by a reader of saved outputs, and everything later asks it.
import { sizeOf } from './shape.js';

/**
 * What a model's output means. A `'gaussian'` output holds U means and then U variances along its
 * last axis. `'evidence'` is at least 0 for each class, and with 1 added describes a Dirichlet.
 */
export type OutputKind = 'probabilities' | 'logits' | 'regression' | 'gaussian' | 'evidence';
export const OUTPUT_KINDS: readonly OutputKind[] = [
  'probabilities',
  'logits',
  'regression',
  'gaussian',
  'evidence',
];

/** What saved predictions are. */
export type PredictionKind = 'probabilities' | 'logits' | 'regression';

/** What is declared, and so known before any value is seen. */
export interface Task {
  readonly kind: 'classification' | 'regression';
  /** Declared by the user: each unit is a yes-or-no label of its own, and so a position with two classes. */
  readonly multiLabel: boolean;
  /** A regressor's outputs are the logarithms of expected counts, which have no deviation to check. */
  readonly counts: boolean;
  /** Which outputs every figure is of, where the model can be sampled at all. */
  readonly judged: 'prediction' | 'samples';
}

export function isClassifier(outputs: OutputKind): boolean {
  return outputs === 'probabilities' || outputs === 'logits' || outputs === 'evidence';
}

export function describeTask(
  outputs: OutputKind,
  { multiLabel = false, counts = false }: Partial<Pick<Task, 'multiLabel' | 'counts'>> = {},
): Task {
  const kind = isClassifier(outputs) ? 'classification' : 'regression';
  return { kind, multiLabel, counts: counts && kind === 'regression', judged: 'samples' };
}

/**
 * The task of a model to which a method was added.
 *
 * @param complete - Whether the prediction stands for all of the samples: it averages over their
 * noise, or is what a calibrator was fitted on.
 */
export function withPrediction(task: Task, complete: boolean): Task {
  // A regressor's deviation is only in its samples.
  const needsSamples = task.kind === 'regression' && !task.counts;
  return { ...task, judged: complete && !needsSamples ? 'prediction' : 'samples' };
}

/** A task with the sizes of some predictions. */
export interface SizedTask extends Task {
  /** The units of sampling. Every interval and test counts these, and not their positions. */
  readonly inputs: number;
  /** The axes along which one input has several truths: pixels, tokens, labels, outputs or steps. */
  readonly positions: readonly number[];
  /** At each position, or 0 for a regressor. */
  readonly classes: number;
  /** How many samples the mean, and a regressor's deviation, are estimated from, or 0. */
  readonly samples: number;
}

/** @param shape - Of the judged predictions: [N, ...positions], and then K for a classifier. */
export function sized(task: Task, shape: readonly number[], samples = 0): SizedTask {
  const classifying = task.kind === 'classification';
  return {
    ...task,
    inputs: shape[0],
    positions: shape.slice(1, classifying ? -1 : undefined),
    classes: classifying ? shape[shape.length - 1] : 0,
    samples,
  };
}

/** That of probabilities which come with no model, [N, ...positions, K]. */
export function classificationOf(shape: readonly number[]): SizedTask {
  return sized(describeTask('probabilities'), shape);
}

/** A row is one prediction with its truth. An input has a row for each of its positions. */
export function rowsPerInput({ positions }: SizedTask): number {
  return sizeOf(positions);
}

export function rowCount(task: SizedTask): number {
  return task.inputs * rowsPerInput(task);
}

/** The shape of the class indices or targets. */
export function truthShape({ inputs, positions }: SizedTask): number[] {
  return [inputs, ...positions];
}

/** The shape of the judged predictions. */
export function predictionShape(task: SizedTask): number[] {
  return task.classes ? [...truthShape(task), task.classes] : truthShape(task);
}
