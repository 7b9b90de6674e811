import {
  checkFinite,
  checkOptions,
  checkProbabilities,
  describe,
  formatShape,
  is,
  readArray,
  sizeOf,
  UncertaintyError,
  type ArrayInput,
  type FlatArray,
} from '../core/index.js';
import type {
  CustomQuantifier,
  Quantified,
  Quantifier,
  QuantifierTraits,
  QuantifyOptions,
} from './quantifier.js';

/** A quantifier in two halves, so that several can share one check of the outputs. */
export interface DefinedQuantifier extends Quantifier {
  /** `calculate`, for outputs that have passed {@link checkOutputs}. */
  calculateChecked(outputs: FlatArray, asConfidence?: boolean): Quantified;
}

export const QUANTIFY_RULES = { asConfidence: is.boolean };

const TRAITS = {
  aliases: {
    expected: 'a list of at least one name',
    accepts: (value: unknown) =>
      Array.isArray(value) && value.length > 0 && value.every((a) => typeof a === 'string' && a),
  },
  isConfidence: is.boolean,
  takesSamples: is.boolean,
  problemType: is.oneOf('classification', 'regression'),
  calculate: is.function,
};

const defined = new WeakSet<object>();

/** Surrounds a quantifier's mathematics with the reading, checking and sign that all share. */
export function defineQuantifier(definition: CustomQuantifier): DefinedQuantifier {
  if (defined.has(definition)) return definition as DefinedQuantifier;
  checkDefinition(definition);
  const { aliases, isConfidence, takesSamples, problemType } = definition;

  const calculateChecked = (outputs: FlatArray, asConfidence?: boolean): Quantified => {
    const result = readResult(definition.calculate(outputs), definition, outputs.shape[0]);
    const flip = asConfidence !== undefined && asConfidence !== isConfidence;
    // 0 - x is never the negative zero that -x can be.
    return flip ? { ...result, scores: result.scores.map((score) => 0 - score) } : result;
  };
  const quantifier = Object.freeze({
    aliases: Object.freeze([...aliases]),
    isConfidence,
    takesSamples,
    problemType,
    calculateChecked,
    calculate(input: ArrayInput, options: QuantifyOptions = {}): Quantified {
      checkOptions(aliases[0], options, QUANTIFY_RULES);
      const outputs = readArray(input, `${aliases[0]}: outputs`);
      return calculateChecked(checkOutputs(outputs, definition), options.asConfidence);
    },
  });
  defined.add(quantifier);
  return quantifier;
}

function checkDefinition(definition: CustomQuantifier): void {
  for (const [name, { expected, accepts }] of Object.entries(TRAITS)) {
    const value = (definition as unknown as Record<string, unknown> | undefined)?.[name];
    if (accepts(value)) continue;
    throw new UncertaintyError(
      'INVALID_QUANTIFIER',
      `The quantifier is ${describe(definition)}, whose ${name} is ${describe(value)}, but that ` +
        `must be ${expected}. Give an alias, or an object with ${Object.keys(TRAITS).join(', ')}.`,
    );
  }
}

/** Throws unless a quantifier of this kind can read the outputs. Returns them. */
export function checkOutputs(
  outputs: FlatArray,
  { aliases, takesSamples, problemType }: QuantifierTraits,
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
  if (classifying ? shape.length !== axes.length + 1 : shape.length < axes.length) {
    refuse(
      `it must be ${formatShape([...axes, classifying ? 'K' : '...'])}, with ` +
        (takesSamples ? 'the samples on axis 1.' : 'one output for each input and no sample axis.'),
    );
  }
  if (takesSamples && shape[1] === 0) refuse('it needs at least one sample on axis 1.');
  if (classifying && shape[axes.length] < 2) {
    refuse('it needs at least 2 classes. For a binary classifier give the rows [1 - p, p].');
  }
  if (classifying) checkProbabilities(outputs, name);
  else checkFinite(outputs, name);
  return outputs;
}

function readResult(
  result: ReturnType<CustomQuantifier['calculate']>,
  { aliases, problemType }: QuantifierTraits,
  rows: number,
): Quantified {
  const name = `${aliases[0]}: the result's`;
  const predictions = readArray(result?.predictions, `${name} predictions`);
  const scores = readArray(result.scores, `${name} scores`);
  const shape = [...(result.shape ?? scores.shape)];
  const size = sizeOf(shape);
  if (shape[0] !== rows || scores.data.length !== size || predictions.data.length !== size) {
    throw new UncertaintyError(
      'INVALID_QUANTIFIER',
      `${aliases[0]} gave ${predictions.data.length} predictions and ${scores.data.length} scores ` +
        `of shape ${formatShape(shape)} for ${rows} rows. Give one of each per row, or their shape.`,
    );
  }
  checkFinite(scores, `${name} scores`);
  const Predictions = problemType === 'classification' ? Int32Array : Float64Array;
  return {
    predictions: new Predictions(predictions.data),
    scores: new Float64Array(scores.data),
    shape,
  };
}
