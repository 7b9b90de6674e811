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
import { asOneSample, meanOverSamples } from '../models/block.js';
import { isClassifier } from '../models/outputs.js';
import { isChoice, Predictor } from '../models/predictor.js';
import { SAMPLE_RULES, type SampleOptions } from '../models/sampler.js';
import { applicableChoices, type Scorer } from '../models/scorers.js';
import type { Source } from '../models/sources/source.js';
import { wrap, type Model } from '../models/wrap.js';
import type { Quantified, QuantifierChoice } from '../quantifiers/index.js';
import type { ModelInput, Progress } from '../training/data/batches.js';
import {
  classificationMetrics,
  errorDetection,
  gaussianMetrics,
  oodDetection,
  regressionMetrics,
  scorePerInput,
} from './figures.js';
import { withLabels } from './labels.js';
import type { Evaluation, MetricsByTask, QuantifierReport } from './report.js';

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

/**
 * Carries the outputs to judge out of the same run as the scores: the mean of the samples, or all
 * of them where they are the Gaussians of a mixture.
 */
function outputsToJudge({ kind, head }: Source, canSample: boolean): Scorer {
  const sampled = canSample && !head?.marginal;
  return {
    name: 'outputs',
    needs: { sampled, point: !sampled },
    classifying: false,
    score(response) {
      const samples = sampled ? response.sampled! : asOneSample(response.point!);
      const { data, shape } = kind === 'gaussian' ? samples : meanOverSamples(samples);
      return {
        predictions: new Float64Array(data),
        scores: new Float64Array(0),
        shape: [...shape],
      };
    },
  };
}

/**
 * Measures a model's accuracy and calibration, and how well each quantifier that suits it detects
 * its errors and unfamiliar inputs. A model that can be sampled is judged by its mean.
 *
 * @typeParam Task - Only for the result's type: write `evaluate<'regression'>` for a regressor.
 * @param model - A wrapped model, or anything that `wrap` takes with no options.
 * @example
 * const report = await evaluate(wrap(network), { x, y, ood });
 * console.log(report.metrics.ece, report.quantifiers.mutu_info.ood?.auroc);
 */
export async function evaluate<Task extends keyof MetricsByTask = 'classification'>(
  model: Predictor | Model | readonly Model[],
  data: EvaluationData,
  options: EvaluateOptions = {},
): Promise<Evaluation<Task>> {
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
  const { source } = sampler;
  const { x, count, labels } = await withLabels(data.x, data.y);
  const sampled = await sampler.canSample(data.x, options);
  const choices = options.quantifiers ?? applicableChoices(sampler, sampled);
  const scorers = await sampler.scorers(choices, () => Promise.resolve(sampled), false);

  const onProgress = (progress: Progress): unknown => {
    // After the first batch, and not after the whole run.
    if (progress.total && count !== undefined) checkRows('x', progress.total, 'y', count);
    return options.onProgress?.(progress);
  };
  const [judged, ...results] = await sampler.quantify(
    x,
    'x',
    [outputsToJudge(source, sampled), ...scorers],
    { ...options, onProgress },
  );
  const outputs = { data: judged.predictions, shape: judged.shape };
  const { metrics, classes } = judge(source, outputs, labels, options.bins);

  const unfamiliar =
    data.ood === undefined ? undefined : await sampler.quantify(data.ood, 'ood', scorers, options);
  const oodExamples = unfamiliar?.[0]?.shape[0];
  if (oodExamples === 0) checkRows('ood', 0, 'ood', 0);
  const reports = scorers.map(
    ({ name }, i) => [name, reportOn(results[i], classes, unfamiliar?.[i])] as const,
  );
  return {
    task: (classes ? 'classification' : 'regression') as Task,
    examples: outputs.shape[0],
    ...(oodExamples && { oodExamples }),
    samples: sampled ? sampler.sampleCount(options) : 0,
    metrics: metrics as MetricsByTask[Task],
    quantifiers: Object.fromEntries(reports),
  };
}

/** The metrics that suit the kind of output, and for a classifier the labels as class indices. */
function judge(
  { kind, head }: Source,
  outputs: FlatArray<Float64Array | Int32Array>,
  labels: (shape: readonly number[]) => FlatArray,
  bins?: number,
): { metrics: MetricsByTask[keyof MetricsByTask]; classes?: FlatArray } {
  const { data, shape } = outputs;
  const width = shape[shape.length - 1];
  const y = labels(kind === 'gaussian' ? [shape[0], ...shape.slice(2, -1), width / 2] : shape);
  checkRows('x', shape[0], 'y', y.shape[0] ?? 0);
  if (kind === 'gaussian') return { metrics: gaussianMetrics(outputs, y) };
  if (!isClassifier(kind)) {
    // A Poisson head gives the logarithm of what it predicts.
    return {
      metrics: regressionMetrics(
        head?.loss === 'poissonNll' ? { data: data.map(Math.exp), shape } : outputs,
        y,
      ),
    };
  }
  const classes = readLabels(y, 'y', shape, "the model's output");
  return {
    metrics: classificationMetrics({ data, shape: [classes.length, width] }, classes, bins),
    classes: { data: classes, shape: shape.slice(0, -1) },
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
