// What an evaluation says of figures that cannot be trusted. Each gives a sentence or none.
import type { FlatArray, NumericArray, SizedTask } from '../core/index.js';
import { binomialCdf, meanOf } from '../math/index.js';
import { mayBeProbabilities } from '../core/not-logits.js';
import type { Interval } from '../metrics/index.js';
import { LEAST_PROBABILITY } from '../metrics/nll.js';
import type { Judged } from './judged.js';
import type { OutputSummary } from './results.js';
import type { Rows } from './rows.js';
import { LABELLED, SUMS } from './tally/classes.js';
import type { Ranking } from './tally/ranking.js';
import { MOST_NLL, type Losses } from './tally/tally.js';

/** With fewer rows of either kind, a ranking of the two says little. */
const FEW_OF_A_KIND = 10;
/** An ECE that a reader would take for a fault. */
const LARGE_ECE = 0.05;

const brief = (value: number): number => Number(value.toPrecision(3));

export function rankingWarning({ rows, flags }: Ranking): string[] {
  let [rights, wrongs] = [0, 0];
  rows.totals(flags).forEach((right, i) => {
    if (rows.masses[i] === 0) return;
    rights += right;
    wrongs += rows.sizes[i] - right;
  });
  const [few, kind, other] =
    wrongs < rights ? [wrongs, 'wrong', 'right'] : [rights, 'right', 'wrong'];
  if (few >= FEW_OF_A_KIND) return [];
  return [
    few === 0
      ? `Every prediction is ${other}, so nothing shows how well mistakes are found: auroc and averagePrecision are withheld.`
      : `Only ${few} of the predictions ${few === 1 ? 'is' : 'are'} ${kind}, so auroc, averagePrecision and aurc are rough, and cannot tell one score from another.`,
  ];
}

export function floorWarning(rows: Rows, losses: Losses): string[] {
  const floored = losses.floored.reduce((sum, count, i) => sum + (rows.masses[i] && count), 0);
  if (floored === 0) return [];
  const [share, nll] = [losses.floored, losses.nll].map((totals) => rows.meanOfTotals(totals));
  return [
    `${floored} of the predictions ${floored === 1 ? 'gives its' : 'give their'} label a probability of 0, or next to it, as after rounding. nll counts that as ${LEAST_PROBABILITY}, an arbitrary floor that makes up ${brief(share * MOST_NLL)} of its ${brief(nll)}. Go by brier, or give unrounded outputs.`,
  ];
}

export function maskWarning(judged: Judged, ignoreLabel?: number): string[] {
  const sums = 'classSums' in judged ? judged.classSums : undefined;
  if (ignoreLabel !== 255 || sums?.classes !== 2 || sums.slots.includes(SUMS + LABELLED)) return [];
  return [
    'No position has the label 1. If the masks mark the foreground with 255, as image files do, all of it was ignored: divide them by 255 instead.',
  ];
}

export function logitsWarning(predictions: FlatArray): string[] {
  if (!mayBeProbabilities(predictions)) return [];
  return [
    'The predictions were given as logits, but all lie from 0 to 1. If they are probabilities, a second softmax has flattened them, and nll, brier and ece are wrong.',
  ];
}

export function noiseWarning(ece: number, interval?: Interval): string[] {
  if (ece <= LARGE_ECE || interval?.lower !== 0) return [];
  return [
    `An ece of ${brief(ece)} may be noise: on so few inputs a calibrated model can show as much.`,
  ];
}

export function meanOfSamplesWarning({ kind, samples }: SizedTask): string[] {
  if (kind !== 'classification' || samples === 0) return [];
  return [
    `The threshold and temperature that were found are for the mean of ${samples} samples, which mean_softmax scores. They do not hold for a single pass with the noise off.`,
  ];
}

/** N inputs miss, one time in 20, a kind that makes up 3 / N of all. Their positions show nothing of that kind. */
export function failedInputsWarning(
  inputs: number,
  accuracy: number,
  interval?: Interval,
): string[] {
  const unseen = 1 - 0.05 ** (1 / inputs);
  const least = accuracy * (1 - unseen);
  if (!interval || least >= interval.lower - 0.1 * (accuracy - least)) return [];
  return [
    `The intervals take all inputs to be like these ${inputs}. Up to ${brief(100 * unseen)}% could fail as a whole and not be among them, which would take accuracy down to ${brief(least)}, and move every other figure too. More inputs would rule that out.`,
  ];
}

/** Says where one input decides a mean of squares, far beyond what normal errors would. */
export function outlierWarning(name: string, squares: NumericArray, rows: Rows): string[] {
  const { inputs, inputWeights } = rows;
  const byInput = rows.totals(squares).map((total, i) => total * (inputWeights?.[i] ?? 1));
  const largest = byInput.reduce((most, value) => Math.max(most, value));
  const total = meanOf(byInput) * inputs;
  const others = (total - largest) / (inputs - 1);
  if (!(largest > 0.1 * total && largest > (2 * Math.log(inputs) + 16) * others)) return [];
  return [
    `One input has ${Math.round((100 * largest) / total)}% of the squared errors behind ${name}. With such outliers the true ${name} may lie above its interval.`,
  ];
}

export function oodWarning(familiar: number, unfamiliar?: number): string[] {
  if (unfamiliar === undefined) return [];
  const [few, kind] = familiar < unfamiliar ? [familiar, 'familiar'] : [unfamiliar, 'unfamiliar'];
  if (few >= FEW_OF_A_KIND) return [];
  return [
    `Only ${few} of the inputs ${few === 1 ? 'is' : 'are'} ${kind}, so the figures for ood are rough, and cannot tell one score from another.`,
  ];
}

/** Says where a figure over all outputs describes none of them. */
export function poolingWarnings(byOutput: OutputSummary[], picp = NaN, inputs: number): string[] {
  const range = (name: 'picp' | 'rmse'): [number, number] => {
    const values = byOutput.map(({ metrics }) => metrics[name]!);
    return [Math.min(...values), Math.max(...values)];
  };
  const warnings = [];
  const [[fewest, most], [least, largest]] = [range('picp'), range('rmse')];
  const tails = [
    binomialCdf(Math.round(fewest * inputs), inputs, picp),
    1 - binomialCdf(Math.round(most * inputs) - 1, inputs, picp),
  ];
  if (Math.min(...tails) < 0.025 / byOutput.length) {
    warnings.push(
      `picp is ${brief(picp)} over all outputs, but from ${brief(fewest)} to ${brief(most)} for single ones. See the figures of each output.`,
    );
  }
  if (largest > 3 * least) {
    warnings.push(
      `The outputs' rmse ranges from ${brief(least)} to ${brief(largest)}, so the figures in the targets' units are ruled by the largest. See the figures of each output.`,
    );
  }
  return warnings;
}
