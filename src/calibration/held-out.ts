// The rows that one map is fitted on.
import { copyRows, UncertaintyError, type FlatArray } from '../core/index.js';
import {
  readColumns,
  toLogits,
  type CalibratorInput,
  type Columns,
  type Reading,
} from './calibrator.js';
import type { Labelled } from './labelled.js';
import { rowsWhere, someRows, type Rows } from './rows.js';
import { chooseRows, type Chosen } from './thin.js';
import { fitZeros } from './zeros.js';

export interface HeldOut<Input> extends Rows {
  /** A copy, which the fit may overwrite. */
  columns: Columns;
  reading: Reading<Input>;
  warnings: string[];
  classNames?: readonly string[];
  /** A class whose rows were left out on purpose. */
  ignored?: number;
}

/** No calibrator gives a masked class a chance, so a row with such a label says nothing about which is best. */
function withoutMaskedLabels<Input>(held: HeldOut<Input>): HeldOut<Input> {
  const { columns, y, warnings } = held;
  const { data, classes } = columns;
  const kept = rowsWhere(held, (i) => data[i * classes + y[i]] > -Infinity);
  if (kept.length === y.length) return held;
  const fault = `In ${y.length - kept.length} of ${y.length} rows the label is a masked class`;
  const mend = 'Check the masks and the labels.';
  if (kept.length === 0) throw new UncertaintyError('INVALID_LABEL', `${fault}. ${mend}`);
  const rest = copyRows({ data, shape: [y.length, classes] }, kept) as FlatArray<Float64Array>;
  return {
    ...held,
    ...someRows(held, kept),
    columns: { ...columns, ...rest },
    warnings: [
      ...warnings,
      `${fault}, whose probability stays 0, so the fit left them out. ${mend}`,
    ],
  };
}

function rowsAt(
  labelled: Labelled<string>,
  { rows, standFor }: Chosen,
  inPositions: boolean,
): Rows {
  const [y, inputs] = [new Int32Array(rows.length), new Int32Array(rows.length)];
  const weights = new Float64Array(rows.length);
  // Rows that were left out must not set the scale, or equal weights would not all be 1.
  let largest = 0;
  for (let i = 0; i < rows.length; i++) {
    y[i] = labelled.y[rows[i]];
    inputs[i] = Math.floor(rows[i] / labelled.rowsPerInput);
    weights[i] = labelled.weights?.[inputs[i]] ?? 1;
    largest = Math.max(largest, weights[i]);
  }
  for (let i = 0; i < rows.length; i++) weights[i] = (standFor[i] * weights[i]) / largest;
  return { y, weights, inputs: inPositions ? inputs : undefined };
}

/** @param label - One of several labels. Without it, the cells of all of them are taken. */
export function heldOutOf<Input extends CalibratorInput | 'scores'>(
  labelled: Labelled<Input>,
  label?: number,
): HeldOut<Input> {
  const { values, width, y, rowsPerInput, reading, options } = labelled;
  const step = label === undefined ? 1 : values.shape.at(-1)!;
  const chosen = chooseRows(labelled, label ?? 0, step);
  const { rows } = chosen;
  const all = { data: values.data, shape: [y.length, width] };
  const held: HeldOut<Input> = {
    columns: readColumns(rows.length === y.length ? all : copyRows(all, rows), {
      outputs: reading.outputs,
    }),
    ...rowsAt(labelled, chosen, rowsPerInput > step),
    reading,
    ...(options.multiLabel
      ? { warnings: [] }
      : {
          warnings: labelled.warnings,
          classNames: options.classNames,
          ignored: options.ignoreLabel,
        }),
  };
  return reading.logitsOnly ? withoutMaskedLabels(held) : held;
}

/**
 * The same rows as logits, with that of a probability of 0 fitted to them.
 *
 * @param leastOnZeros - The weight of labels to assume on zeros, where less fell on them.
 */
export function asLogits<Input extends CalibratorInput | 'scores'>(
  held: HeldOut<Input>,
  leastOnZeros = 0,
): HeldOut<Input> {
  const { outputs } = held.reading;
  if (outputs !== 'probabilities') return held;
  const { zeros, warnings } = fitZeros(held.columns, held, leastOnZeros);
  const reading = { outputs, zeros };
  return { ...held, columns: toLogits(held.columns, reading), reading, warnings };
}
