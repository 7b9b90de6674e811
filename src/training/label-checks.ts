// Checks of labels that are given in the shape of the model's output.
import {
  advice,
  checkProbabilities,
  formatIndex,
  MULTI_LABEL_MEND,
  option,
  SUM_TOLERANCE,
  UncertaintyError,
  type FlatArray,
  type LabelOptions,
  type Message,
} from '../core/index.js';
import type { Loss } from './loss.js';

export interface TargetReading extends LabelOptions {
  kind: Loss['targets'];
  /** The number of the first row in messages, when these are one batch of many. */
  firstRow?: number;
  /** Whether they may be blends, in which a position that was ignored has a part. */
  blended?: boolean;
}

const labelsMend = (): Message => [
  'Give class labels.',
  advice` For regression, build the head with outputs: 'regression', or pass ${option('loss', 'meanSquaredError')}.`,
];

export function areFlags({ data }: FlatArray): boolean {
  return data.every((value) => value === 0 || value === 1);
}

/** Whether they are 0 and 1, with at most one other whole number, which might mark unknown cells. */
function looksLikeSeveralLabels({ data }: FlatArray): boolean {
  const mark = data.find((value) => value < 0 || value === 255);
  return data.every((value) => value === 0 || value === 1 || value === mark);
}

/** Throws unless each row along the last axis is a distribution, or is ignored. */
export function checkDistributions(
  y: FlatArray,
  name: string,
  { ignoreLabel, blended, firstRow }: TargetReading,
): void {
  const { data, shape } = y;
  const classes = shape.at(-1)!;
  for (let start = 0; start < data.length; start += classes) {
    let [sum, lowest] = [0, 0];
    for (let at = start; at < start + classes; at++) {
      sum += data[at];
      lowest = Math.min(lowest, data[at]);
    }
    const partial = ignoreLabel !== undefined && (sum === 0 || (blended && sum < 1));
    if (lowest === 0 && (partial || Math.abs(sum - 1) <= SUM_TOLERANCE)) continue;

    const mend = [
      looksLikeSeveralLabels(y) && !blended
        ? ['Give one class for each.', MULTI_LABEL_MEND]
        : labelsMend(),
      sum === 0 && lowest === 0
        ? advice` If a row of zeros should not count, say so with ${option('ignoreLabel', -1)}.`
        : '',
    ];
    const row = name + formatIndex(start / classes, shape.slice(0, -1), firstRow);
    checkProbabilities(
      { data: data.subarray(start, start + classes), shape: [classes] },
      row,
      mend,
    );
  }
}

/** Throws unless each value is from 0 to 1, or is ignored. */
export function checkYesOrNo(
  { data, shape }: FlatArray,
  name: string,
  { ignoreLabel = NaN, blended, firstRow }: TargetReading,
): void {
  // A tensor holds the label in float32.
  const mark = Math.fround(ignoreLabel);
  const at = data.findIndex((value) => (value < 0 || value > 1) && Math.fround(value) !== mark);
  if (at < 0) return;
  const [value, declared] = [data[at], !Number.isNaN(ignoreLabel)];
  throw new UncertaintyError('NOT_PROBABILITIES', [
    `${name}${formatIndex(at, shape, firstRow)} is ${Number(value.toPrecision(7))}, but a probability is from 0 to 1. `,
    !declared && Number.isInteger(value) && (value < 0 || value === 255)
      ? advice`If it marks what should not count, say so with ${option('ignoreLabel', value)}. `
      : '',
    value === 255 ? 'If it means yes, as in an image of a mask, divide by 255. ' : '',
    declared && blended
      ? `A label that is not known cannot be blended: keep ${ignoreLabel} there with tf.where.`
      : labelsMend(),
  ]);
}
