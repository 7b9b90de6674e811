// What the report says of a classifier, in words.
import type { SizedTask } from '../core/index.js';
import { describeBias } from '../evaluation/verdict/bias.js';
import type {
  Bias,
  CalibrationTest,
  ClassifierFindings,
  HeldOutRepair,
  Repair,
  Verdict,
} from '../evaluation/verdict/results.js';
import {
  counted,
  percent,
  points,
  roundPercent,
  shorten,
  significant,
  whole,
} from '../plots/format.js';
import { markup } from '../plots/markup.js';
import type { Finding, Headline } from './page.js';

/** An ECE below this is called slight. */
const SLIGHT = 0.01;

/** Short, and isolated so that one written from right to left does not reorder its sentence. */
export const inSentence = (name: string): string => `\u2068${shorten(name, 40)}\u2069`;

function biasHeadline({ classIndex, range, predicted, observed }: Bias, names?: string[]): string {
  if (classIndex === undefined) return 'The model is biased in how it divides its probability';
  const name = `class ${names?.[classIndex] ?? classIndex}`;
  if (range) return `The model is biased for ${name}, at some of its probabilities`;
  return `The model is biased ${predicted > observed ? 'towards' : 'against'} ${name}, by ${points(predicted - observed)}`;
}

function topLabelHeadline({ gap, ece, noise, gapBeyondNoise }: CalibrationTest): string {
  const is = `The model is ${ece < SLIGHT ? 'slightly ' : ''}`;
  // Noise alone puts bins on both sides of the diagonal.
  if (ece - Math.abs(gap) > Math.max(noise, ece / 2))
    return `${is}miscalibrated: too sure on some rows, not sure enough on others`;
  return gapBeyondNoise
    ? `${is}${gap > 0 ? 'over' : 'under'}confident, by ${points(gap)}`
    : `${is}miscalibrated`;
}

interface Wording {
  /** Given where the classes' own probabilities were tested too. */
  classwiseEce?: number;
  classNames?: readonly string[];
  /** What the tests count. */
  unit?: 'row' | 'input';
}

export function calibrationVerdict(
  tone: Verdict['tone'],
  test: CalibrationTest,
  count: number,
  { classwiseEce, classNames, unit = 'row' }: Wording,
): Headline {
  const { confidence, accuracy, ece, beyondNoise, noise, bias, mainlyBiased, atMost } = test;
  const rows = counted(count, unit);
  const names = classNames?.map(inSentence);
  const facts = markup`On average it is <b>${percent(confidence)}</b> sure of its answer, and it is right <b>${percent(accuracy)}</b> of the time. Its calibration error (top-label ECE) is <b>${points(ece)}</b>.`;
  if (tone !== 'bad') {
    const chance = markup`${facts} That could be chance: on ${rows}, a calibrated model can show up to ${points(noise)}.`;
    const error =
      classwiseEce === undefined
        ? 'true error'
        : 'true error, of the top label or of any one class’s probability,';
    return tone === 'good'
      ? {
          tone,
          headline: 'The model shows no sign of overconfidence',
          detail: markup`${chance} The ${error} is likely under ${points(atMost)}.`,
        }
      : {
          tone,
          headline: `Too few ${unit}s to tell whether the model is overconfident`,
          detail: markup`${chance} But the ${error} could be as much as ${points(atMost)}.`,
        };
  }
  const ofBias =
    bias &&
    markup` ${describeBias(bias, names)} That is more than chance, and the mean calibration error of the classes’ own probabilities (classwiseEce) is <b>${points(classwiseEce!)}</b>.`;
  const ofTop =
    beyondNoise &&
    (ece > noise
      ? ` That is more than chance: on ${rows}, a calibrated model rarely shows over ${points(noise)}.`
      : ` The gap between the two averages is more than chance gives on ${rows}.`);
  if (mainlyBiased) {
    const hides =
      ' The top label can hide a bias, since errors for different classes cancel there.';
    return {
      tone,
      headline: biasHeadline(bias!, names),
      detail: markup`${ofBias} ${facts}${ofTop || hides}`,
    };
  }
  return { tone, headline: topLabelHeadline(test), detail: markup`${facts}${ofTop}${ofBias}` };
}

/** A binned error is noisy, so its fall counts only if the Brier score clearly falls with it. */
function answerFor(
  { gain }: Pick<Repair, 'gain'>,
  name: string,
  before: number,
  after: number,
): string {
  const falls = after < 0.9 * before;
  if (gain === 'clear') return falls ? `Yes: ${name} falls to ${points(after)}` : 'A little';
  return falls && gain === 'unclear' ? 'Perhaps: the gain could be chance' : 'No gain is shown';
}

const change = (name: string, before: number, after: number): string =>
  `the ${name} from ${points(before)} to ${points(after)}`;
const nllChange = (before: Pick<Repair, 'nll'>, after: Pick<Repair, 'nll'>): string =>
  `the NLL from ${significant(before.nll)} to ${significant(after.nll)}`;

/** A pass with the noise off has other probabilities, which nothing here was fitted on. */
const ofMean = (samples: number): string =>
  samples > 1 ? ` That is for the mean of ${samples} samples, and not for a single pass.` : '';

