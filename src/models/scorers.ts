import { describe, suggest, UncertaintyError, type NumericArray } from '../core/index.js';
import {
  LOGIT_SCORES,
  logitScoreNamed,
  showsLogSoftmax,
  USUAL_LOGIT_SCORES,
  type LogitScoreName,
} from '../ood/logit-scores.js';
import {
  MaxSoftmax,
  QuantifierRegistry,
  type Quantified,
  type QuantifierChoice,
  type QuantifierTraits,
} from '../quantifiers/index.js';
import { isRegistered, resolveQuantifier } from '../quantifiers/registry.js';
import { asOneSample, type Block } from './block.js';
import { decompose, splitGaussian } from './gaussian.js';
import { oneForEachLabel } from './multi-label.js';
import { applyOodScore, checkInternal, findOodScore } from './ood-scorers.js';
import { EVIDENTIAL_SCORES } from './sources/evidential.js';
import type { Internal, Response, Source } from './sources/source.js';

/** Which outputs a call needs. */
export interface Needs {
  point?: boolean;
  sampled?: boolean;
  scores?: readonly string[];
  internals?: readonly Internal[];
}

/** One choice of score, bound to one model: a quantifier, or something that its head offers. */
export interface Scorer {
  name: string;
  needs: Needs;
  /** Whether its predictions are class indices. */
  classifying: boolean;
  score(response: Response): Quantified;
  /** Why the scores of all the rows together mean nothing, if they show that. */
  fault?(result: Quantified): string | undefined;
}

interface Scored {
  source: Source;
  /** Whether the source is an ensemble of separate models. */
  isList: boolean;
}

const GAUSSIAN_SCORES: Record<string, (aleatoric: number, epistemic: number) => number> = {
  aleatoric_variance: (aleatoric) => aleatoric,
  epistemic_variance: (_, epistemic) => epistemic,
  total_variance: (aleatoric, epistemic) => aleatoric + epistemic,
};

/** The heads that offer each score, for someone who asks it of a model that has none. */
const OFFERED_BY: Record<string, string> = {
  gp_variance:
    'a Gaussian process that keeps its covariance, or a Laplace posterior: see toSNGP and LastLayerLaplace',
  conflict: 'several views: see multiViewModel',
  ...Object.fromEntries(
    EVIDENTIAL_SCORES.map((name) => [name, 'an evidential head: see evidentialDense']),
  ),
  ...Object.fromEntries(
    Object.keys(GAUSSIAN_SCORES).map((name) => [name, 'a Gaussian head: see gaussianDense']),
  ),
};

/** Why the quantifier does not suit the model, if it does not. */
function whyNot(
  { problemType, takesSamples }: QuantifierTraits,
  { source: { kind, task }, isList }: Scored,
): string | undefined {
  if (problemType === 'classification' && task.kind !== 'classification') {
    return `reads probabilities, but the model gives '${kind}'. Use standard_deviation.`;
  }
  if (isList && !takesSamples) {
    return 'reads the output of one model, but this is an ensemble. Use mean_softmax or predictive_entropy.';
  }
  return undefined;
}

/** Every registered quantifier, own score and OOD score that suits the model. */
export function applicableChoices(model: Scored, canSample: boolean): QuantifierChoice[] {
  const { kind, task, scores, lacks, oodScores = {} } = model.source;
  const quantifiers = QuantifierRegistry.list().filter(
    (quantifier) =>
      quantifier.problemType === task.kind &&
      (canSample || !quantifier.takesSamples) &&
      !whyNot(quantifier, model),
  );
  const gaussian = Object.keys(GAUSSIAN_SCORES).filter(
    (name) => kind === 'gaussian' && (canSample || name === 'aleatoric_variance'),
  );
  const taken = [...scores, ...Object.keys(oodScores)].map((name) => name.toLowerCase());
  const ofLogits = USUAL_LOGIT_SCORES.filter(
    (name) => !lacks.logits && !isRegistered(name) && !taken.includes(name),
  );
  return [...quantifiers, ...scores, ...gaussian, ...ofLogits, ...Object.keys(oodScores)];
}

