// Makes probabilities of what was rounded or written as percentages, and refuses the rest.
import {
  advice,
  option,
  SUM_TOLERANCE,
  theOption,
  type Message,
  type NumericArray,
} from '../../../core/index.js';
import { fromPercent } from '../numbers.js';
import { ENOUGH_ROWS, spreadOver } from './statistics.js';
import { topLabelMend } from './top-label.js';
import { findSummary } from './totals.js';
import { faultIn, type Located } from './values.js';
import { hints } from './words.js';

/** Coarser rounding than this could hide a real mistake. */
const FEWEST_DECIMALS = 2;
const MOST_DECIMALS = 6;

/** The fewest decimals that write every value, if they are few. */
function decimalsOf(data: NumericArray): number | undefined {
  for (let decimals = FEWEST_DECIMALS; decimals <= MOST_DECIMALS; decimals++) {
    const scale = 10 ** decimals;
    const fits = (value: number): boolean =>
      Math.fround(Math.round(value * scale) / scale) === Math.fround(value);
    if (data.every(fits)) return decimals;
  }
  return undefined;
}

function sumAt(data: NumericArray, start: number, classes: number): number {
  let sum = 0;
  for (let at = start; at < start + classes; at++) sum += data[at];
  return sum;
}

function mostSumTo100(data: NumericArray, classes: number): boolean {
  let count = 0;
  for (let start = 0; start < data.length; start += classes)
    if (Math.abs(sumAt(data, start, classes) - 100) <= Math.min(classes / 2, 50)) count++;
  return count > data.length / classes / 2;
}

/** Where the first row starts whose sum is 0, or misses 1 by more than `slack`; else -1. */
function firstBadSum(data: NumericArray, classes: number, slack: number): number {
  for (let start = 0; start < data.length; start += classes) {
    const sum = sumAt(data, start, classes);
    if (sum === 0 || Math.abs(sum - 1) > slack) return start;
  }
  return -1;
}

function firstOutside(data: NumericArray, largest: number): number {
  for (let at = 0; at < data.length; at++) if (data[at] < 0 || data[at] > largest) return at;
  return -1;
}

/** No model gives a logit beyond this. */
const LARGEST_LOGIT = 500;

/** Nor is one class's logit above another's by this much in every row. */
const WIDEST_STEADY_GAP = 20;

/** Logits are not mostly from 0 to 1, and none of their columns holds only whole numbers. */
function canBeLogits({ data, columns }: Located): boolean {
  const width = columns.length;
  const rows = spreadOver(data.length / width, 1000);
  const samples = columns.map((_, k) => rows.map((row) => data[row * width + k]));
  const columnsOf = (test: (value: number) => boolean): number =>
    samples.filter((sample) => sample.every(test)).length;
  const isShare = (value: number): boolean => value >= 0 && value <= 1;
  if (columnsOf((value) => value <= LARGEST_LOGIT) < width || columnsOf(isShare) === width)
    return false;
  const [lows, highs] = [Math.min, Math.max].map((end) => samples.map((some) => end(...some)));
  if (Math.max(...lows) - Math.min(...highs) > WIDEST_STEADY_GAP) return false;
  if (rows.length < ENOUGH_ROWS) return true;
  const outside = samples.flat().filter((value) => !isShare(value));
  return (
    columnsOf(Number.isInteger) + columnsOf(isShare) === 0 &&
    outside.length > (rows.length * width) / 20
  );
}

/** Advice for values out of range, where they can be logits. */
export const logitsMend = (values: Located): Message =>
  canBeLogits(values)
    ? advice` If these are logits, say so with ${option('outputs', 'logits')}.`
    : '';

function mendFor(values: Located): Message {
  const { file, columns } = values;
  const logits = logitsMend(values);
  const isTable = columns.length > 1;
  return [
    logits,
    isTable && !logits
      ? advice` If some columns are no classes, name those that are with ${theOption('columns')}.`
      : '',
    advice` If they are a regressor's values, pass ${option('outputs', 'regression')}.`,
    isTable && !file.named
      ? advice` If one column holds labels, give its position with ${option('labelColumn')}.`
      : '',
  ];
}

/** The formats of half precision, with their bits after the point, and how far a softmax in each may miss 1. */
const HALVES = [
  { name: 'bfloat16', bits: 7, slack: 2 ** -7 },
  { name: 'float16', bits: 10, slack: 2 ** -9 },
];

