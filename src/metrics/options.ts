// The options that metrics share.
import {
  checkOptions,
  is,
  isRecord,
  LABEL_RULES,
  UncertaintyError,
  type LabelOptions,
  type Rules,
  type WeightOptions,
} from '../core/index.js';

/** The options of every metric that takes labels. */
export interface MetricOptions extends WeightOptions, Omit<LabelOptions, 'multiLabel'> {}

export const WEIGHT_RULES: Rules<WeightOptions> = { sampleWeight: is.anything };
export const METRIC_RULES: Rules<MetricOptions> = {
  sampleWeight: is.anything,
  ignoreLabel: LABEL_RULES.ignoreLabel,
  classNames: LABEL_RULES.classNames,
};

/** What measures several labels for each input. */
export const FOR_SEVERAL_LABELS = 'evaluatePredictions({ predictions, y }, { multiLabel: true })';

export function checkMetricOptions<T extends object>(
  owner: string,
  options: T,
  rules: Rules<T>,
): void {
  if (isRecord(options) && options.multiLabel) {
    throw new UncertaintyError(
      'UNKNOWN_OPTION',
      `${owner} has no option 'multiLabel'. Give it one label's column at a time, or use ${FOR_SEVERAL_LABELS}.`,
      { option: 'multiLabel' },
    );
  }
  checkOptions(owner, options, rules);
}

const OF_OTHER_METRICS = ['alpha', 'bins', 'eps', 'fraction', 'strategy', 'tpr'];

/**
 * Checks the options of a metric that has only the shared ones. Such a metric may be a callback, and
 * so passes over the index of `map`, a further array of `bootstrap`, and the options of other metrics
 * in the same loop.
 */
export function sharedOptions<T extends object>(owner: string, given: T, rules: Rules<T>): T {
  if (given === null || typeof given === 'number') return {} as T;
  if (isRecord(given) && 'data' in given && 'shape' in given) return {} as T;
  const options =
    isRecord(given) && OF_OTHER_METRICS.some((name) => name in given)
      ? Object.fromEntries(
          Object.entries(given).filter(([name]) => !OF_OTHER_METRICS.includes(name)),
        )
      : given;
  checkMetricOptions(owner, options as T, rules);
  return options as T;
}
