import type { ArrayInput, LabelsInput } from '../core/index.js';
import { checkMetricOptions, METRIC_RULES, type MetricOptions } from './options.js';
import { readLabelled, type Labelled } from './read-labelled.js';

export interface LabelIssues {
  /** Each class's mean probability on the rows labelled with it, or Infinity where there are none. */
  thresholds: Float64Array;
  /** From 0 to 1 for each row: under 0.5 where another class is likelier than the label, and 1 where it is ignored. */
  quality: Float64Array;
  /** The rows to review, the most doubtful first. Positions are numbered through all the inputs. */
  issues: Int32Array;
  /** The class suggested for each of `issues`. */
  guesses: Int32Array;
}

/** Keeps a probability that equals its threshold from falling under it by rounding. */
const ALLOWANCE = 1e-6;

function thresholdsOf({ p, y, classes }: Labelled): Float64Array {
  const [sums, counts] = [new Float64Array(classes), new Float64Array(classes)];
  y.forEach((label, i) => {
    sums[label] += p[i * classes + label];
    counts[label]++;
  });
  return sums.map((sum, k) => (counts[k] ? sum / counts[k] : Infinity));
}

/**
 * The rows whose label may be wrong, by confident learning (Northcutt et al. 2021). A row's guess is
 * its likeliest class among those that reach their thresholds. It is an issue where that guess is
 * not the label, and the label is not the likeliest class.
 *
 * This is a list to review, and not to delete: it also holds the model's own confident mistakes.
 *
 * @param probs - From a model that was not trained on these rows, shape [N, K], or P(class 1), shape [N].
 * @example
 * const { issues, guesses } = labelIssues(probs, labels);
 * console.log(`Row ${issues[0]} may be of class ${guesses[0]}.`);
 */
export function labelIssues(
  probs: ArrayInput,
  labels: LabelsInput,
  options: Omit<MetricOptions, 'sampleWeight'> = {},
): LabelIssues {
  const { classNames, ignoreLabel } = METRIC_RULES;
  checkMetricOptions('labelIssues', options, { classNames, ignoreLabel });
  const labelled = readLabelled(probs, labels, options);
  const { p, y, classes, places, positions } = labelled;
  const thresholds = thresholdsOf(labelled);
  const quality = new Float64Array(positions).fill(1);
  const found: { row: number; guess: number; margin: number }[] = [];
  y.forEach((label, i) => {
    let [guess, guessed, rival] = [label, -1, 0];
    for (let k = 0; k < classes; k++) {
      const chance = p[i * classes + k];
      if (k !== label) rival = Math.max(rival, chance);
      if (chance >= thresholds[k] - ALLOWANCE && chance > guessed) [guess, guessed] = [k, chance];
    }
    const [row, margin] = [places?.[i] ?? i, p[i * classes + label] - rival];
    quality[row] = (margin + 1) / 2;
    if (guess !== label && margin < 0) found.push({ row, guess, margin });
  });
  found.sort((a, b) => a.margin - b.margin);
  return {
    thresholds,
    quality,
    issues: Int32Array.from(found, ({ row }) => row),
    guesses: Int32Array.from(found, ({ guess }) => guess),
  };
}
