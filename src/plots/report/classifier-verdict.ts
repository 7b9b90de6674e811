// What the report says of a classifier, in words.
import { rowsToAccept, type AcceptanceThreshold } from '../../conformal/acceptance.js';
import { meanOf } from '../../core/index.js';
import { equalWidthBins } from '../../metrics/bins.js';
import type { TopLabel } from '../../metrics/index.js';
import { counted, percent, points, roundPercent, significant } from '../format.js';
import { markup } from '../markup.js';
import type { Scaled } from './held-out.js';
import type { NoiseTest } from './noise.js';
import type { Finding, Verdict } from './page.js';

/** An ECE below this is called slight. */
const SLIGHT = 0.01;
/** Where an ECE this large could pass for noise, finding none clears no model. */
const BLIND = 0.05;
/** With fewer rows, even a flawless record leaves an error rate of that size open. */
const FEW_ROWS = 60;

export function calibrationVerdict(
  { confidences, correct }: TopLabel,
  { gap, ece, beyondNoise, noise }: NoiseTest,
): Verdict {
  const rows = counted(correct.length, 'row');
  const facts = markup`On average it is <b>${percent(meanOf(confidences))}</b> sure of its answer, and it is right <b>${percent(meanOf(correct))}</b> of the time. Its calibration error (top-label ECE) is <b>${points(ece)}</b>`;
  if (!beyondNoise) {
    const detail = markup`${facts}. That could be chance: on ${rows}, a calibrated model can show up to ${points(noise)}.`;
    return noise > BLIND || correct.length < FEW_ROWS
      ? {
          tone: 'unknown',
          headline: 'Too few rows to tell whether the model is overconfident',
          detail,
        }
      : { tone: 'good', headline: 'The model shows no sign of overconfidence', detail };
  }
  const detail =
    ece > noise
      ? markup`${facts}. That is more than chance: on ${rows}, a calibrated model rarely shows over ${points(noise)}.`
      : markup`${facts}. The gap between the two averages is more than chance gives on ${rows}.`;
  const degree = ece < SLIGHT ? 'slightly ' : '';
  const headline =
    Math.abs(gap) < ece / 2
      ? `The model is ${degree}miscalibrated: too sure on some rows, not sure enough on others`
      : `The model is ${degree}${gap > 0 ? 'over' : 'under'}confident, by ${points(gap)}`;
  return { tone: 'bad', headline, detail };
}

export function scalingFinding(
  scaled: Scaled | string,
  correct: Uint8Array,
  before: { ece: number; nll: number; beyondNoise: boolean },
  bins?: number,
): Finding {
  const question = 'Would temperature scaling help?';
  if (typeof scaled === 'string') return { question, answer: 'Cannot tell', detail: scaled };
  const ece = equalWidthBins(scaled.confidences, correct, bins).meanGap;
  const helps = ece < 0.9 * before.ece && scaled.nll < before.nll;
  return {
    question,
    answer: !before.beyondNoise
      ? 'No need is shown'
      : helps
        ? `Yes: ECE falls to ${points(ece)}`
        : 'Little, or not at all',
    detail:
      `On held-out rows, a temperature of about ${significant(scaled.temperature)} takes the ECE from ${points(before.ece)} to ${points(ece)}, ` +
      `and the NLL from ${significant(before.nll)} to ${significant(scaled.nll)}. It changes no answer.`,
  };
}

/** The threshold, rounded up to the fewest decimals that accept the very same rows. */
function readable(threshold: number, confidences: Float64Array): string {
  const next = confidences.reduce(
    (least, value) => (value > threshold && value < least ? value : least),
    Infinity,
  );
  for (let decimals = 2; decimals < 16; decimals++) {
    const nearest = Number(threshold.toFixed(decimals));
    const text = (nearest < threshold ? nearest + 10 ** -decimals : nearest).toFixed(decimals);
    if (Number(text) < next) return text;
  }
  return String(threshold);
}

export function acceptanceFinding(gate: AcceptanceThreshold, confidences: Float64Array): Finding {
  const { threshold, coverage, error, maxError, delta } = gate;
  const limit = roundPercent(maxError);
  const question = `What can be accepted at ${limit} error?`;
  if (threshold === Infinity) {
    const needed = rowsToAccept(maxError, delta);
    const detail =
      confidences.length < needed
        ? `Even with no mistakes, showing an error that low takes ${counted(needed, 'row')}.`
        : `At no threshold can the error be shown to be at most ${limit}. The risk-coverage curve shows what a looser limit would accept.`;
    return { question, answer: 'Nothing, on this evidence', detail };
  }
  const promise = `With ${roundPercent(1 - delta)} confidence, at most ${limit} will be wrong on new inputs like these.`;
  if (threshold === -Infinity)
    return {
      question,
      answer: 'Every prediction',
      detail: `Here ${percent(error)} are wrong. ${promise}`,
    };
  return {
    question,
    answer: `${percent(coverage)} of the predictions`,
    detail: `Accept those with an unscaled confidence above ${readable(threshold, confidences)}. Here ${percent(error)} of them are wrong. ${promise}`,
  };
}
