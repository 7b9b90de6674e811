// Scores from logits, shape [N, K]. Higher is less familiar.
import {
  argmax,
  checkOptions,
  is,
  logSumExp,
  readMatrix,
  sigmoid,
  type ArrayInput,
  type NumericArray,
} from '../core/index.js';

function eachRow(
  logits: ArrayInput,
  score: (z: NumericArray, start: number, classes: number) => number,
): Float64Array {
  const {
    data,
    shape: [rows, classes],
  } = readMatrix(logits, 'logits');
  return new Float64Array(rows).map((_, i) => score(data, i * classes, classes));
}

export interface EnergyOptions {
  /** Default 1. */
  temperature?: number;
}

/**
 * The energy `-T ln sum e^(z / T)` (Liu et al. 2020). It needs the logits themselves: those
 * recovered from probabilities all have energy 0.
 *
 * @example
 * energy([[0, 0]]); // [-0.6931...]
 */
export function energy(logits: ArrayInput, options: EnergyOptions = {}): Float64Array {
  checkOptions('energy', options, { temperature: is.positive });
  const { temperature = 1 } = options;
  return eachRow(
    logits,
    (z, start, classes) => -temperature * logSumExp(z, start, classes, 1 / temperature),
  );
}

/** The largest logit, negated. */
export function maxLogit(logits: ArrayInput): Float64Array {
  return eachRow(logits, (z, start, classes) => 0 - z[start + argmax(z, start, classes)]);
}

/** `K / (K + sum e^z)`: the belief that no class has claimed, from 0 to 1. */
export function dempsterShafer(logits: ArrayInput): Float64Array {
  return eachRow(logits, (z, start, classes) =>
    sigmoid(Math.log(classes) - logSumExp(z, start, classes)),
  );
}
