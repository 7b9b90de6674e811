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
  accuracy: number;
  nll: number;
  brier: number;
  /** Of the top label, for a binary classifier too. */
  ece: number;
}

export interface RegressionMetrics {
  rmse: number;
  /** Of a Gaussian head, under the mixture of its samples. */
  nll?: number;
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

/** What {@link evaluate} finds, as plain JSON. */
export interface Evaluation<Task extends keyof MetricsByTask = 'classification'> {
  task: Task;
  examples: number;
  oodExamples?: number;
  /** Samples for each input, or 0 where the model was not sampled. */
  samples: number;
  /**
   * Of the mean over samples, or of the prediction where there are none or the head averages over
   * its own noise.
   */
  metrics: MetricsByTask[Task];
  /** By each quantifier's first alias, or by the name that it was asked for by. */
  quantifiers: Record<string, QuantifierReport>;
}
