// Reads and checks the arguments of a calibrator's fit. The values are not copied.
import {
  areOneHot,
  checkClassNames,
  classificationOf,
  codeOnly,
  formatShape,
  holdsNames,
  IGNORED,
  MULTI_LABEL_MEND,
  readArray,
  readLabels,
  readNamed,
  readWeights,
  relativeWeights,
  sameShape,
  UncertaintyError,
  type ArrayInput,
  type FlatArray,
  type LabelsInput,
} from '../core/index.js';
import { mayBeProbabilities } from '../core/not-logits.js';
import {
  checkValues,
  isBinary,
  type CalibratorInput,
  type HeldOutOptions,
  type Reading,
} from './calibrator.js';

/** Values with a label for each row. Each of several labels is a row with two classes. */
export interface Labelled<Input> {
  values: FlatArray;
  /** The values in a row: 1 where that is for class 1. */
  width: number;
  classes: number;
  /** `IGNORED` where a row does not count, whether by its label or by a weight of 0. */
  y: Int32Array;
  rowsPerInput: number;
  /** For each input, with the largest at 1. */
  weights?: Float64Array;
  reading: Reading<Input>;
  warnings: string[];
  options: HeldOutOptions;
}

/** Whether the labels are one for each input of [N, S, K], and not one for each of S positions. */
function areOfSamples({ shape }: FlatArray, labels: FlatArray, multiLabel?: boolean): boolean {
  const [rows, samples, width] = shape;
  if (shape.length !== 3 || samples === 1) return false;
  if (multiLabel) return sameShape(labels.shape, [rows, width]);
  const classes = Math.max(width, 2);
  if ([[rows], [rows, 1]].some((one) => sameShape(labels.shape, one))) return true;
  if (!sameShape(labels.shape, [rows, classes])) return false;
  if (samples !== classes) return true;
  // With as many samples as classes, one-hot rows have the shape of a label for each position.
  if (!areOneHot(labels.data, classes)) return false;
  return classes > 2 && rows >= 10;
}

function checkNames({ shape }: FlatArray, given: LabelsInput, options: HeldOutOptions): void {
  const { classNames, multiLabel } = options;
  const columns = shape.length > 1 ? shape.at(-1)! : 1;
  const named = multiLabel ? columns : Math.max(columns, 2);
  checkClassNames(classNames, named, 'values', multiLabel ? 'labels' : 'classes');
  const lists = holdsNames(given) && given.some((own) => Array.isArray(own) && own.length !== 1);
  if (lists && !multiLabel && shape.length === 2) {
    throw new UncertaintyError('INVALID_LABEL', [
      'labels holds lists of names, but each input has one class.',
      MULTI_LABEL_MEND,
    ]);
  }
}

function labelsFor(
  values: FlatArray,
  classes: number,
  given: LabelsInput,
  options: HeldOutOptions,
): Int32Array {
  const { shape } = values;
  const { multiLabel = false } = options;
  checkNames(values, given, options);
  const labels = readNamed(given, 'labels', options);
  if (areOfSamples(values, labels, multiLabel)) {
    throw new UncertaintyError(
      'SHAPE_MISMATCH',
      `values has shape ${formatShape(shape)}, but labels has one ${multiLabel ? 'row' : 'class'} for each input. Fit on model.predict(x). ` +
        `Or fit on the samples' mean over axis 1, and attach that with model.calibrated(calibrator, { samples: ${shape[1]} }).`,
    );
  }
  const positions = multiLabel || shape.length === 1 ? shape : shape.slice(0, -1);
  const task = { ...classificationOf([...positions, classes]), multiLabel };
  return readLabels(labels, 'labels', task, 'values', options);
}

const SECOND_SOFTMAX =
  'The values look like probabilities, but were given as logits, so they pass through a second softmax. ' +
  "Give them as probabilities. That is what a wrapped model's predict gives, whatever the network ends in.";

/** @param binaryOnly - Whether the calibrator takes no more than two classes. */
export function readLabelled<Input extends CalibratorInput | 'scores'>(
  given: ArrayInput,
  labels: LabelsInput,
  outputs: Input,
  options: HeldOutOptions,
  binaryOnly = false,
): Labelled<Input> {
  const { multiLabel, ignoreLabel, sampleWeight } = options;
  const values = readArray(given, 'values');
  const { data, shape } = values;
  if (multiLabel && (shape.length < 2 || shape.at(-1) === 0)) {
    throw new UncertaintyError(
      'SHAPE_MISMATCH',
      `values has shape ${formatShape(shape)}, but for several labels it must be [N, L].`,
      { option: 'multiLabel' },
    );
  }
  checkValues(values, outputs, options);
  const width = isBinary(values, multiLabel) ? 1 : shape.at(-1)!;
  const classes = Math.max(width, 2);
  if (binaryOnly && classes > 2) {
    throw new UncertaintyError('SHAPE_MISMATCH', [
      `values has shape ${formatShape(shape)}, but this calibrator takes 2 classes.`,
      codeOnly(
        ' To calibrate the top label, fit it on confidences against correct, as topLabel(probs, y) gives them.',
      ),
      MULTI_LABEL_MEND,
    ]);
  }
  const y = labelsFor(values, classes, labels, options);
  const rowsPerInput = y.length / shape[0];
  const stated = readWeights(sampleWeight, shape[0], 'values');
  const weights = stated && relativeWeights(stated);
  weights?.forEach((weight, i) => {
    if (weight === 0) y.fill(IGNORED, i * rowsPerInput, (i + 1) * rowsPerInput);
  });
  if (y.every((label) => label === IGNORED)) {
    throw new UncertaintyError(
      'EMPTY_INPUT',
      `No row counts: every label ${weights ? 'with a weight above 0 ' : ''}is ${ignoreLabel}, which is ignored. Give some that are known.`,
      { option: 'ignoreLabel' },
    );
  }

  const read = { values, width, classes, y, rowsPerInput, weights, options };
  if (outputs !== 'logits') return { ...read, reading: { outputs }, warnings: [] };
  return mayBeProbabilities(multiLabel ? { data, shape: [data.length] } : values)
    ? { ...read, reading: { outputs }, warnings: [SECOND_SOFTMAX] }
    : { ...read, reading: { outputs, logitsOnly: true }, warnings: [] };
}
