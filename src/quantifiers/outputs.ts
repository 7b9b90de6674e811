// The outputs that a quantifier reads: checking them, and laying them out as rows.
import {
  binaryToColumns,
  checkFinite,
  checkProbabilities,
  formatShape,
  is,
  sizeOf,
  UncertaintyError,
  type FlatArray,
  type Rules,
} from '../core/index.js';
import { swapAxes } from '../math/swap-axes.js';
import type { CalculateOptions, QuantifierTraits } from './quantifier.js';

export const QUANTIFY_RULES = { asConfidence: is.boolean };

export const CALCULATE_RULES: Rules<CalculateOptions> = {
  ...QUANTIFY_RULES,
  multiLabel: is.boolean,
  positions: is.boolean,
};

/** Throws unless a quantifier of this kind can read the outputs. Gives them with a column for each class. */
export function checkOutputs(
  outputs: FlatArray,
  { aliases, takesSamples, problemType }: QuantifierTraits,
  { multiLabel, positions }: CalculateOptions,
): FlatArray {
  const name = `${aliases[0]}: outputs`;
  const { data, shape } = outputs;
  const classifying = problemType === 'classification';
  const axes = takesSamples ? ['N', 'S'] : ['N'];
  // A bare [] cannot say what its rows would look like.
  if (shape.length === 1 && shape[0] === 0) {
    return { data, shape: [0, ...(takesSamples ? [1] : []), ...(classifying ? [2] : [])] };
  }

  const refuse = (mend: string): never => {
    throw new UncertaintyError(
      'SHAPE_MISMATCH',
      `${name} has shape ${formatShape(shape)}, but ${mend}`,
    );
  };
  const spare = shape.length - axes.length - Number(classifying);
  const hasUndeclared = classifying && spare > 0 && !positions;
  if (spare < 0 || hasUndeclared) {
    refuse(
      `it must be ${formatShape([...axes, classifying ? (multiLabel ? 'L' : 'K') : '...'])}, with ` +
        (takesSamples
          ? 'the samples on axis 1.'
          : 'one output for each input and no sample axis.') +
        (hasUndeclared ? ' If it has axes of pixels or tokens, say so with positions: true.' : ''),
    );
  }
  if (takesSamples && shape[1] === 0) refuse('it needs at least one sample on axis 1.');
  if (!classifying) {
    checkFinite(outputs, name);
    return outputs;
  }
  if (multiLabel || (positions && shape.at(-1) === 1)) {
    const columns = binaryToColumns(Float64Array, outputs, name);
    return { data: columns, shape: [...(multiLabel ? shape : shape.slice(0, -1)), 2] };
  }
  if (shape.at(-1)! < 2) {
    refuse('it needs at least 2 classes. For a binary classifier give the rows [1 - p, p].');
  }
  checkProbabilities(outputs, name, undefined, 0, true);
  return outputs;
}

// Kept, so that the quantifiers of one batch share the rows, and with them their tally.
const rowsOfSamples = new WeakMap<FlatArray, FlatArray>();

/** A classifier's outputs, [N, S?, ...positions, K], with a row for each position of each input. */
export function byPosition(outputs: FlatArray, takesSamples: boolean): FlatArray {
  const { data, shape } = outputs;
  const classes = shape[shape.length - 1];
  if (!takesSamples) return { data, shape: [sizeOf(shape.slice(0, -1)), classes] };
  if (!rowsOfSamples.has(outputs)) {
    const [inputs, samples] = shape;
    const positions = sizeOf(shape.slice(2, -1));
    rowsOfSamples.set(outputs, {
      data: swapAxes(data, samples, positions, classes),
      shape: [inputs * positions, samples, classes],
    });
  }
  return rowsOfSamples.get(outputs)!;
}