export async function scorerFor(
  choice: QuantifierChoice,
  model: Scored & { canSample(): Promise<boolean> },
  asConfidence?: boolean,
): Promise<Scorer> {
  const { source } = model;
  const { kind, scores } = source;
  const signed = (score: number): number => (asConfidence ? 0 - score : score);
  // Quantifiers read a Gaussian head's means.
  const values = (block: Block): Block =>
    kind === 'gaussian' ? splitGaussian(block).means : block;

  if (typeof choice === 'string') {
    const lowered = choice.toLowerCase();
    const own = scores.find((name) => name.toLowerCase() === lowered);
    const beside = (needs: Needs, scoresOf: (response: Response) => NumericArray): Scorer =>
      besidePrediction(choice, needs, source.task.kind === 'classification', values, (response) =>
        Float64Array.from(scoresOf(response), signed),
      );
    if (own) return beside({ scores: [own] }, (response) => response.scores![own]);
    const ood = findOodScore(source, choice);
    if (ood) {
      checkInternal(source, ood.reads, choice);
      const ofLabels = source.task.multiLabel && ood.reads === 'logits';
      const scorer = beside({ internals: [ood.reads] }, ({ [ood.reads]: block }) =>
        applyOodScore(choice, ood, ofLabels ? oneForEachLabel(block!) : block!),
      );
      const ours = logitScoreNamed(choice);
      return ours && ood === LOGIT_SCORES[ours] ? wary(scorer, ours, signed) : scorer;
    }
    if (kind === 'gaussian' && Object.hasOwn(GAUSSIAN_SCORES, lowered)) {
      const sampled = lowered === 'epistemic_variance' || (await model.canSample());
      return gaussianScorer(choice, sampled, (...parts) =>
        signed(GAUSSIAN_SCORES[lowered](...parts)),
      );
    }
    if (Object.hasOwn(OFFERED_BY, lowered)) {
      throw new UncertaintyError(
        'QUANTIFIER_NOT_APPLICABLE',
        `${choice} needs a model with ${OFFERED_BY[lowered]}.`,
      );
    }
    if (!isRegistered(choice)) throw unknown(choice, source);
  }

  const quantifier = resolveQuantifier(choice);
  const { aliases, takesSamples, problemType } = quantifier;
  const reason = whyNot(quantifier, model);
  if (reason) throw new UncertaintyError('QUANTIFIER_NOT_APPLICABLE', `${aliases[0]} ${reason}`);
  const read = source.task.multiLabel && problemType === 'regression' ? oneForEachLabel : values;
  return {
    name: typeof choice === 'string' ? choice : aliases[0],
    needs: { sampled: takesSamples, point: !takesSamples },
    classifying: problemType === 'classification',
    score: ({ point, sampled }) =>
      quantifier.calculateChecked(read(takesSamples ? sampled! : point!), asConfidence),
  };
}

function unknown(name: string, { scores, lacks, oodScores = {} }: Source): UncertaintyError {
  const known = [
    ...QuantifierRegistry.list().flatMap(({ aliases }) => aliases),
    ...scores,
    ...Object.keys(lacks.logits ? {} : LOGIT_SCORES),
    ...Object.keys(oodScores),
  ];
  return new UncertaintyError(
    'UNKNOWN_QUANTIFIER',
    `There is no quantifier ${describe(name)}. ${suggest(name, known)} A fitted detector gets its name from withScores.`,
  );
}

/** A score that makes no prediction, beside the model's own with the noise off. */
function besidePrediction(
  name: string,
  needs: Needs,
  classifying: boolean,
  values: (block: Block) => Block,
  scoresOf: (response: Response) => Float64Array,
): Scorer {
  return {
    name,
    needs: { ...needs, point: true },
    classifying,
    score(response) {
      const block = values(response.point!);
      const { predictions, shape } = classifying
        ? resolveQuantifier(MaxSoftmax).calculateChecked(block)
        : { predictions: new Float64Array(block.data), shape: [...block.shape] };
      // One score may stand for several predictions, such as all the outputs of an input.
      const scores = scoresOf(response);
      const width = predictions.length / scores.length;
      return {
        predictions,
        shape,
        scores: new Float64Array(predictions.length).map((_, at) => scores[Math.floor(at / width)]),
      };
    },
  };
}

/** Adds the check that the logits were no log-softmax, which leaves their sum nothing to tell. */
function wary(scorer: Scorer, name: LogitScoreName, signed: (score: number) => number): Scorer {
  let classes = 0;
  return {
    ...scorer,
    score(response) {
      classes = response.logits!.shape.at(-1)!;
      return scorer.score(response);
    },
    fault: ({ scores }) =>
      showsLogSoftmax(name, scores.map(signed), classes)
        ? `${scorer.name} is the same for every row, since the model's logits are logarithms of probabilities. ` +
          'A log-softmax and a heteroscedastic head give those. Use softmax_entropy, or a detector on its features.'
        : undefined,
  };
}

function gaussianScorer(
  name: string,
  sampled: boolean,
  combine: (aleatoric: number, epistemic: number) => number,
): Scorer {
  return {
    name,
    needs: { sampled, point: !sampled },
    classifying: false,
    score(response) {
      const { mean, aleatoric, epistemic } = decompose(
        sampled ? response.sampled! : asOneSample(response.point!),
      );
      return {
        predictions: new Float64Array(mean.data),
        scores: Float64Array.from(aleatoric, (value, i) => combine(value, epistemic[i])),
        shape: [...mean.shape],
      };
    },
  };
}

/** Throws where a result shows that its score means nothing for this model. */
export function checkResults(scorers: readonly Scorer[], results: readonly Quantified[]): void {
  scorers.forEach((scorer, i) => {
    const fault = scorer.fault?.(results[i]);
    if (fault) throw new UncertaintyError('QUANTIFIER_NOT_APPLICABLE', fault);
  });
}
