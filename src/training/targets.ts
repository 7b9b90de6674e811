import * as tf from '@tensorflow/tfjs';
import type { Loss } from './loss.js';
import {
  checkFinite,
  formatShape,
  IGNORED,
  readLabels,
  sizeOf,
  UncertaintyError,
  type FlatArray,
} from '../core/index.js';
import { hostRows, matchesSpec, type Rows } from '../inputs/rows.js';
import { checkDistributions, checkYesOrNo, type TargetReading } from './label-checks.js';
import { momentsOf, sharesOf, type Moments } from './moments.js';

/**
 * Checked targets, which come in batches of the output's shape. There an ignored position of a
 * softmax is a row of zeros, and an ignored yes-or-no label is `ignoreLabel` itself.
 */
export interface Targets extends Rows {
  /** Whether they were given as class indices. */
  indexed?: boolean;
  /** How many losses a row has, with the ignored ones. */
  size: number;
  /** The share of each row's labels that count. Unset where none can be ignored. */
  counted?: Float64Array;
  /** Of each column, over the rows at these positions. A class's mean is its share. */
  moments(indices: Int32Array, weights?: ArrayLike<number>): Moments[];
}

const OWNER = "the model's output";

/** Whether `y` has a class index where the output has a row of values. */
export function holdsIndices(y: FlatArray, output: tf.Shape): boolean {
  const positions = output.slice(0, -1);
  return matchesSpec(y.shape, positions) || matchesSpec(y.shape, [...positions, 1]);
}

/** For each row, the sum of `countOf` over its values, divided by `size`. */
function countedShares(
  { data, shape: [rows] }: FlatArray,
  size: number,
  countOf: (value: number) => number,
): Float64Array {
  const length = data.length / rows;
  return new Float64Array(rows).map((_, row) => {
    let count = 0;
    for (let at = row * length; at < (row + 1) * length; at++) count += countOf(data[at]);
    return count / size;
  });
}

/** Class indices stay indices, and become one-hot rows a batch at a time. */
function indexTargets(
  labels: FlatArray<Int32Array>,
  classes: number,
  { kind, ignoreLabel }: TargetReading,
): Targets {
  const rows = hostRows(labels, 'int32');
  const size = sizeOf(labels.shape.slice(1));
  const ignores = ignoreLabel !== undefined;
  return {
    count: rows.count,
    take: (indices) =>
      tf.tidy(() => {
        const hot = tf.cast(tf.oneHot(rows.take(indices), classes), 'float32');
        if (!ignores || kind === 'classes') return hot;
        return tf.add(hot, tf.mul(tf.sub(1, tf.sum(hot, -1, true)), ignoreLabel));
      }),
    indexed: true,
    size: kind === 'classes' ? size : size * classes,
    counted: ignores
      ? countedShares(labels, size, (label) => Number(label !== IGNORED))
      : undefined,
    moments(indices, weights) {
      const counts = Array<number>(classes).fill(0);
      for (const row of indices) {
        for (const label of labels.data.subarray(row * size, (row + 1) * size))
          if (label !== IGNORED) counts[label] += weights?.[row] ?? 1;
      }
      return sharesOf(counts);
    },
  };
}

/** One-hot rows or soft labels, less the column of any class that is ignored. */
function withoutIgnoredClass(y: FlatArray, classes: number, ignoreLabel: number): Targets {
  const data =
    ignoreLabel >= 0 && ignoreLabel < classes
      ? y.data.map((value, at) => (at % classes === ignoreLabel ? 0 : value))
      : y.data;
  const kept = { data, shape: y.shape };
  const size = sizeOf(y.shape.slice(1, -1));
  return {
    ...hostRows(kept),
    size,
    counted: countedShares(kept, size, (value) => value),
    moments: (indices, weights) =>
      sharesOf(momentsOf(kept, classes, indices, weights).map(({ mean, total }) => mean * total)),
  };
}

/** Reads `y` as the targets of an output of the given shape. */
export function readTargets(
  y: FlatArray,
  name: string,
  output: tf.Shape,
  reading: TargetReading,
): Targets {
  const { kind, multiLabel, ignoreLabel, firstRow } = reading;
  checkFinite(y, name, firstRow);
  const width = output[output.length - 1] ?? y.shape[y.shape.length - 1];
  const positions = y.shape.slice(0, output.length - 1);
  const takesIndices = kind !== 'values' && !multiLabel;

  if (takesIndices && width > 1 && holdsIndices(y, output)) {
    const data = readLabels(y, name, [...positions, width], OWNER, reading, firstRow);
    return indexTargets({ data, shape: positions }, width, reading);
  }
  if (takesIndices && width === 1 && matchesSpec(y.shape, [...output.slice(0, -1), 2])) {
    const labels = readLabels(y, name, y.shape, OWNER, undefined, firstRow);
    return readTargets({ data: labels, shape: positions }, name, output, reading);
  }

  const shape = width === 1 && y.shape.length < output.length ? [...y.shape, 1] : y.shape;
  if (!matchesSpec(shape, output)) {
    const mend = multiLabel
      ? ': a 0 or 1 for each label'
      : takesIndices
        ? ', or class indices'
        : '';
    throw new UncertaintyError(
      'SHAPE_MISMATCH',
      `${name} has shape ${formatShape(y.shape)}, but ${OWNER} needs targets of shape ` +
        `${formatShape(['N', ...output.slice(1)])}${mend}.`,
    );
  }
  if (kind === 'classes') checkDistributions(y, name, reading);
  if (kind === 'binary') checkYesOrNo(y, name, reading);
  if (kind === 'classes' && ignoreLabel !== undefined)
    return withoutIgnoredClass(y, width, ignoreLabel);
  const size = sizeOf(shape.slice(1, kind === 'classes' ? -1 : undefined));
  const isKnown = (value: number): boolean => value >= 0 && value <= 1;
  const counts = ignoreLabel === undefined ? undefined : isKnown;
  return {
    ...hostRows({ data: y.data, shape }),
    size,
    counted: counts && countedShares(y, size, (value) => Number(counts(value))),
    moments: (indices, weights) => momentsOf(y, width, indices, weights, counts),
  };
}

/** Takes a batch of {@link Targets} apart: labels that any loss accepts, and how much each counts. */
export function splitIgnored(
  targets: tf.Tensor,
  kind: Loss['targets'],
): { labels: tf.Tensor; mask: tf.Tensor } {
  if (kind === 'classes') {
    const mask = tf.sum(targets, -1);
    return { labels: tf.div(targets, tf.expandDims(nonZero(mask), -1)), mask };
  }
  const mask = tf.cast(tf.equal(tf.clipByValue(targets, 0, 1), targets), 'float32');
  return { labels: tf.mul(targets, mask), mask };
}

/** 1 in place of each 0, for a divisor whose dividend is then 0 too. */
export function nonZero(values: tf.Tensor): tf.Tensor {
  return tf.add(values, tf.cast(tf.equal(values, 0), 'float32'));
}
