// A classifier's saved outputs, as probabilities.
import {
  checkRows,
  formatShape,
  readArray,
  toColumns,
  UncertaintyError,
  type ArrayInput,
  type FlatArray,
  type LabelOptions,
} from '../../core/index.js';
import { softmaxRows } from '../../math/index.js';
import { StandardDeviation } from '../../quantifiers/index.js';

export interface Probabilities {
  /** Shape [N, K]: the mean, where there are samples. */
  probs: FlatArray;
  /** Shape [N, S, K]. */
  samples?: FlatArray;
  /** Shape [N, K] or [N, 1], where the outputs were logits and no samples. */
  logits?: FlatArray;
}

export function withMean(samples: FlatArray): Probabilities {
  const { predictions: data, shape } = StandardDeviation.calculate(samples);
  return { probs: { data, shape }, samples };
}

/**
 * Reads the outputs of a classifier with one label for each input, in any of their three shapes.
 *
 * @param declared - The options of a caller that takes `multiLabel`, which errors then name.
 */
export function readOutputs(
  input: ArrayInput,
  name: string,
  outputs: 'probabilities' | 'logits',
  declared?: LabelOptions,
): Probabilities {
  const given = readArray(input, name);
  const { shape } = given;
  checkRows(name, shape[0] ?? 0, name, shape[0] ?? 0);
  if (shape.length > 3 || shape.includes(0)) {
    throw new UncertaintyError(
      'SHAPE_MISMATCH',
      `${name} has shape ${formatShape(shape)}, but it must be [N], [N, K] or [N, S, K].`,
    );
  }
  const { classes, data: columns } = toColumns(given, name, outputs, declared);
  const data = outputs === 'logits' ? softmaxRows(new Float64Array(columns), classes) : columns;
  if (shape.length === 3) return withMean({ data, shape: [shape[0], shape[1], classes] });
  const logits =
    outputs === 'logits' ? { data: given.data, shape: [shape[0], shape[1] ?? 1] } : undefined;
  return { probs: { data, shape: [shape[0], classes] }, logits };
}
