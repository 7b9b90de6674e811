import { checkOptions, is } from '../core/index.js';

/** Where training stands before an update. Steps and epochs count from 0. */
export interface TrainingPosition {
  step: number;
  /** The number of updates in the whole run. */
  steps: number;
  epoch: number;
}

/** Gives the learning rate of each update. */
export type Schedule = (position: TrainingPosition) => number;

export interface CosineDecayOptions {
  /** The highest rate. */
  learningRate: number;
  /** The share of the run over which the rate first rises linearly. Default 0. */
  warmup?: number;
  /** The rate that it falls towards. Default 0. */
  finalRate?: number;
}

/**
 * Half a cosine wave, from the highest rate down, over the whole run.
 *
 * @example
 * await fit(model, data, { epochs: 10, learningRate: cosineDecay({ learningRate: 0.003 }) });
 */
export function cosineDecay(options: CosineDecayOptions): Schedule {
  checkOptions('cosineDecay', options, {
    learningRate: is.required(is.positive),
    warmup: is.rate,
    finalRate: is.nonNegative,
  });
  const { learningRate, warmup = 0, finalRate = 0 } = options;
  return ({ step, steps }) => {
    const rising = Math.floor(warmup * steps);
    if (step < rising) return (learningRate * (step + 1)) / rising;
    const angle = (Math.PI * (step - rising)) / (steps - rising);
    return finalRate + ((learningRate - finalRate) * (1 + Math.cos(angle))) / 2;
  };
}

export interface StepDecayOptions {
  /** The rate at the start. */
  learningRate: number;
  /** After each of these numbers of epochs, the rate is multiplied by `factor`. */
  after: readonly number[];
  /** Default 0.1. */
  factor?: number;
}

/** A rate that falls in steps, after the given epochs. */
export function stepDecay(options: StepDecayOptions): Schedule {
  checkOptions('stepDecay', options, {
    learningRate: is.required(is.positive),
    after: is.required(is.listOf(is.count)),
    factor: is.positive,
  });
  const { learningRate, after, factor = 0.1 } = options;
  return ({ epoch }) => learningRate * factor ** after.filter((count) => epoch >= count).length;
}