/** The half precision that holds every value, as far as its decimals show. */
function halfPrecisionOf(data: NumericArray, decimals = 9): (typeof HALVES)[number] | undefined {
  return HALVES.find(({ bits }) =>
    data.every((value) => {
      const step = 2 ** (Math.floor(Math.log2(value)) - bits);
      const miss = value && Math.abs(value - Math.round(value / step) * step);
      // NumPy writes a float16 with as few digits as tell it from its neighbours.
      const isShort = bits === 10 && Number(value.toPrecision(4)) === value;
      return isShort || miss <= 10 ** -decimals / 2 + 1e-7 * value;
    }),
  );
}

/** One column shows nothing by its sum. Its header must say "percent", or name what goes up to 100 only as that. */
function isInPercent({ data, columns }: Located): boolean {
  if (columns.every(({ name }) => name.includes('%'))) return data.some((value) => value > 1);
  return (
    data.length >= ENOUGH_ROWS &&
    columns.every((column) => hints(column, 'confidence', 'probability')) &&
    data.some((value) => value > 50) &&
    data.every((value) => value >= 0 && value <= 100) &&
    data.filter((value) => value > 1).length > data.length / 4
  );
}

/**
 * Reads values that are each a probability by itself, or `classes` of which make a distribution.
 *
 * @param mend - Gives advice for a value out of range.
 */
export function toUnitRange(values: Located, classes = 1, mend = mendFor): NumericArray {
  const { file } = values;
  let { data } = values;

  const inPercent = classes === 1 ? isInPercent(values) : mostSumTo100(data, classes);
  if (inPercent) {
    data = Float64Array.from(data, fromPercent);
    file.notes.push(`${file.path}: the probabilities were read as percentages.`);
  }
  const largest = classes === 1 ? 1 : 1 + SUM_TOLERANCE;
  const outside = firstOutside(data, largest);
  if (outside >= 0) {
    const isTotal = findSummary([values])?.of === 'totals';
    const range = inPercent ? 'a percentage is from 0 to 100' : 'a probability is from 0 to 1';
    const percent =
      classes > 1 || data[outside] < 0
        ? ''
        : ` If they are percentages, ${file.delimiter ? 'put % in the header or the cells' : 'divide them by 100'}.`;
    throw faultIn(values, outside, [
      `found ${values.data[outside]}, but ${range}.`,
      isTotal ? ' This row holds the totals of the others: remove it.' : [mend(values), percent],
    ]);
  }
  return data;
}

/**
 * @param otherTasks - What else the values may be, if they are probabilities that do not sum to 1.
 * @returns Values whose rows sum to 1. They are the given ones unless a note says otherwise.
 */
export function toProbabilities(values: Located, otherTasks: Message): NumericArray {
  const { file, shape } = values;
  const classes = shape.length > 1 ? shape[shape.length - 1] : 1;
  const data = toUnitRange(values, classes, () => [mendFor(values), topLabelMend(file)]);
  if (classes === 1 || firstBadSum(data, classes, SUM_TOLERANCE) < 0) return data;

  const inPercent = data !== values.data;
  const decimals = decimalsOf(data);
  const slack = decimals === undefined ? 0 : (classes * 10 ** -decimals) / 2 + 1e-6;
  const half = firstBadSum(data, classes, slack) < 0 ? undefined : halfPrecisionOf(data, decimals);
  const bad = firstBadSum(data, classes, Math.max(slack, half?.slack ?? SUM_TOLERANCE));
  if (bad >= 0) {
    const sum = Number((sumAt(data, bad, classes) * (inPercent ? 100 : 1)).toPrecision(6));
    throw faultIn(values, bad, [
      `the ${classes} probabilities from here on sum to ${sum}, and not to ${inPercent ? 100 : 1}.`,
      otherTasks,
      topLabelMend(file),
      mendFor(values),
    ]);
  }
  file.notes.push(
    half
      ? `${file.path}: the probabilities are rounded to ${half.name}, so each row was scaled to sum to 1.`
      : `${file.path}: the probabilities are rounded to ${decimals} decimals, so each row was scaled to sum to 1. ` +
          'NLL is overstated where a true class was rounded to 0.',
  );
  // The arrays of images are large, so they are scaled where they are.
  const scaled = shape.length > 3 && data instanceof Float32Array ? data : Float64Array.from(data);
  for (let start = 0; start < data.length; start += classes) {
    const sum = sumAt(data, start, classes);
    for (let at = start; at < start + classes; at++) scaled[at] /= sum;
  }
  return scaled;
}
