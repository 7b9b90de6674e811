// Tells the axes of pixels or tokens from that of samples, and finds the positions that do not count.
import {
  advice,
  areOneHot,
  formatShape,
  noteFor,
  option,
  sameShape,
  sizeOf,
  type NumericArray,
} from '../../../core/index.js';
import { invalidFile } from '../../disk.js';
import type { Indices } from './labels.js';
import type { Located } from './values.js';

export interface TaskOptions {
  /** Each column is a yes-or-no label of its own, and a row may have any number of them. */
  multiLabel?: boolean;
  /** The label of what does not count, such as 255 for void pixels or -100 for padding. */
  ignoreLabel?: number;
  /**
   * How many axes are an input's pixels or tokens, or a regressor's outputs: 2 for [N, H, W, K].
   * Default: what the shape of the labels shows.
   */
  positionAxes?: number;
}

/** The positions of predictions [N, ...positions, K] or [N, S, ...positions, K], if they can be that. */
function positionsIn(shape: readonly number[], axes: number): number[] | undefined {
  if (shape.length === 1 && axes === 0) return [];
  const fits = axes >= 0 && [2, 3].includes(shape.length - axes);
  return fits ? shape.slice(shape.length - 1 - axes, -1) : undefined;
}

function isOneHot({ data, shape, texts }: Located): boolean {
  return !texts && areOneHot(data, shape[shape.length - 1]);
}

/** The ways in which the labels can belong to the predictions: with a last axis of their own, or without. */
function readings(shape: readonly number[], labels: Located, multiLabel?: boolean): number[][] {
  const truth = labels.shape;
  const width = truth[truth.length - 1];
  const classes = shape.length > 1 ? shape[shape.length - 1] : 1;
  const hasLastAxis = multiLabel || width === 1 || width === Math.max(classes, 2);
  return [hasLastAxis ? truth.length - 2 : -1, multiLabel ? -1 : truth.length - 1].flatMap(
    (axes) => {
      const positions = positionsIn(shape, axes);
      return positions && sameShape(positions, truth.slice(1, axes + 1)) ? [positions] : [];
    },
  );
}

/** Advice for arrays that may be laid out as PyTorch's are, [N, K, ...positions]. */
export function channelsFirstMend(shape: readonly number[], labels?: Located): string {
  return labels && shape.length > 2 && sameShape(shape.toSpliced(1, 1), labels.shape)
    ? ' If the classes are on axis 1, move them to the end: np.moveaxis(values, 1, -1).'
    : '';
}

function mismatch(
  { file, shape }: Located,
  labels: Located | undefined,
  options: TaskOptions,
): Error {
  const { multiLabel, positionAxes } = options;
  const forms = multiLabel
    ? 'those of several labels must be [N, L] or [N, S, L], with labels [N, L].'
    : "a classifier's must be [N], [N, K] or [N, S, K] with one label for each row, or [N, ...positions, K] with labels [N, ...positions].";
  return invalidFile(file.path, [
    `has the shape ${formatShape(shape)}${labels ? ` and labels of shape ${formatShape(labels.shape)}` : ''}, but ${forms}${channelsFirstMend(shape, labels)}`,
    positionAxes === undefined ? '' : advice` Check ${option('positionAxes', positionAxes)} too.`,
  ]);
}

/** A classifier's positions. Predictions that have no axis of classes must have been given one of 1. */
export function findPositions(
  values: Located,
  labels: Located | undefined,
  options: TaskOptions,
): number[] {
  const { shape, file } = values;
  const { positionAxes, ignoreLabel, multiLabel } = options;
  if (!labels) {
    const axes = positionAxes ?? (shape.length > 3 ? shape.length - 2 : 0);
    const positions = positionsIn(shape, axes);
    if (!positions) throw mismatch(values, labels, options);
    if (positionAxes === undefined && axes > 0)
      file.notes.push(
        noteFor(
          options,
          `${file.path}: of the shape ${formatShape(shape)}, ${formatShape(positions)} were taken for positions.`,
          advice` If the first counts samples, pass ${option('positionAxes', axes - 1)}.`,
        ),
      );
    return positions;
  }
  const found = readings(shape, labels, multiLabel).filter(
    ({ length }) => length === (positionAxes ?? length),
  );
  if (found.length === 0) throw mismatch(values, labels, options);
  if (found.length === 1 || labels.shape.at(-1) === 1) return found[0];

  // With as many positions as classes, labels [N, T] have the shape of one-hot rows for samples [N, S, K].
  if (ignoreLabel !== undefined || !isOneHot(labels)) return found[1];
  file.notes.push(
    noteFor(
      options,
      `${file.path}: the labels were taken for one-hot rows, and axis 1 for samples.`,
      advice` If there is a label at each position, pass ${option('positionAxes', found[1].length)}.`,
    ),
  );
  return found[0];
}

/**
 * Finds the predictions that are padding: at an ignored position, and all 0 or not finite.
 *
 * @returns Where each such row of classes starts.
 */
export function findPadding({ data, shape }: Located, y: Indices): number[] {
  const starts: number[] = [];
  if (y.ignoreLabel === undefined) return starts;
  const classes = shape.length > 1 ? shape[shape.length - 1] : 1;
  const [perInput, positions] = [sizeOf(shape.slice(1)) / classes, sizeOf(y.shape.slice(1))];
  for (let row = 0; row < data.length / classes; row++) {
    if (y.data[Math.floor(row / perInput) * positions + (row % positions)] !== y.ignoreLabel)
      continue;
    if (isPadding(data, row * classes, classes)) starts.push(row * classes);
  }
  return starts;
}

function isPadding(data: NumericArray, start: number, classes: number): boolean {
  let size = 0;
  for (let at = start; at < start + classes; at++) size += Math.abs(data[at]);
  return !Number.isFinite(size) || (size === 0 && classes > 1);
}
