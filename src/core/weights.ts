// How much each input counts. Only the ratios of weights matter: they say what the inputs stand for,
// as in a survey or after undersampling, and add no evidence.
import { checkRows, readVector, type ArrayInput } from './array.js';
import { UncertaintyError } from './errors.js';

export interface WeightOptions {
  /** How much each input counts, shape [N]: at least 0, and not all 0. Only their ratios matter. */
  sampleWeight?: ArrayInput;
}

/**
 * Reads one weight for each input.
 *
 * @param owner - What has the inputs, for messages.
 * @returns A copy in the units given, or nothing where there are no weights.
 */
export function readWeights(
  input: unknown,
  inputs: number,
  owner: string,
  name = 'sampleWeight',
): Float64Array | undefined {
  if (input === undefined) return undefined;
  const weights = new Float64Array(readVector(input, name));
  checkRows(owner, inputs, name, weights.length);
  const bad = weights.findIndex((weight) => !(weight >= 0 && weight < Infinity));
  if (bad < 0 && weights.some((weight) => weight > 0)) return weights;
  throw new UncertaintyError(
    'INVALID_INPUT',
    bad < 0
      ? `${name} is 0 for every row, so no row counts. Give at least one a weight above 0.`
      : `${name}[${bad}] is ${weights[bad]}, but a weight is a finite number of at least 0.`,
    { option: name },
  );
}

/** The same weights with the largest at 1, so that no sum or square of them overflows. */
export function relativeWeights(weights: Float64Array): Float64Array {
  const largest = weights.reduce((most, weight) => Math.max(most, weight), 0);
  return weights.map((weight) => weight / largest);
}

/** The number of equal rows that are worth as much as these, `(sum w)^2 / sum w^2` (Kish 1965). */
export function effectiveSize(weights: Float64Array): number {
  let [sum, squares] = [0, 0];
  for (const weight of relativeWeights(weights)) {
    sum += weight;
    squares += weight * weight;
  }
  return (sum * sum) / squares;
}
