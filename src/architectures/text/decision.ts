// From a head's outputs to probabilities and a verdict, by three numbers chosen on validation texts.
import { TemperatureScaling } from '../../calibration/index.js';
import { argmax, meanOf, softmaxRows, topOfRows } from '../../core/index.js';
import type { HeadOutputs } from './heads.js';

export interface Decision {
  /** Logits are divided by `temperature * sqrt(1 + meanFieldFactor * variance)`. */
  temperature: number;
  meanFieldFactor: number;
  /** A text whose top probability is below this is out of scope. */
  threshold: number;
}

function scaled(
  { logits: { data, shape }, variance }: HeadOutputs,
  meanFieldFactor: number,
  temperature = 1,
): Float64Array {
  const divisors = new Float64Array(shape[0]).map(
    (_, i) => temperature * Math.sqrt(1 + meanFieldFactor * (variance?.[i] ?? 0)),
  );
  return new Float64Array(data).map((logit, at) => logit / divisors[Math.floor(at / shape[1])]);
}

export function probabilitiesOf(
  outputs: HeadOutputs,
  { meanFieldFactor, temperature }: Omit<Decision, 'threshold'>,
): Float64Array {
  return softmaxRows(scaled(outputs, meanFieldFactor, temperature), outputs.logits.shape[1]);
}

/**
 * The mean-field factor, as a multiple of one over the mean variance: so large that logits go as one over
 * the deviation. The least NLL would be at 0, which ignores the variance and finds fewer out-of-scope texts.
 */
const FACTOR = 100;

/**
 * Where every validation text is right, the least NLL is at a temperature of 0, which would make
 * every answer certain. So, as with Platt's targets, one imagined text is wrong: the least sure one again.
 */
function withOneMistake(
  logits: Float64Array,
  classes: number,
  y: Int32Array,
): [Float64Array, Int32Array] {
  if (y.some((label, i) => argmax(logits, i * classes, classes) !== label)) return [logits, y];
  const probabilities = softmaxRows(logits.slice(), classes);
  const weakest = argmax(
    Float64Array.from(y, (label, i) => -probabilities[i * classes + label]),
    0,
    y.length,
  );
  const row = logits.subarray(weakest * classes, (weakest + 1) * classes);
  const second = argmax(row.with(y[weakest], -Infinity), 0, classes);
  return [Float64Array.from([...logits, ...row]), Int32Array.from([...y, second])];
}

function calibrate(outputs: HeadOutputs, y: Int32Array): Omit<Decision, 'threshold'> {
  const classes = outputs.logits.shape[1];
  const usual = outputs.variance && meanOf(outputs.variance.subarray(0, y.length));
  const meanFieldFactor = usual ? FACTOR / usual : 0;
  // Undoes the usual text's share of it, so that the search starts in the middle of its range.
  const start = usual ? (1 + FACTOR) ** -0.5 : 1;
  const [data, labels] = withOneMistake(
    scaled(outputs, meanFieldFactor, start).subarray(0, y.length * classes),
    classes,
    y,
  );
  const logits = { data, shape: [labels.length, classes] };
  const { temperature } = TemperatureScaling.fit(logits, labels, { outputs: 'logits' });
  return { meanFieldFactor, temperature: start * temperature };
}

/** The highest threshold that keeps this share of the in-scope texts. */
export function thresholdKeeping(inScope: Float64Array, coverage: number): number {
  const dropped = Math.floor((1 - coverage) * inScope.length + 1e-9);
  return inScope.toSorted()[Math.min(dropped, inScope.length - 1)];
}

/** The threshold, midway between two texts, with the greatest sum of the shares kept in scope and caught out of it. */
export function thresholdBetween(inScope: Float64Array, outOfScope: Float64Array): number {
  const gains = [
    ...Array.from(inScope, (top) => ({ top, gain: -outOfScope.length })),
    ...Array.from(outOfScope, (top) => ({ top, gain: inScope.length })),
  ].sort((a, b) => a.top - b.top);
  let [threshold, best, total] = [0, 0, 0];
  gains.slice(0, -1).forEach(({ top, gain }, i) => {
    total += gain;
    const next = gains[i + 1].top;
    if (total > best && next > top) [threshold, best] = [(top + next) / 2, total];
  });
  return threshold;
}

/** @param outputs - For the validation texts, whose labels are `y`, and then for any that are out of scope. */
export function chooseDecision(outputs: HeadOutputs, y: Int32Array, coverage?: number): Decision {
  const scaling = calibrate(outputs, y);
  const tops = topOfRows({ data: probabilitiesOf(outputs, scaling), shape: outputs.logits.shape });
  const [inScope, outOfScope] = [tops.subarray(0, y.length), tops.subarray(y.length)];
  const threshold =
    coverage === undefined && outOfScope.length
      ? thresholdBetween(inScope, outOfScope)
      : thresholdKeeping(inScope, coverage ?? 0.95);
  return { ...scaling, threshold };
}
