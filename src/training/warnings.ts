// What a run of `fit` has to say about its data and its result.
import { argmaxRows, indicesFrom } from '../core/index.js';
import { binomialCdf } from '../math/index.js';
import type { Objective } from './objective.js';
import { residualsOf, type Observed, type Residuals } from './residuals.js';
import type { Setup } from './setup.js';
import { areOrdinary } from './target-units.js';

/** With fewer rows, a figure says more about the rows than about the model. */
const FEW_ROWS = 30;

const figure = (value: number): string => String(Number(value.toPrecision(3)));
const percent = (share: number): string => `${Math.round(100 * share)}%`;
export function fewValidationRows(rows: number): string[] {
  if (rows >= FEW_ROWS) return [];
  return [
    `earlyStopping chose its epoch by only ${rows} validation rows, so the choice is largely chance, ` +
      `and that epoch's figures flatter the model. Hold out at least ${FEW_ROWS} rows, or train for a fixed number of epochs.`,
  ];
}

/** Whether the share is clearly outside 85% to 97%, which noise that is not quite normal stays in. */
function missesLevel(covered: number, rows: number): boolean {
  const held = Math.round(covered * rows);
  return binomialCdf(held, rows, 0.85) < 0.02 || binomialCdf(rows - held, rows, 0.03) < 0.02;
}

/**
 * @param training - Some training rows, with the final weights.
 * @param validation - Some validation rows, which judge intervals better.
 */
function poorRegression(
  name: string,
  { name: loss }: Objective,
  training: Observed,
  validation?: Observed,
): string[] {
  const first = (
    observed: Observed,
    fails: (column: Residuals) => boolean,
    say: (subject: string, column: Residuals) => string,
  ): string[] => {
    const columns = residualsOf(observed, loss);
    const at = observed.rows < FEW_ROWS ? -1 : columns.findIndex(fails);
    return at < 0 ? [] : [say(columns.length > 1 ? `column ${at} of ${name}` : name, columns[at])];
  };
  const judged = validation && validation.rows >= FEW_ROWS ? validation : training;
  return [
    ...first(
      training,
      ({ mean, stddev }) => stddev > 0 && stddev < 1e-6 * Math.abs(mean),
      (subject, { mean, stddev }) =>
        `Models compute in float32, which can hardly tell apart the values of ${subject}, ${figure(mean)} ± ${figure(stddev)}. Subtract their mean.`,
    ),
    ...first(
      training,
      // The median, which the absolute error seeks, is at most one deviation from the mean.
      ({ rmse, stddev }) => stddev > 0 && rmse > 1.5 * stddev,
      (subject, { rmse, stddev }) =>
        `The model's RMSE on the training rows of ${subject} is ${figure(rmse)}, where always predicting their mean has ` +
        `${figure(stddev)}. Train for more epochs, and bring the inputs and targets to mean 0 and deviation 1.`,
    ),
    ...first(
      judged,
      ({ covered }) => covered !== undefined && missesLevel(covered, judged.rows),
      (subject, { covered }) =>
        `The head's 90% intervals hold ${percent(covered!)} of the ${judged === training ? 'training' : 'validation'} rows of ${subject}. ` +
        'Standardise the inputs and train with earlyStopping for enough epochs, or set the intervals on held-out rows with ConformalRegressor.',
    ),
  ];
}

/** The mean of a Dirichlet keeps K / S for all the classes alike, however well they are told apart. */
function weakEvidence(name: string, { targets, outputs, width, rows }: Observed): string[] {
  const shape = [targets.length / width, width];
  const [labels, predictions] = [targets, outputs].map((data) => argmaxRows({ data, shape }));
  // An ignored label is a row of zeros.
  const counted = indicesFrom(0, shape[0]).filter((row) => targets[row * width + labels[row]] > 0);
  let [accuracy, confidence] = [0, 0];
  counted.forEach((row) => {
    const top = predictions[row];
    const evidence = outputs.subarray(row * width, (row + 1) * width);
    accuracy += Number(top === labels[row]) / counted.length;
    confidence +=
      (evidence[top] + 1) / evidence.reduce((sum, one) => sum + one, width) / counted.length;
  });
  // Two standard errors of the accuracy, at most.
  if (accuracy - confidence < Math.max(0.1, rows ** -0.5)) return [];
  return [
    `The evidential head is underconfident: it is right on ${percent(accuracy)} of ${rows} rows of ${name}, with a mean ` +
      `confidence of ${percent(confidence)}. Use vacuity only to rank rows, and for probabilities fit a TemperatureScaling on held-out rows.`,
  ];
}

/** Runs the trained model on some rows, for the outputs that are known to go wrong unseen. */
export async function checkOutputs({
  trainer,
  objectives,
  training,
  validation,
  names,
}: Setup): Promise<string[]> {
  const warnings: string[] = [];
  for (const [i, objective] of objectives.entries()) {
    if (objective.takesEvidence) {
      const rows = validation && validation.count >= FEW_ROWS ? validation : training;
      warnings.push(...weakEvidence(names[i], await trainer.observe(rows, i)));
    }
    if (!objective.regresses) continue;
    const moments = training.moments(i);
    if (objective.name !== 'gaussianNll' && areOrdinary(moments)) continue;
    const seen = await trainer.observe(training, i);
    const held = validation && (await trainer.observe(validation, i));
    warnings.push(...poorRegression(names[i], objective, seen, held));
  }
  return warnings;
}
