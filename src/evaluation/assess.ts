// From judged predictions to an evaluation, whether they were saved or a model has just made them.
import { effectiveSize, is, LABEL_RULES, type LabelOptions, type Rules } from '../core/index.js';
import { reportsOn, type NamedScores } from './detection.js';
import { ofClassifier, type Judged } from './judged.js';
import type { AnyEvaluation, MetricsByTask, Summary } from './results.js';
import type { Saved } from './saved/saved.js';
import { summariseClassification } from './summary/classification.js';
import { hiddenGroupsWarning } from './summary/groups.js';
import { SUMMARY_RULES, type SummaryOptions } from './summary/options.js';
import { summariseRegression } from './summary/regression.js';
import { biasWarning } from './verdict/bias.js';
import { findingsOn, type FindingsOptions } from './verdict/findings.js';
import { judgeUnfamiliar, type UnfamiliarScores } from './verdict/unfamiliar.js';
import { verdictOn } from './verdict/verdict.js';
import { maskWarning, oodWarning } from './warnings.js';

export type AssessOptions = SummaryOptions & FindingsOptions & LabelOptions;

export const ASSESS_RULES: Rules<AssessOptions> = {
  ...SUMMARY_RULES,
  ...LABEL_RULES,
  findings: is.boolean,
  maxError: is.fraction,
};

/** An evaluation with the values behind it, which a report draws. */
export interface Evaluated {
  evaluation: AnyEvaluation;
  judged: Judged;
  unfamiliar: UnfamiliarScores;
}

/** All that is known of the inputs besides their judged predictions. */
export interface Evidence {
  /** For each input, where the model was sampled. */
  samples: number;
  oodExamples?: number;
  scores: readonly NamedScores[];
  /** Those on which the verdict rests. */
  unfamiliar: UnfamiliarScores;
  /** Of the model or its outputs. */
  warnings: readonly string[];
}

export function summarise(judged: Judged, options: AssessOptions): Summary<keyof MetricsByTask> {
  return ofClassifier(judged)
    ? summariseClassification(judged, options)
    : summariseRegression(judged, options);
}

const ONLY_TOP = 'but only those of the top labels are known.';

/** What is known of the rows, beside their number. */
function aboutRows(judged: Judged): Partial<AnyEvaluation> {
  const rows = 'tally' in judged ? judged.tally.rows : undefined;
  const weights = judged.weights?.filter((_, i) => rows?.sizes[i] !== 0);
  const { multiLabel, positions } = judged.task;
  return {
    ...(multiLabel && { multiLabel }),
    ...('listed' in judged && {
      topLabels: judged.listed,
      withheld: {
        nll: `It needs the probability of the true class in every row, ${ONLY_TOP}`,
        brier: `It needs the probabilities of all classes, ${ONLY_TOP}`,
      },
    }),
    ...(weights && { effectiveExamples: effectiveSize(weights) }),
    ...(rows &&
      positions.length > 0 && { positions: rows.sizes.reduce((sum, size) => sum + size) }),
  };
}

export function assess(judged: Judged, evidence: Evidence, options: AssessOptions): AnyEvaluation {
  const { task } = judged;
  const { samples, oodExamples, scores } = evidence;
  const summary = summarise(judged, options);
  const verdict = verdictOn(judged, options);
  const bias = verdict.calibration?.bias;
  const unfamiliar = judgeUnfamiliar(evidence.unfamiliar);
  return {
    task: task.kind,
    examples: task.inputs,
    ...aboutRows(judged),
    ...(oodExamples && { oodExamples }),
    samples,
    ...summary,
    warnings: [
      ...evidence.warnings,
      ...(bias ? [biasWarning(bias, options.classNames)] : []),
      ...hiddenGroupsWarning(summary),
      ...maskWarning(judged, options.ignoreLabel),
      ...summary.warnings,
      ...oodWarning(task.inputs, oodExamples),
    ],
    quantifiers: reportsOn(scores, judged),
    verdict: { ...verdict, ...(unfamiliar && { unfamiliar }) },
    ...(options.findings && { findings: findingsOn(judged, verdict, options) }),
  };
}

export function assessSaved(saved: Saved, options: AssessOptions): AnyEvaluation {
  const { judged, standard, warnings = [], ...evidence } = saved;
  const { samples } = judged.task;
  return assess(judged, { ...evidence, samples, unfamiliar: { standard }, warnings }, options);
}
