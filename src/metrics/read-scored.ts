// Reading the arguments of the metrics of one score against a label of 0 or 1.
import {
  checkClassNames,
  checkFinite,
  checkRows,
  formatIndex,
  formatShape,
  IGNORED,
  readArray,
  sameShape,
  SUM_TOLERANCE,
  UncertaintyError,
  type ArrayInput,
  type FlatArray,
  type LabelsInput,
  type NumericArray,
} from '../core/index.js';
import { blanked, compacted, countRows, type CountedRows } from './counted-rows.js';
import { FOR_SEVERAL_LABELS, type MetricOptions } from './options.js';
import { POSITIONS_MEND, readTruth } from './read-labelled.js';

export interface Scored extends CountedRows {
  scores: NumericArray;
  flags: NumericArray;
}

function checkShapes({ shape }: FlatArray, name: string, labels: FlatArray): void {
  if (shape.length !== 1 && shape[shape.length - 1] !== 1) {
    throw new UncertaintyError(
      'SHAPE_MISMATCH',
      `${name} has shape ${formatShape(shape)}, but it must hold one value for each row, shape [N]. ` +
        `${POSITIONS_MEND} For several labels, use ${FOR_SEVERAL_LABELS}.`,
    );
  }
  checkRows(name, shape[0], 'labels', labels.shape[0] ?? 0);
  const positions = shape.length === 1 ? shape : shape.slice(0, -1);
  if (sameShape(labels.shape, positions) || sameShape(labels.shape, [...positions, 1])) return;
  throw new UncertaintyError(
    'SHAPE_MISMATCH',
    `labels has shape ${formatShape(labels.shape)}, but it must hold one value for each of ${name}, shape ${formatShape(positions)}.`,
  );
}

function readFlags({ data, shape }: FlatArray, { ignoreLabel }: MetricOptions): NumericArray {
  let bad = 0;
  while (bad < data.length && (data[bad] === 0 || data[bad] === 1 || data[bad] === ignoreLabel))
    bad++;
  if (bad < data.length) {
    const mayMark = ignoreLabel === undefined && Number.isInteger(data[bad]);
    throw new UncertaintyError(
      'INVALID_LABEL',
      `labels${formatIndex(bad, shape)} is ${data[bad]}, but it must be 0 or 1 (false or true).` +
        (mayMark
          ? ` If it marks what should not count, say so with ignoreLabel: ${data[bad]}.`
          : ''),
    );
  }
  if (ignoreLabel === undefined) return data;
  return new Int8Array(data.length).map((_, i) => (data[i] === ignoreLabel ? IGNORED : data[i]));
}

function checkRange({ data, shape }: FlatArray, name: string): void {
  const most = 1 + SUM_TOLERANCE;
  let bad = 0;
  while (bad < data.length && data[bad] >= 0 && data[bad] <= most) bad++;
  if (bad === data.length) return;
  throw new UncertaintyError(
    'NOT_PROBABILITIES',
    `${name}${formatIndex(bad, shape)} is ${data[bad]}, but a probability is from 0 to 1. If these are logits, apply a sigmoid first.`,
  );
}

/** Reads finite scores, [N] or [N, ...positions, 1], with their labels. */
export function readScored(
  scores: ArrayInput,
  labels: LabelsInput,
  options: MetricOptions,
  { name = 'scores', probabilities = false } = {},
): Scored {
  const array = readArray(scores, name);
  const given = readTruth(labels, options);
  checkClassNames(options.classNames, 2, name);
  checkShapes(array, name, given);
  const flags = readFlags(given, options);
  const counted = countRows(flags, array.shape[0], name, options);
  const { places } = counted;
  const values = places ? blanked(array, flags) : array;
  checkFinite(values, name);
  if (probabilities) checkRange(values, name);
  return places
    ? { ...counted, scores: compacted(values.data, places), flags: compacted(flags, places) }
    : { ...counted, scores: values.data, flags };
}
