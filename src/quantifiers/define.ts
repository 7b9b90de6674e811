import {
  checkFinite,
  checkOptions,
  describe,
  formatShape,
  is,
  readArray,
  sizeOf,
  UncertaintyError,
  type ArrayInput,
  type FlatArray,
} from '../core/index.js';
import { byPosition, CALCULATE_RULES, checkOutputs } from './outputs.js';
import type {
  CalculateOptions,
  CustomQuantifier,
  Quantified,
  Quantifier,
  QuantifierTraits,
} from './quantifier.js';

/** A quantifier in two halves, so that several can share one check of the outputs. */
export interface DefinedQuantifier extends Quantifier {
  /** `calculate`, for outputs that have passed {@link checkOutputs}. Each position is quantified alone. */
  calculateChecked(outputs: FlatArray, asConfidence?: boolean): Quantified;
}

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
    const positions =
      problemType === 'classification' ? outputs.shape.slice(takesSamples ? 2 : 1, -1) : [];
    const rows = positions.length ? byPosition(outputs, takesSamples) : outputs;
    const result = readResult(definition.calculate(rows), definition, rows.shape[0]);
    result.shape.splice(0, 1, outputs.shape[0], ...positions);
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
    calculate(input: ArrayInput, options: CalculateOptions = {}): Quantified {
      checkOptions(aliases[0], options, CALCULATE_RULES);
      const outputs = readArray(input, `${aliases[0]}: outputs`);
      return calculateChecked(checkOutputs(outputs, definition, options), options.asConfidence);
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
