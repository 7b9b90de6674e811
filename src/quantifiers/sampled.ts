// Quantifiers of sampled probabilities, shape [N, S, K]. Every tie goes to the lowest class.
import type { FlatArray } from '../core/index.js';
import { defineQuantifier } from './define.js';
import { entropyBits } from './entropy.js';
import type { Quantifier } from './quantifier.js';
import { tallyOf, type Tally } from './tally.js';

function sampledQuantifier(
  aliases: string[],
  isConfidence: boolean,
  read: (tally: Tally, outputs: FlatArray) => { predictions: Int32Array; scores: Float64Array },
): Quantifier {
  return defineQuantifier({
    aliases,
    isConfidence,
    takesSamples: true,
    problemType: 'classification',
    calculate: (outputs) => read(tallyOf(outputs), outputs),
  });
}

/** The share of samples that vote against the winner: an uncertainty. Predicts by vote. */
export const VariationRatio = sampledQuantifier(
  ['variation_ratio', 'vr', 'var_ratio', 'VariationRatio'],
  false,
  ({ winners, dissent }) => ({ predictions: winners, scores: dissent }),
);

/** The entropy of the mean probabilities, in bits: the total uncertainty. Predicts by vote. */
export const PredictiveEntropy = sampledQuantifier(
  ['predictive_entropy', 'pred_entropy', 'PE', 'PredictiveEntropy'],
  false,
  ({ winners, entropies }) => ({ predictions: winners, scores: entropies }),
);

/**
 * The entropy of the mean minus the mean of the entropies, in bits: the part of the uncertainty
 * that comes from the samples disagreeing. Predicts by vote.
 *
 * @example
 * MutualInformation.calculate([[[1, 0], [0, 1]]]); // predictions [0], scores [1]
 */
export const MutualInformation = sampledQuantifier(
  ['mutu_info', 'mutual_information', 'mi', 'MutualInformation'],
  false,
  ({ winners, entropies }, { data, shape: [, samples, classes] }) => {
    const width = samples * classes;
    // Rounding can leave the difference of equal entropies just below 0.
    const scores = entropies.map((ofMean, i) =>
      Math.max(0, ofMean - entropyBits(data, i * width, width) / samples),
    );
    return { predictions: winners, scores };
  },
);

/** The largest mean probability: a confidence. Predicts that class. */
export const MeanSoftmax = sampledQuantifier(
  ['mean_softmax', 'ensembling', 'ms', 'MeanSoftmax'],
  true,
  ({ leaders, leadingMeans }) => ({ predictions: leaders, scores: leadingMeans }),
);
