// The scores of logits for several labels, [N, L]. An input is familiar if some label claims it.
import { argmax, UncertaintyError, type NumericArray } from '../core/index.js';
import { softplus } from '../math/index.js';
import type { LogitScore, LogitScoreName } from './logit-scores.js';

/** The joint energy of Wang et al. (2021), with the sign of an energy. */
function jointEnergy(z: NumericArray): number {
  let total = 0;
  for (const logit of z) total -= softplus(logit);
  return total;
}

const maxLogit = (z: NumericArray): number => 0 - z[argmax(z, 0, z.length)];

export function labelScore(name: LogitScoreName): LogitScore {
  if (name === 'dempster_shafer') {
    throw new UncertaintyError(
      'QUANTIFIER_NOT_APPLICABLE',
      'dempster_shafer is for classes that exclude each other. For several labels, use energy.',
    );
  }
  const score = name === 'energy' ? jointEnergy : maxLogit;
  return {
    reads: 'logits',
    score: ({ data, shape: [rows, labels] }) =>
      new Float64Array(rows).map((_, i) => score(data.subarray(i * labels, (i + 1) * labels))),
  };
}
