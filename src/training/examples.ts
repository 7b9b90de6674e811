import type * as tf from '@tensorflow/tfjs';
import {
  checkFinite,
  checkOptions,
  checkRows,
  holdsNames,
  indicesFrom,
  is,
  Random,
  readNamed,
  readVector,
  UncertaintyError,
  type ArrayInput,
  type FlatArray,
  type Key,
  type LabelOptions,
  type LabelsInput,
  type NumericArray,
} from '../core/index.js';
import { readInputs } from '../inputs/batches.js';
import { inputSpecs, isDataset, outputNames, splitInputs, type Arrays } from '../inputs/inputs.js';
import { download, hostRows, isTensor, type Rows } from '../inputs/rows.js';
import type { Objective } from './objective.js';
import type { Targets } from './targets.js';

/** The targets of one output or of several, where a classifier's may be given by name. */
export type TargetsInput =
  Arrays | LabelsInput | readonly LabelsInput[] | Readonly<Record<string, LabelsInput>>;

/** Inputs with their targets: class indices, one-hot rows or values, for each output. */
export interface TrainingData<Y = Arrays> {
  x: Arrays;
  y: Y;
}

/** Checked examples, of which the rows at `indices` are in use. */
export interface Examples {
  inputs: Rows[];
  targets: Targets[];
  weights?: Rows & { values: NumericArray };
  indices: Int32Array;
}

export interface RawTargets {
  name: string;
  array: FlatArray;
  /** Whether they were given by name. */
  named?: boolean;
}

export interface RawExamples {
  inputs: Rows[];
  y: RawTargets[];
}

/** Reads all that can be read before the loss is known. `prefix` goes before names in messages. */
export async function readRaw(
  model: tf.LayersModel,
  data: TrainingData<TargetsInput>,
  declared: LabelOptions,
  prefix = '',
): Promise<RawExamples> {
  if (isDataset(data?.x) || isDataset(data?.y)) {
    throw new UncertaintyError(
      'INVALID_INPUT',
      `fit: ${prefix}${isDataset(data.x) ? 'x' : 'y'} is a dataset. In place of { x, y }, give one dataset ` +
        'of { xs, ys }, such as tf.data.zip({ xs, ys }) of two.',
    );
  }
  const given = is.required(is.anything);
  checkOptions(prefix ? 'fit: validation' : 'fit', data, { x: given, y: given }, 'array');
  const specs = inputSpecs(model);
  const inputs = await readInputs(
    splitInputs(
      data.x,
      `${prefix}x`,
      specs.map(({ name }) => name),
    ),
    specs,
  );
  const y = await readY(model, data.y, `${prefix}y`, declared);
  for (const { name, array } of y)
    checkRows(`${prefix}x`, inputs[0].count, name, array.shape[0] ?? 0);
  return { inputs, y };
}

/** Reads one output's targets as numbers, whether they came as numbers or as names. */
export async function readOneY(
  value: unknown,
  name: string,
  declared: LabelOptions,
): Promise<RawTargets> {
  // A dataset's own batch() makes a tensor of strings.
  const given = isTensor(value) && value.dtype === 'string' ? await value.array() : value;
  const array = isTensor(given) ? await download(given, name) : readNamed(given, name, declared);
  return { name, array, named: declared.classNames && holdsNames(given) };
}

/** Reads one array of targets for each of the model's outputs. */
export function readY(
  model: tf.LayersModel,
  y: TargetsInput,
  name: string,
  declared: LabelOptions,
): Promise<RawTargets[]> {
  return Promise.all(
    splitInputs(y, name, outputNames(model)).map(({ name, value }) =>
      readOneY(value, name, declared),
    ),
  );
}

/** The rows of which some target counts. The others could teach nothing, so they are left out. */
export function labelledRows(targets: readonly Targets[]): Int32Array {
  return indicesFrom(0, targets[0].count).filter((row) =>
    targets.some(({ counted }) => counted?.[row] !== 0),
  );
}

/** How many of an output's losses count in a batch. */
export function countedIn({ targets, indices }: Examples, output: number): number {
  const { size, counted } = targets[output];
  return size * indices.reduce((sum, row) => sum + (counted?.[row] ?? 1), 0);
}

export function checkLabelled(rows: number, name: string): void {
  if (rows > 0) return;
  throw new UncertaintyError(
    'EMPTY_INPUT',
    `Every label of ${name} is ignored, so no row counts. Give rows with labels, or another ignoreLabel.`,
    { option: 'ignoreLabel' },
  );
}

/** @param firstRow - The number of the first row in messages, when these are one batch of many. */
export function toExamples(
  { inputs, y }: RawExamples,
  objectives: readonly Objective[],
  sampleWeight?: ArrayInput,
  firstRow = 0,
): Examples {
  const targets = y.map(({ name, array }, i) =>
    objectives[i].readTargets(array, name, { firstRow }),
  );
  return {
    inputs,
    targets,
    weights: sampleWeight && readSampleWeights(sampleWeight, inputs[0].count, firstRow),
    indices: labelledRows(targets),
  };
}

function readSampleWeights(
  input: ArrayInput,
  count: number,
  firstRow: number,
): Examples['weights'] {
  const data = readVector(input, 'sampleWeight');
  const array = { data, shape: [data.length] };
  checkRows('x', count, 'sampleWeight', data.length);
  checkFinite(array, 'sampleWeight', firstRow);
  const negative = data.findIndex((weight) => weight < 0);
  if (negative >= 0) {
    throw new UncertaintyError(
      'INVALID_OPTION',
      `sampleWeight[${firstRow + negative}] is ${data[negative]}, but it must be at least 0.`,
      { option: 'sampleWeight' },
    );
  }
  return { ...hostRows(array), values: data };
}

export function shuffled(indices: Int32Array, key: Key): Int32Array {
  return new Random(key).permutation(indices.length).map((at) => indices[at]);
}

/** Holds out a random share of the examples. Unlike the last rows, that is safe for sorted data. */
export function holdOut<Some extends Pick<Examples, 'indices'>>(
  all: Some,
  share: number,
  key: Key,
): [training: Some, validation: Some] {
  const count = Math.round(all.indices.length * share);
  if (count === 0 || count === all.indices.length) {
    throw new UncertaintyError(
      'INVALID_OPTION',
      `fit: validation is ${share} of ${all.indices.length} rows, which leaves none for ` +
        `${count ? 'training' : 'validation'}. Give more rows or another share.`,
      { option: 'validation' },
    );
  }
  const order = shuffled(all.indices, key);
  return [
    { ...all, indices: order.slice(count).sort() },
    { ...all, indices: order.slice(0, count).sort() },
  ];
}
