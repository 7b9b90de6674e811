// The predictions that count, with their task and their truth. Saved outputs and a model's run both
// end here, and every figure, verdict and report starts here.
import {
  checkRows,
  copyRows,
  IGNORED,
  readLabels,
  rowCount,
  type FlatArray,
  type LabelOptions,
  type SizedTask,
} from '../core/index.js';
import type { ClassSums } from './tally/classes.js';
import type { Held } from './tally/held.js';
import { tallyOfRows, type Tally } from './tally/tally.js';
import { nothingCounts, pickGroups, unequal, type Weighing } from './weighing.js';

export interface ClassifierOutputs {
  task: SizedTask;
  /** Shape [N, K]. */
  probs: FlatArray;
  /** What they came from, where that is known: a softmax can round them to 0. */
  logits?: FlatArray;
}

export interface RegressorOutputs {
  task: SizedTask;
  mean: FlatArray;
  /** Stated by the model, or the deviation of samples. Only the latter may hold zeros. */
  std?: FlatArray;
  /** Those that the mean and deviation come from, [n, S, ...]: of the first inputs, where all are too many to hold. */
  samples?: FlatArray;
  /** Normals, [N, S, ...], whose mixture the mean and deviation summarise. */
  mixture?: { means: FlatArray; stds: FlatArray };
}

export type JudgedOutputs = ClassifierOutputs | RegressorOutputs;

/** A classifier with one label for each input. */
export interface JudgedClassifier extends ClassifierOutputs, Weighing {
  labels: Int32Array;
  /** Which of the given inputs these are, where some do not count. */
  indices?: Int32Array;
}

/** One image's pixels. */
export interface Picture {
  input: number;
  /** How many of them are wrong. */
  wrong: number;
  predictions: Int32Array;
  confidences: Float64Array;
  labels: Int32Array;
}

/** A classifier with several labels or positions for each input, whose probabilities may be too many to hold. */
export interface JudgedPositions extends Weighing {
  task: SizedTask;
  tally: Tally;
  /** For several labels. Here the scores are a label's probabilities, and the flags say where it is true. */
  byLabel?: Tally[];
  classSums?: ClassSums;
  held: Held & { isWhole: boolean };
  pictures: Picture[];
}

/** A classifier of which only the top label, or the top few, is known. */
export interface JudgedTopLabels extends Weighing {
  task: SizedTask;
  tally: Tally;
  /** How many labels each row lists. */
  listed: number;
  /** 1 for each row whose label is among them, where they are several. */
  inTop?: Uint8Array;
  /** Of each row, as indices into `names` if there are any. Absent where only `correct` was given. */
  answers?: { predictions: Float64Array; labels: Float64Array; names?: readonly string[] };
}

export interface JudgedRegressor extends RegressorOutputs, Weighing {
  targets: FlatArray;
}

export type AnyClassifier = JudgedClassifier | JudgedPositions | JudgedTopLabels;
export type Judged = AnyClassifier | JudgedRegressor;

export function ofClassifier<Outputs extends JudgedOutputs | Judged>(
  outputs: Outputs,
): outputs is Exclude<Outputs, RegressorOutputs> {
  return outputs.task.kind === 'classification';
}

/** Whether every input has one label, and counts as much as any other, as exact tests need. */
export function isPlain(judged: Judged): judged is JudgedClassifier & { weights: undefined } {
  return 'probs' in judged && !judged.weights;
}

export function tallyOf(judged: AnyClassifier): Tally {
  if ('tally' in judged) return judged.tally;
  const { probs, labels, weights } = judged;
  const [rows, classes] = probs.shape;
  return tallyOfRows({ p: probs.data, y: labels, rows, classes }, weights);
}

export function classifierOutputs(task: SizedTask, data: FlatArray['data']): ClassifierOutputs {
  return { task, probs: { data, shape: [rowCount(task), task.classes] } };
}

export function pickInputs(judged: JudgedClassifier, inputs: Int32Array): JudgedClassifier {
  const { task, probs, logits, labels, weights, groups, indices } = judged;
  return {
    task: { ...task, inputs: inputs.length },
    probs: copyRows(probs, inputs),
    logits: logits && copyRows(logits, inputs),
    labels: inputs.map((i) => labels[i]),
    weights: unequal(weights && Float64Array.from(inputs, (i) => weights[i])),
    groups: groups && pickGroups(groups, inputs),
    indices: indices ? inputs.map((i) => indices[i]) : inputs,
  };
}

/** Leaves out the inputs whose label is ignored or whose weight is 0, so that the rest may be plain. */
export function withoutUncounted(judged: JudgedClassifier): JudgedClassifier {
  const { labels, weights } = judged;
  if (!labels.includes(IGNORED) && !weights?.includes(0)) return judged;
  const kept = labels.map((_, i) => i).filter((i) => labels[i] !== IGNORED && weights?.[i] !== 0);
  if (kept.length === 0) throw nothingCounts();
  return pickInputs(judged, kept);
}

/** Joins a model's outputs with `y`. */
export function withTruth(
  outputs: JudgedOutputs,
  y: FlatArray,
  declared?: LabelOptions,
  weighing?: Weighing,
): JudgedClassifier | JudgedRegressor {
  checkRows('x', outputs.task.inputs, 'y', y.shape[0] ?? 0);
  if (!ofClassifier(outputs)) return { ...outputs, ...weighing, targets: y };
  const labels = readLabels(y, 'y', outputs.task, "the model's output", declared);
  return withoutUncounted({ ...outputs, ...weighing, labels });
}
