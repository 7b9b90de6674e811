// Warnings that a fit may leave new rows worse than it found them. audit/studies/calibrators.mjs measures them.
import { describe, effectiveSize } from '../core/index.js';
import { meanOf } from '../math/index.js';
import { DEFAULT_BINS, equalWidthBins } from '../metrics/bins.js';
import { LEAST_PROBABILITY } from '../metrics/nll.js';
import { bestTemperature } from './best-temperature.js';
import type { Columns } from './calibrator.js';
import type { HeldOut } from './held-out.js';
import { predictedAt, type Predicted } from './predicted.js';
import { countInputs, meanOverRows, totalWeight, unitOf, type Rows } from './rows.js';

/** The rises in NLL and in ECE that are worth a warning. */
const [MARGIN, ECE_MARGIN] = [0.02, 0.05];
/** With fewer rows than this, a map of free shape follows chance. */
const LEAST_FOR_CURVES = 1000;
/** With fewer rows than this, a class's own parameters follow chance. */
const LEAST_OF_A_CLASS = 10;

const MORE_ROWS = 'Fit on more held-out rows.';
const FEWER_PARAMETERS = 'Fit on more held-out rows, or use temperature scaling.';

/** A warning of vector scaling, for a use in which a temperature cannot take its place. */
export function needingBias(warning: string): string {
  return warning.replace(FEWER_PARAMETERS, MORE_ROWS).replace('Use it, or divide', 'Divide');
}

interface Figures {
  nll: number;
  ece: number;
  /** The mean of c (1 - c) over the confidences. */
  variance: number;
  /** How many inputs have a wrong prediction. */
  mistakes: number;
}

function measure({ correct, confidences, chances }: Predicted, rows: Rows): Figures {
  const { weights } = rows;
  return {
    nll: meanOverRows(rows, (i) => -Math.log(Math.max(chances[i], LEAST_PROBABILITY))),
    ece: equalWidthBins(confidences, correct, DEFAULT_BINS, weights).meanGap,
    variance: meanOverRows(rows, (i) => confidences[i] * (1 - confidences[i])),
    mistakes: Math.round(countInputs(rows, 2, (i) => correct[i])[0]),
  };
}

/** With fewer inputs than this, nothing shows how far their positions go together. */
const LEAST_INPUTS = 20;

/**
 * How many independent rows would be as steady as these positions, judged by how the errors of whole
 * inputs vary. It is never fewer than the inputs, which is right where each one's positions are copies.
 * Where the fit has terms for each class, their errors count too.
 */
function independentRows({ correct, confidences, probs }: Predicted, rows: Rows): number {
  const { y, weights, inputs } = rows;
  const [count] = countInputs(rows);
  if (!inputs || count < LEAST_INPUTS) return count;
  const classes = probs ? probs.length / y.length : 0;
  // One for each class, and the last for whichever is on top.
  const [errors, squares, variances] = [0, 1, 2].map(() => new Float64Array(classes + 1));
  y.forEach((label, i) => {
    for (let j = 0; j <= classes; j++) {
      const p = j < classes ? probs![i * classes + j] : confidences[i];
      errors[j] += weights[i] * ((j < classes ? Number(j === label) : correct[i]) - p);
      variances[j] += weights[i] * p * (1 - p);
      if (inputs[i] === inputs[i + 1]) continue;
      squares[j] += errors[j] ** 2;
      errors[j] = 0;
    }
  });
  const ratios = squares.map((square, j) => square && square / variances[j]);
  const worst = Math.max(ratios[classes], probs ? meanOf(ratios.subarray(0, classes)) : 0);
  // The estimate has its own error, which is allowed for.
  const steady = totalWeight(rows) / worst / (1 + 5 / Math.sqrt(count));
  return Math.max(count, Math.min(steady, effectiveSize(weights)));
}

/**
 * @param logits - The rows before the fit, unless they were only scores.
 * @param fitted - The same rows after it.
 */