export function scalingFinding(
  { samples, before, temperatureScaling: scaled }: ClassifierFindings,
  { beyondNoise }: CalibrationTest,
): Finding {
  const question = 'Would temperature scaling help?';
  if (typeof scaled === 'string') return { question, answer: 'Cannot tell', detail: scaled };
  return {
    question,
    answer: beyondNoise ? answerFor(scaled, 'ECE', before.ece, scaled.ece) : 'No need is shown',
    detail: `On held-out rows, a temperature of about ${significant(scaled.temperature)} takes ${change('ECE', before.ece, scaled.ece)}, and ${nllChange(before, scaled)}. It changes no answer.${ofMean(samples)}`,
  };
}

/** @param isNeeded - Whether the verdict found a fault. */
export function repairFinding(
  repair: HeldOutRepair | string,
  isNeeded: boolean,
  { multiLabel, samples }: SizedTask,
): Finding {
  if (typeof repair === 'string')
    return { question: 'Would a calibrator help?', answer: 'Cannot tell', detail: repair };
  const { before, after, temperature, positions } = repair;
  const rows = positions
    ? `a sample of ${whole(positions)} held-out ${multiLabel ? 'rows' : 'positions'}`
    : 'held-out inputs';
  const name = multiLabel ? 'mean ECE' : 'ECE';
  const [method, subject, effect] =
    temperature !== undefined
      ? [
          'temperature scaling',
          `a temperature of about ${significant(temperature)}`,
          ' It changes no answer.',
        ]
      : multiLabel
        ? ['Platt scaling', 'a map for each label', ' It can change answers.']
        : ['Platt scaling', 'a map of the confidence', ' It changes no answer.'];
  return {
    question: `Would ${method} help?`,
    answer: isNeeded ? answerFor(repair, name, before.ece, after.ece) : 'No need is shown',
    detail: `On ${rows}, ${subject} takes ${change(name, before.ece, after.ece)}, and ${nllChange(before, after)}.${effect}${ofMean(samples)}`,
  };
}

const MEND_NAMES: Record<Bias['mend'], string> = {
  PlattScaling: 'Platt scaling',
  VectorScaling: 'vector scaling',
  IsotonicCalibration: 'isotonic calibration',
};

export function mendFinding(
  { samples, before, temperatureScaling: scaled, biasRepair }: ClassifierFindings,
  { mend }: Bias,
): Finding {
  const mended = biasRepair!;
  const question = `Would ${MEND_NAMES[mend]} help?`;
  if (typeof mended === 'string') return { question, answer: 'Cannot tell', detail: mended };
  const name = 'classwise error';
  return {
    question,
    answer: answerFor(mended, name, before.classwiseEce, mended.classwiseEce),
    detail:
      `On held-out rows, it takes ${change(name, before.classwiseEce, mended.classwiseEce)}, and ${nllChange(before, mended)}. It can change answers.${ofMean(samples)}` +
      (typeof scaled === 'string'
        ? ''
        : ` Temperature scaling, which treats all classes alike, leaves ${points(scaled.classwiseEce)}.`),
  };
}

/**
 * The threshold, rounded up to the fewest decimals that accept the very same rows. It stays clear of
 * the next confidence, since a reader's 0.98 may be 0.98000002 here.
 */
function readable(threshold: number, confidences: Float64Array): string {
  const next = confidences.reduce(
    (least, value) => (value > threshold && value < least ? value : least),
    Infinity,
  );
  for (let decimals = 2; decimals < 16; decimals++) {
    const nearest = Number(threshold.toFixed(decimals));
    const text = (nearest < threshold ? nearest + 10 ** -decimals : nearest).toFixed(decimals);
    if (Number(text) < (threshold + next) / 2) return text;
  }
  return String(threshold);
}

export function acceptanceFinding(
  { samples, acceptance: gate }: Pick<ClassifierFindings, 'samples' | 'acceptance'>,
  confidences: Float64Array,
): Finding {
  const { threshold, coverage, error, maxError, delta, rowsNeeded: needed } = gate;
  const limit = roundPercent(maxError);
  const question = `What can be accepted at ${limit} error?`;
  if (coverage === 0) {
    const detail =
      confidences.length < needed
        ? `Even with no mistakes, showing an error that low takes ${counted(needed, 'row')}.`
        : `At no threshold can the error be shown to be at most ${limit}. The risk-coverage curve shows what a looser limit would accept.`;
    return { question, answer: 'Nothing, on this evidence', detail };
  }
  const promise = `With ${roundPercent(1 - delta)} confidence, at most ${limit} will be wrong on new inputs like these.`;
  if (threshold === undefined)
    return {
      question,
      answer: 'Every prediction',
      detail: `Here ${percent(error)} are wrong. ${promise}`,
    };
  return {
    question,
    answer: `${percent(coverage)} of the predictions`,
    detail: `Accept those with an unscaled confidence above ${readable(threshold, confidences)}. Here ${percent(error)} of them are wrong. ${promise}${ofMean(samples)}`,
  };
}
