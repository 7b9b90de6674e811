// What the report says of a regressor, in words.
import type { FlatArray } from '../../core/index.js';
import { quantileCalibrationCurve } from '../../metrics/index.js';
import { counted, percent, significant } from '../format.js';
import { markup } from '../markup.js';
import { errorsByDeviation } from '../regression.js';
import { LEAST_ROWS, widenHeldOut } from './held-out.js';
import { testAgainstNoise } from './noise.js';
import type { Finding, Verdict } from './page.js';

/** Half-widths of a normal's central intervals, in standard deviations, by their level. */
export const HALF_WIDTHS = new Map([
  [0.5, 0.6744897501960817],
  [0.8, 1.2815515655446004],
  [0.9, 1.6448536269514722],
  [0.95, 1.959963984540054],
  [0.99, 2.5758293035489004],
]);

/** Where a miss this large could pass for noise, finding none clears no model. */
const BLIND = 0.05;

export function coverageAt(level: number, errors: FlatArray, std: FlatArray): number {
  const halfWidth = HALF_WIDTHS.get(level)!;
  const inside = errors.data.filter((error, i) => Math.abs(error) <= halfWidth * std.data[i]);
  return inside.length / errors.data.length;
}

/** Whether the calibration curve leaves the 97.5% band of Dvoretzky, Kiefer and Wolfowitz. */
function isMisshapen(errors: FlatArray, std: FlatArray): boolean {
  const zeros = { data: new Uint8Array(errors.data.length), shape: errors.shape };
  const { level, observed } = quantileCalibrationCurve(zeros, std, errors);
  const band = Math.sqrt(Math.log(2 / 0.025) / (2 * errors.shape[0]));
  return level.some((share, j) => Math.abs(observed[j] - share) > band);
}

export function intervalVerdict(
  errors: FlatArray,
  std: FlatArray,
  rmse: number,
  seed: number,
): Verdict {
  const [count] = errors.shape;
  const coverage = coverageAt(0.9, errors, std);
  // A row's outputs may err together, so each row counts once.
  const { gap, beyondNoise, noise } = testAgainstNoise(
    [{ count, meanScore: 0.9, frequency: coverage }],
    seed,
  );
  const facts = markup`Its 90% intervals hold <b>${percent(coverage)}</b> of the targets, and its typical error (RMSE) is <b>${significant(rmse)}</b>. On ${counted(count, 'row')}, true 90% intervals would hold ${percent(0.9 - noise)} to ${percent(0.9 + noise)}`;
  if (beyondNoise) {
    return {
      tone: 'bad',
      headline: `The model is ${gap > 0 ? 'overconfident: its intervals are too narrow' : 'underconfident: its intervals are too wide'}`,
      detail: markup`${facts}, so this is more than chance.`,
    };
  }
  if (isMisshapen(errors, std)) {
    return {
      tone: 'bad',
      headline: 'The model’s errors do not follow its predicted distributions',
      detail: markup`${facts}. But other quantiles are off by more than chance, as when errors are biased or not normal.`,
    };
  }
  const detail = markup`${facts}, so the difference could be chance.`;
  return noise > BLIND
    ? {
        tone: 'unknown',
        headline: 'Too few rows to tell whether the model is overconfident',
        detail,
      }
    : { tone: 'good', headline: 'The model shows no sign of overconfidence', detail };
}

export function noSpreadVerdict(rmse: number, sampled: boolean): Verdict {
  const reason = sampled
    ? 'The samples of some rows are all the same, which leaves no interval to check.'
    : 'To have its confidence checked, give a standard deviation for each prediction, or samples.';
  return {
    tone: 'unknown',
    headline: 'These predictions do not say how sure the model is',
    detail: markup`Its typical error (RMSE) is <b>${significant(rmse)}</b>. ${reason}`,
  };
}

export function conformalFinding(
  errors: FlatArray,
  std: FlatArray | undefined,
  seed: number,
): Finding {
  const question = 'What would hold 90% of the targets?';
  if (errors.shape[0] < LEAST_ROWS) {
    const detail = `Trying conformal intervals on held-out rows takes at least ${LEAST_ROWS} rows.`;
    return { question, answer: 'Cannot tell', detail };
  }
  const { halfWidth, coverage } = widenHeldOut(errors, std, 0.1, seed);
  return {
    question,
    answer: `The prediction ± ${significant(halfWidth)}${std ? ' deviations' : ''}`,
    detail: `Conformal intervals of about that size hold ${percent(coverage)} of the targets of held-out rows.${std ? ' The model’s own are ± 1.64 deviations.' : ''}`,
  };
}

export function rankingFinding(errors: FlatArray, std: FlatArray): Finding {
  const question = 'Does it know where it errs most?';
  if (errors.shape[0] < LEAST_ROWS)
    return { question, answer: 'Cannot tell', detail: `That takes at least ${LEAST_ROWS} rows.` };
  const [sure, unsure] = errorsByDeviation(errors.data, std.data, 2);
  if (!unsure)
    return {
      question,
      answer: 'Cannot tell',
      detail: 'Most or all of its deviations are the same.',
    };
  const ratio = unsure.error / sure.error;
  return {
    question,
    answer: Number.isFinite(ratio)
      ? `${significant(ratio, 2)} times the error when unsure`
      : 'No error when sure',
    detail: `The RMSE is ${significant(sure.error)} where its deviation is at most the median, and ${significant(unsure.error)} where it is above.`,
  };
}
