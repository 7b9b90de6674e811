// How much each row counts in a Laplace posterior's curvature.
import {
  describeTask,
  IGNORED,
  readLabels,
  readNamed,
  sized,
  sizeOf,
  sliceRows,
  UncertaintyError,
  type FlatArray,
  type LabelOptions,
  type LabelsInput,
} from '../../core/index.js';
import { isDataset } from '../../inputs/inputs.js';
import type { LastLayerValues } from './last-layer.js';

/** The training labels, which serve only to say what does not count. */
export interface Truth extends FlatArray {
  ignoreLabel: number;
}

export function readTruth(
  x: unknown,
  options: LabelOptions & { y?: LabelsInput; outputs?: string },
): Truth | undefined {
  const { y, ignoreLabel, outputs } = options;
  if (y === undefined && ignoreLabel === undefined) return undefined;
  const refuse = (fault: string, option: string): UncertaintyError =>
    new UncertaintyError('INVALID_OPTION', `LastLayerLaplace.fit: ${fault}`, { option });
  if (outputs === 'regression' || ignoreLabel === undefined)
    throw refuse("y serves only to find a classifier's ignoreLabel. Give both, or neither.", 'y');
  if (y === undefined) throw refuse('ignoreLabel needs the labels. Give them as y.', 'y');
  if (isDataset(x))
    throw refuse('y goes with x row by row, so x must be an array, and not a dataset.', 'y');
  return { ...readNamed(y, 'y', options), ignoreLabel };
}

/** The checked labels of one batch. */
function labelsOf(
  { data, shape, ignoreLabel }: Truth,
  { mean, units, positions }: LastLayerValues,
  first: number,
  count: number,
): Int32Array {
  if (first + count > shape[0]) {
    throw new UncertaintyError(
      'SHAPE_MISMATCH',
      `y has ${shape[0]} rows, but x has more. Give the labels of every input.`,
    );
  }
  const columns = mean.shape[1]!;
  const multiLabel = units === 'labels' && columns > 1;
  const last = multiLabel ? [columns, 2] : [Math.max(2, columns)];
  const task = sized(describeTask('logits', { multiLabel }), [count, ...positions, ...last]);
  const own = sliceRows({ data, shape }, first, first + count);
  return readLabels(own, 'y', task, 'the model', { ignoreLabel }, first);
}

/**
 * A weight for each row and matrix, flat. An input's positions share a weight of 1: they may all say
 * the same, and as independent rows they would leave next to no variance.
 */
export function sharesOf(
  values: LastLayerValues,
  matrices: number,
  first: number,
  truth?: Truth,
): Float32Array {
  const positions = sizeOf(values.positions);
  const inputs = values.mean.shape[0] / positions;
  const shares = new Float32Array(inputs * positions * matrices);
  if (!truth) return shares.fill(1 / positions);

  const labels = labelsOf(truth, values, first, inputs);
  const sum = (at: number): number =>
    Math.floor(at / (positions * matrices)) * matrices + (at % matrices);
  const counted = new Int32Array(inputs * matrices);
  labels.forEach((label, at) => (counted[sum(at)] += Number(label !== IGNORED)));
  return shares.map((_, at) => (labels[at] === IGNORED ? 0 : 1 / counted[sum(at)]));
}
