// How a regressor's outputs compare with its targets, one column at a time.
import type { LossName } from './losses.js';
import { momentsOf, type Moments } from './moments.js';

/** Targets and outputs of the same rows, each row of an ensemble once for each member. */
export interface Observed {
  targets: Float32Array;
  outputs: Float32Array;
  /** The length of the targets' last axis. */
  width: number;
  /** How many different rows there are. */
  rows: number;
}

export interface Residuals extends Moments {
  rmse: number;
  /** The root mean square of the predictions, with any variance that they state. */
  size: number;
  /** The share of targets in a Gaussian head's central 90%. */
  covered?: number;
}

const Z_90 = 1.6449;

export function residualsOf(
  { targets, outputs, width }: Observed,
  loss: LossName | 'custom',
): Residuals[] {
  const gaussian = loss === 'gaussianNll';
  const count = targets.length / width;
  const moments = momentsOf({ data: targets, shape: [1] }, width, Int32Array.of(0));
  return moments.map((own, column) => {
    let [errors, sizes, covered] = [0, 0, 0];
    for (let row = 0; row < count; row++) {
      const at = row * width * (gaussian ? 2 : 1) + column;
      const predicted = loss === 'poissonNll' ? Math.exp(outputs[at]) : outputs[at];
      const variance = gaussian ? outputs[at + width] : 0;
      const error = (predicted - targets[row * width + column]) ** 2;
      errors += error;
      sizes += predicted ** 2 + variance;
      covered += Number(error <= Z_90 ** 2 * variance);
    }
    return {
      ...own,
      rmse: Math.sqrt(errors / count),
      size: Math.sqrt(sizes / count),
      ...(gaussian && { covered: covered / count }),
    };
  });
}
