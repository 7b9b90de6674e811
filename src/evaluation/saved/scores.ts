// The uncertainty scores that a classifier's saved outputs allow.
import { UncertaintyError } from '../../core/index.js';
import { mayBeProbabilities } from '../../core/not-logits.js';
import {
  LOGIT_SCORES,
  logitScoreNamed,
  showsLogSoftmax,
  USUAL_LOGIT_SCORES,
  type LogitScoreName,
} from '../../ood/logit-scores.js';
import {
  MaxSoftmax,
  MutualInformation,
  QuantifierRegistry,
  SoftmaxEntropy,
  type Quantified,
  type QuantifierChoice,
} from '../../quantifiers/index.js';
import { isRegistered, resolveQuantifier } from '../../quantifiers/registry.js';
import { STANDARD_NAMES } from '../verdict/unfamiliar.js';
import type { Probabilities } from './outputs.js';

/** Gives an uncertainty for each row. */
export interface SavedScorer {
  name: string;
  score(outputs: Probabilities): Quantified;
}

export const notApplicable = (message: string): UncertaintyError =>
  new UncertaintyError('QUANTIFIER_NOT_APPLICABLE', message, { option: 'quantifiers' });

function byQuantifier(data: Probabilities, choice: QuantifierChoice): SavedScorer {
  const quantifier = resolveQuantifier(choice);
  const name = typeof choice === 'string' ? choice : quantifier.aliases[0];
  if (quantifier.takesSamples && !data.samples) {
    throw notApplicable(
      `${name} needs samples, [N, S, K], but predictions has one row of probabilities for each input.`,
    );
  }
  return {
    name,
    score: ({ samples, probs }) =>
      quantifier.calculateChecked(quantifier.takesSamples ? samples! : probs, false),
  };
}

/** Gives the reason instead, where the predictions hold no logits that this score can read. */
function byLogits(
  { logits }: Probabilities,
  known: LogitScoreName,
  name: string,
): SavedScorer | string {
  if (!logits || mayBeProbabilities(logits))
    return `${name} needs one row of logits for each input, which predictions does not hold.`;
  if (showsLogSoftmax(known, LOGIT_SCORES[known].score(logits), logits.shape[1]))
    return `${name} is the same for every row, since the logits are logarithms of probabilities.`;
  return {
    name,
    score: (some) => ({
      ...resolveQuantifier(MaxSoftmax).calculateChecked(some.probs),
      scores: LOGIT_SCORES[known].score(some.logits!),
    }),
  };
}

/**
 * @param data - The outputs, or the first of them.
 * @param choices - Default: all that suit them.
 */
export function savedScorers(
  data: Probabilities,
  choices?: readonly QuantifierChoice[],
): SavedScorer[] {
  if (choices) {
    return choices.map((choice) => {
      const known = typeof choice === 'string' && !isRegistered(choice) && logitScoreNamed(choice);
      const scorer = known ? byLogits(data, known, choice) : byQuantifier(data, choice);
      if (typeof scorer === 'string') throw notApplicable(scorer);
      return scorer;
    });
  }
  const quantifiers = QuantifierRegistry.list().filter(
    ({ problemType, takesSamples }) =>
      problemType === 'classification' && takesSamples === Boolean(data.samples),
  );
  return [
    ...quantifiers.map((quantifier) => byQuantifier(data, quantifier)),
    ...USUAL_LOGIT_SCORES.filter((name) => !isRegistered(name))
      .map((name) => byLogits(data, name, name))
      .filter((scorer) => typeof scorer !== 'string'),
  ];
}

/** The standard scores of unfamiliar inputs, with the plainest last. @param samples - The fewest of any input. */
export function standardScorers(samples: number): SavedScorer[] {
  const entropy: SavedScorer = {
    name: STANDARD_NAMES.entropy,
    score: ({ probs }) => SoftmaxEntropy.calculate(probs),
  };
  const information: SavedScorer = {
    name: STANDARD_NAMES.information,
    score: (some) => MutualInformation.calculate(some.samples!),
  };
  return samples > 1 ? [information, entropy] : [entropy];
}