export function warnOfHarm(
  logits: Columns | undefined,
  fitted: Predicted,
  rows: Rows,
  parameters: number,
): string[] {
  const [count] = countInputs(rows);
  const worth = independentRows(fitted, rows);
  const after = measure(fitted, rows);
  const { mistakes } = after;
  // What the noise in the parameters costs new rows is about chi-squared / 2N. This is a high
  // quantile of it, and higher where it rests on few mistakes.
  const noise =
    ((Math.sqrt(parameters) + 1.4) ** 2 / (2 * worth)) * (1 + (5 * parameters) / (mistakes + 0.5));
  const wrong = rows.inputs ? 'with mistakes' : mistakes === 1 ? 'mistake' : 'mistakes';
  const chance = `With ${Math.round(count)} ${unitOf(rows)} and ${mistakes} ${wrong} among them, the fit may follow chance`;
  if (!logits) return noise > MARGIN ? [`${chance}. ${MORE_ROWS}`] : [];

  const before = measure(predictedAt(1, logits, rows), rows);
  if (after.ece - before.ece > 0.01 + 1 / Math.sqrt(count) && noise < MARGIN) {
    return [
      `On its own rows the fit raises ECE from ${before.ece.toFixed(3)} to ${after.ece.toFixed(3)}, as when a few very sure ` +
        'mistakes decide it. Check the labels of those, or use isotonic calibration on many rows.',
    ];
  }

  // Near its optimum NLL is a squared distance. The fit moved sqrt(gain), and may be sqrt(noise) from the truth.
  const gain = before.nll - after.nll;
  const harm = 2 * Math.sqrt(Math.abs(gain) * noise) - gain;
  // A confidence c that is off by e costs e^2 / 2c(1 - c).
  if (harm > MARGIN || 2 * after.variance * harm > ECE_MARGIN ** 2)
    return [
      `${chance}, and leave new rows worse. ${parameters > 1 ? FEWER_PARAMETERS : MORE_ROWS}`,
    ];
  return [];
}

/** For a calibrator with a map for each class. */
export function warnOfRareClasses(held: HeldOut<unknown>): string[] {
  const { columns, y, classNames, ignored } = held;
  const { classes } = columns;
  const counts = countInputs(held, classes, (i) => y[i]).map((count, k) =>
    k === ignored ? Infinity : Math.round(count),
  );
  const rare = counts.filter((count) => count < LEAST_OF_A_CLASS);
  if (rare.length === 0) return [];
  const fewest = rare.toSorted()[0];
  const k = counts.indexOf(fewest);
  return [
    `${rare.length} of ${classes} classes ${rare.length === 1 ? 'has' : 'have'} fewer than ${LEAST_OF_A_CLASS} ${unitOf(held)} (class ${describe(classNames?.[k] ?? k)} has ${fewest}), ` +
      `and may get far too little probability. ${FEWER_PARAMETERS}`,
  ];
}

/** @param zeroEnds - How many ends of the curves rule a class out. About one new label in N falls beyond each. */
export function warnOfCurves(zeroEnds: number, rows: Rows): string[] {
  const count = Math.round(countInputs(rows)[0]);
  const counted = `${count} ${unitOf(rows)}`;
  if ((-Math.log(LEAST_PROBABILITY) * zeroEnds) / count > MARGIN / 2) {
    return [
      `The map gives probabilities of exactly 0, and each new label that falls on one ` +
        `costs NLL dearly. On ${counted} that can leave it worse than before. ${FEWER_PARAMETERS}`,
    ];
  }
  return count < LEAST_FOR_CURVES
    ? [`With only ${counted}, a map of free shape may follow chance. ${FEWER_PARAMETERS}`]
    : [];
}

/** For vector scaling, which holds temperature scaling as a special case and so should fit no worse. */
export function warnOfUnderfit(logits: Columns, fitted: Predicted, rows: Rows): string[] {
  const { temperature, failure } = bestTemperature(logits, rows);
  const simpler = measure(predictedAt(temperature, logits, rows), rows);
  if (failure || measure(fitted, rows).nll - simpler.nll <= MARGIN) return [];
  return [
    `Temperature scaling fits these rows better, with T = ${temperature.toPrecision(3)}, as l2 holds the weights near 1. ` +
      'Use it, or divide the logits by T first.',
  ];
}
