import { checkOptions, is, readArray, type ArrayInput, type FlatArray } from '../core/index.js';
import { CALCULATE_RULES, checkOutputs } from './outputs.js';
import type { CalculateOptions, Quantified, QuantifierChoice } from './quantifier.js';
import { isChoice, resolveQuantifier } from './registry.js';

export const CHOICES_RULE = {
  ...is.required(is.either(isChoice, is.listOf(isChoice))),
  expected: "an alias such as 'max_softmax', a quantifier, or a list of them",
};

/**
 * A prediction and a score for each input, from outputs that were computed already. It is to an
 * array what `predictQuantified` is to a model.
 */
export function quantify(
  outputs: ArrayInput,
  options: CalculateOptions & { quantifier: QuantifierChoice },
): Quantified;
/**
 * One result for each quantifier, in order. The outputs are read and checked once, and the
 * quantifiers of samples share their votes and means, so this is faster than a `calculate` each.
 *
 * @example
 * const [vr, mi] = quantify(samples, { quantifier: ['var_ratio', 'mutual_information'] });
 */
export function quantify(
  outputs: ArrayInput,
  options: CalculateOptions & { quantifier: readonly QuantifierChoice[] },
): Quantified[];
export function quantify(
  outputs: ArrayInput,
  options: CalculateOptions & { quantifier: QuantifierChoice | readonly QuantifierChoice[] },
): Quantified | Quantified[] {
  checkOptions('quantify', options, { quantifier: CHOICES_RULE, ...CALCULATE_RULES });
  const quantifiers = [options.quantifier].flat().map(resolveQuantifier);
  const array = readArray(outputs, 'quantify: outputs');
  const checked = new Map<string, FlatArray>();
  const inputs = quantifiers.map((quantifier) => {
    const kind = `${quantifier.problemType} ${quantifier.takesSamples}`;
    if (!checked.has(kind)) checked.set(kind, checkOutputs(array, quantifier, options));
    return checked.get(kind)!;
  });
  const results = quantifiers.map((quantifier, i) =>
    quantifier.calculateChecked(inputs[i], options.asConfidence),
  );
  return Array.isArray(options.quantifier) ? results : results[0];
}
