// Weights as the metrics use them.
import {
  checkRows,
  readVector,
  readWeights,
  relativeWeights,
  type NumericArray,
  type WeightOptions,
} from '../core/index.js';
import { meanOf } from '../math/index.js';

/** One weight for each row, or nothing where all rows count alike. */
export type Weights = Float64Array | undefined;

/** How many of the weights are above 0. */
export function countWeighted(weights: Float64Array): number {
  return weights.reduce((rows, weight) => rows + Number(weight > 0), 0);
}

/** Scales weights so that those above 0 have the mean 1. Equal ones then count rows. */
export function withMeanOne(given: Float64Array): Float64Array {
  const weights = relativeWeights(given);
  const factor = countWeighted(weights) / weights.reduce((total, weight) => total + weight);
  return weights.map((weight) => weight * factor);
}

/** Reads `sampleWeight`, with the mean 1. */
export function weightsOf({ sampleWeight }: WeightOptions, inputs: number, owner: string): Weights {
  const given = readWeights(sampleWeight, inputs, owner);
  return given && withMeanOne(given);
}

/** Reads the weights, as given, of one batch of many. They may all be 0. */
export function readWeightsOfPart(input: unknown, inputs: number, owner: string): Weights {
  if (input === undefined) return undefined;
  const given = readVector(input, 'sampleWeight');
  if (given.some((weight) => weight !== 0)) return readWeights(given, inputs, owner);
  checkRows(owner, inputs, 'sampleWeight', given.length);
  return new Float64Array(inputs);
}

/**
 * Each weight belongs to an equally long run of values. Under a weight of 0, even an infinite value
 * adds nothing.
 */
export function weightedMean(values: NumericArray, weights: Weights): number {
  if (!weights) return meanOf(values);
  const width = values.length / weights.length;
  let [sum, total] = [0, 0];
  for (let i = 0; i < weights.length; i++) {
    if (weights[i] === 0) continue;
    let own = 0;
    for (let at = i * width; at < (i + 1) * width; at++) own += values[at];
    sum += weights[i] * (own / width);
    total += weights[i];
  }
  return sum / total;
}
