// Weights as the metrics use them.
import { is, readWeights, relativeWeights, type Rules, type WeightOptions } from '../core/index.js';

export const WEIGHT_RULES: Rules<WeightOptions> = { sampleWeight: is.anything };

/** One weight for each row, or nothing where all rows count alike. */
export type Weights = Float64Array | undefined;

/** Reads `sampleWeight`, scaled so that the weights above 0 have the mean 1. */
export function weightsOf({ sampleWeight }: WeightOptions, inputs: number, owner: string): Weights {
  const given = readWeights(sampleWeight, inputs, owner);
  if (!given) return undefined;
  const weights = relativeWeights(given);
  let [total, rows] = [0, 0];
  for (const weight of weights) {
    total += weight;
    rows += Number(weight > 0);
  }
  return weights.map((weight) => weight * (rows / total));
}
