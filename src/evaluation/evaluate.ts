import {
  checkOptions,
  checkRows,
  is,
  readLabels,
  sameShape,
  sizeOf,
  type ArrayInput,
  type FlatArray,
} from '../core/index.js';
import { rmse } from '../metrics/index.js';
import { isClassifier } from '../models/outputs.js';
import { isChoice, Predictor } from '../models/predictor.js';
import { SAMPLE_RULES, type SampleOptions } from '../models/sampler.js';
import { wrap, type Model } from '../models/wrap.js';
import {
  QuantifierRegistry,
  StandardDeviation,
  type CustomQuantifier,
  type Quantified,
  type QuantifierChoice,
} from '../quantifiers/index.js';
import { resolveQuantifier } from '../quantifiers/registry.js';
import type { ModelInput } from '../training/data/batches.js';
import { classificationMetrics, errorDetection, oodDetection, scorePerInput } from './figures.js';
import { withLabels } from './labels.js';
import type { Evaluation, QuantifierReport } from './report.js';

export interface EvaluationData {
  x: ModelInput;
  /** Class indices, one-hot rows or targets. A dataset of `{ xs, ys }` brings its own. */
  y?: ArrayInput;
  /** Inputs from outside the training distribution. They need no labels. */
  ood?: ModelInput;
}

export interface EvaluateOptions extends SampleOptions {
  /** Default: every registered quantifier that suits the model. */
  quantifiers?: readonly QuantifierChoice[];
  /** The bins of the calibration error. Default 15. */
  bins?: number;
}

/** Carries the plain outputs out of the same run as the scores. */
const OUTPUTS: CustomQuantifier = {
  aliases: ['outputs'],
  isConfidence: false,
  takesSamples: false,
  problemType: 'regression',
  calculate: ({ data, shape }) => ({ predictions: data, scores: data, shape }),
};

function nameOf(choice: QuantifierChoice): string {
  return typeof choice === 'string' ? choice : resolveQuantifier(choice).aliases[0];
}

/**
 * Measures a model's accuracy and calibration, and how well each quantifier that suits it detects
 * its errors and unfamiliar inputs. A model that can be sampled is judged by its mean.
 *
 * @param model - A wrapped model, or anything that `wrap` takes with no options.
 * @example
 * const report = await evaluate(wrap(network), { x, y, ood });
 * console.log(report.metrics.ece, report.quantifiers.mutu_info.ood?.auroc);
 */
export async function evaluate(
  model: Predictor | Model | readonly Model[],
  data: EvaluationData,
  options: EvaluateOptions = {},
): Promise<Evaluation> {
  checkOptions(
    'evaluate',
    data,
    { x: is.required(is.anything), y: is.anything, ood: is.anything },
    'array',
  );
  checkOptions('evaluate', options, {
    ...SAMPLE_RULES,
    quantifiers: is.listOf(isChoice),
    bins: is.count,
  });
  const { sampler } = model instanceof Predictor ? model : wrap(model);
  const task = isClassifier(sampler.source.kind) ? 'classification' : 'regression';
  const { x, labels } = await withLabels(data.x, data.y);
  const sampled = await sampler.canSample(data.x, options);
  const choices =
    options.quantifiers ??
    QuantifierRegistry.list().filter(
      (quantifier) =>
        quantifier.problemType === task &&
        (sampled || !quantifier.takesSamples) &&
        !sampler.whyNot(quantifier),
    );

  const asUncertainty = { ...options, asConfidence: false };
  const centre = sampled ? StandardDeviation : OUTPUTS;
  const [{ predictions, shape }, ...results] = await sampler.quantify(
    x,
    'x',
    [centre, ...choices],
    asUncertainty,
  );
  const y = labels(shape);
  checkRows('x', shape[0], 'y', y.shape[0] ?? 0);
  const classes =
    task === 'classification' ? readLabels(y, 'y', shape, "the model's output") : undefined;
  const metrics = classes
    ? classificationMetrics(
        { data: predictions, shape: [classes.length, shape[shape.length - 1]] },
        classes,
        options.bins,
      )
    : { rmse: rmse({ data: predictions, shape }, y) };

  const unfamiliar =
    data.ood === undefined
      ? undefined
      : await sampler.quantify(data.ood, 'ood', choices, asUncertainty);
  const oodExamples = unfamiliar?.[0]?.shape[0];
  if (oodExamples === 0) checkRows('ood', 0, 'ood', 0);
  const reports = choices.map((choice, i): [string, QuantifierReport] => [
    nameOf(choice),
    reportOn(results[i], classes && { data: classes, shape: shape.slice(0, -1) }, unfamiliar?.[i]),
  ]);
  return {
    task,
    examples: shape[0],
    ...(oodExamples && { oodExamples }),
    samples: sampled ? sampler.sampleCount(options) : 0,
    metrics,
    quantifiers: Object.fromEntries(reports),
  };
}

function reportOn(
  result: Quantified,
  labels?: FlatArray,
  unfamiliar?: Quantified,
): QuantifierReport {
  const report: QuantifierReport = {};
  if (labels && sameShape(result.shape, labels.shape)) {
    const correct = Uint8Array.from(labels.data, (label, i) =>
      Number(label === result.predictions[i]),
    );
    report.accuracy = correct.reduce((a, b) => a + b, 0) / sizeOf(labels.shape);
    report.errors = errorDetection(result.scores, correct);
  }
  if (unfamiliar) {
    const [inside, outside] = [result, unfamiliar].map(({ scores, shape }) =>
      scorePerInput(scores, shape[0]),
    );
    report.ood = oodDetection(inside, outside);
  }
  return report;
}
