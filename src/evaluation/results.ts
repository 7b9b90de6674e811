import type { Interval, QuantileCurve, ReliabilityCurve } from '../metrics/index.js';
import type { Findings, Verdict } from './verdict/results.js';

/** How well a score picks out some rows. It is `null` where there are rows of only one kind. */
export interface Detection {
  auroc: number | null;
  averagePrecision: number | null;
}

/** How well a score picks out the wrong predictions. */
export interface ErrorDetection extends Detection {
  /** Area under the risk-coverage curve. Lower is better. */
  aurc: number;
}

/** The detection figures use the top probability as the confidence. */
export interface ClassificationMetrics extends ErrorDetection {
  /** With `multiLabel`, over every label of every input. */
  accuracy: number;
  nll: number;
  /** From 0 to 2. With `multiLabel` it is the mean of `(p - y)^2`, from 0 to 1. */
  brier: number;
  /** Of the top label, for a binary classifier too. */
  ece: number;
  /** With `multiLabel`: the mean of the labels' own `ece`. */
  labelwiseEce?: number;
  /** With `multiLabel`: the mean of the labels' own `auroc`, over those that have one. */
  macroAuroc?: number | null;
  /** With a label at each position: intersection over union, averaged over the classes that occur. */
  meanIou?: number;
}

/** What a top label and its confidence allow. `withheld` says why the rest is `null`. */
export interface TopLabelMetrics extends Omit<ClassificationMetrics, 'nll' | 'brier'> {
  nll: null;
  brier: null;
  /** Where several labels are listed: how often the true one is among them. */
  topKAccuracy?: number;
}

/** Of one of several labels. It counts as predicted where its probability is above 0.5. */
export interface LabelMetrics extends Detection {
  accuracy: number;
  nll: number;
  brier: number;
  /** Of its probability against how often it is true. */
  ece: number;
  /** `null` where it is never predicted. */
  precision: number | null;
  /** `null` where it is never true. */
  recall: number | null;
}

/**
 * All but `rmse` take each prediction as a normal distribution, and are there only if every one has
 * a deviation above 0: from a Gaussian head, or else from the spread of samples.
 */
export interface RegressionMetrics {
  rmse: number;
  /** For samples of a Gaussian head, under their mixture. */
  nll?: number;
  crps?: number;
  quantileCalibrationError?: number;
  /** The share of targets inside the central 90% interval. From samples, that is a t interval. */
  picp?: number;
  /** The mean width of that interval. */
  intervalWidth?: number;
}

export interface QuantifierReport {
  /** Of the quantifier's own predictions, which may differ from the mean's. Classifiers only. */
  accuracy?: number;
  /** Wrong against right predictions. Classifiers only. */
  errors?: ErrorDetection;
  /** The rows of `ood` against those of `x`. Only where `ood` was given. */
  ood?: Detection;
}

export interface MetricsByTask {
  classification: ClassificationMetrics;
  regression: RegressionMetrics;
}

/** A 95% interval for each metric that has a value, unless `warnings` says why not. */
export type Intervals<Metrics> = Partial<Record<keyof Metrics, Interval>>;

/** The figures of one of a regressor's several outputs. */
export interface OutputSummary {
  metrics: RegressionMetrics;
  intervals: Intervals<RegressionMetrics>;
}

/** The share of inputs for which every output lies in its own 90% interval, with a 95% interval. */
export interface AllOutputs extends Partial<Interval> {
  picp: number;
}

/** The figures of one of several labels. `auroc` and `averagePrecision` are of finding where it is true. */
export interface LabelSummary {
  /** Its name, or else its index. */
  label: string | number;
  /** How often it is true. */
  positives: number;
  /** Absent where its truth is never known. */
  metrics?: LabelMetrics;
  intervals: Intervals<LabelMetrics>;
}

/** The figures of one group of inputs. */
export interface GroupSummary<Metrics> {
  group: string;
  examples: number;
  metrics: Metrics;
  intervals: Intervals<Metrics>;
}

export interface Summary<Task extends keyof MetricsByTask> {
  /**
   * Of the mean over samples, or of the prediction where there are none or the head averages over
   * its own noise.
   */
  metrics: MetricsByTask[Task];
  /** They allow for which inputs were drawn, and for nothing else. */
  intervals: Intervals<MetricsByTask[Task]>;
  /** The data of a reliability diagram of the top label, or of a regressor's quantiles. */
  reliability?: Task extends 'classification'
    ? ReliabilityCurve<number[]>
    : QuantileCurve<number[]>;
  /** For a regressor with 2 to 100 outputs, in their order. `metrics` pools them. */
  byOutput?: OutputSummary[];
  /** For the same regressors, where they have deviations. */
  allOutputs?: AllOutputs;
  /** With `multiLabel`, in the order of the labels. */
  byLabel?: LabelSummary[];
  /** Where `groups` were given, in the order of their names. */
  byGroup?: GroupSummary<MetricsByTask[Task]>[];
  /** Which figures cannot be trusted or are withheld, and why. */
  warnings: string[];
}

/** Metrics on corrupted copies of the images. */
export interface ShiftReport<Metrics> {
  /** The mean over the corruptions at each severity. Severity 0 is the clean images. */
  bySeverity: Record<number, Metrics>;
  /** By corruption, and then by severity. */
  byCorruption: Record<string, Record<number, Metrics>>;
}

/** What {@link evaluate} finds, as plain JSON. */
export interface Evaluation<
  Task extends keyof MetricsByTask = 'classification',
> extends Summary<Task> {
  task: Task;
  multiLabel?: true;
  /** The inputs, less those of a single label that is ignored or has no weight. */
  examples: number;
  /** With `sampleWeight`: the number of equal inputs that they are worth. */
  effectiveExamples?: number;
  /** For a classifier with several labels or positions for each input: how many are not ignored. */
  positions?: number;
  oodExamples?: number;
  /** Samples for each input, or 0 where the model was not sampled. */
  samples: number;
  /** By each quantifier's first alias, or by the name that it was asked for by. */
  quantifiers: Record<string, QuantifierReport>;
  /** What the rows show of the model's confidence, beyond chance. */
  verdict: Verdict;
  /** Only where the option `findings` was given. */
  findings?: Findings;
  /** Only where the option `shift` was given. */
  shift?: ShiftReport<MetricsByTask[Task]>;
}

/** What `evaluatePredictions` finds from top labels and their confidences alone. */
export interface TopLabelEvaluation extends Omit<Evaluation, 'metrics' | 'intervals' | 'byGroup'> {
  /** How many labels each row lists. */
  topLabels: number;
  metrics: TopLabelMetrics;
  intervals: Intervals<TopLabelMetrics>;
  byGroup?: GroupSummary<TopLabelMetrics>[];
  /** For each metric that these predictions do not allow, the reason. */
  withheld: Record<string, string>;
}

/** With top labels, the metrics that `withheld` names are `null`. */
export type AnyEvaluation = Evaluation<keyof MetricsByTask> &
  Partial<Pick<TopLabelEvaluation, 'topLabels' | 'withheld'>>;
