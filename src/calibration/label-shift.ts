import {
  checkOptions,
  checkRows,
  effectiveSize,
  is,
  isRecord,
  readArray,
  readWeights,
  relativeWeights,
  UncertaintyError,
  type ArrayInput,
} from '../core/index.js';
import { toResult, type ArrayResult } from '../core/result.js';
import { inShapeOf, isInput, type CalibratorOptions, type Columns } from './calibrator.js';
import { PriorCorrection } from './prior-correction.js';
import { reweight, statedShares, type Prior } from './shares.js';

export type LabelShiftOptions = Pick<CalibratorOptions, 'outputs' | 'multiLabel' | 'sampleWeight'>;

/** What {@link labelShiftEm} found. */
export interface LabelShift {
  /** The new share of each class, or the new rate of each of several labels. */
  prior: Float64Array;
  /** The rows' probabilities under those shares, in the shape that they came in. */
  probs: ArrayResult;
  /**
   * The correction for later rows, or for `model.calibrated`. Its shares count half a row more for each
   * class, in the old proportions, so that a class which these rows lack is not ruled out.
   */
  correction: PriorCorrection;
  converged: boolean;
  warnings: readonly string[];
}

const [TOLERANCE, MOST_ROUNDS] = [1e-10, 10_000];
/** How far a share may be off without a warning. */
const MOST_ERROR = 0.08;

/** The rows of one set of classes: every `stride`-th run of `classes` values, from `first`. */
interface Group extends Pick<Columns, 'data' | 'classes'> {
  first: number;
  stride: number;
  /** For each input. They sum to 1 over the group's rows. */
  weights: Float64Array;
}

/** Visits the start of each row, with its weight. */
function forEachRow(
  { data, first, stride, weights }: Group,
  visit: (start: number, weight: number) => void,
): void {
  const width = data.length / weights.length;
  for (let i = 0, start = first; i < weights.length; i++)
    for (; start < (i + 1) * width; start += stride) if (weights[i]) visit(start, weights[i]);
}

/** Overwrites `shares`, which start as the source's, and says whether they settled. */
function settle(group: Group, shares: Float64Array): boolean {
  const { data, classes } = group;
  const source = shares.slice();
  for (let round = 0; round < MOST_ROUNDS; round++) {
    const ratios = shares.map((share, k) => share / source[k]);
    const sums = new Float64Array(classes);
    forEachRow(group, (start, weight) => {
      let total = 0;
      for (let k = 0; k < classes; k++) total += data[start + k] * ratios[k];
      for (let k = 0; k < classes; k++) sums[k] += (weight * data[start + k]) / total;
    });
    const next = sums.map((sum, k) => Math.min(1, sum * ratios[k]));
    const settled = next.every((share, k) => Math.abs(share - shares[k]) < TOLERANCE);
    shares.set(next);
    if (settled) return true;
  }
  return false;
}

/**
 * How far each share can move before the log-likelihood falls by 2, from its slope and curvature. That
 * is two standard errors, and still holds for a share of 0, where the slope is not level.
 *
 * @param group - Its rows under the source's shares.
 * @param heldOut - The number of inputs that calibrated them.
 */
function errorsOf(
  group: Group,
  source: Float64Array,
  shares: Float64Array,
  heldOut = Infinity,
): Float64Array {
  const { data, classes, weights } = group;
  const [slopes, curvatures] = [new Float64Array(classes), new Float64Array(classes)];
  forEachRow(group, (start, weight) => {
    let total = 0;
    for (let k = 0; k < classes; k++) total += (data[start + k] * shares[k]) / source[k];
    for (let k = 0; k < classes; k++) {
      // A share of all but 1 is as sure as the others are.
      if (shares[k] > 0.999) continue;
      const score = (data[start + k] / source[k] / total - 1) / (1 - shares[k]);
      slopes[k] += weight * score;
      curvatures[k] += weight * score * score;
    }
  });
  const fresh = effectiveSize(weights);
  // Held-out rows are worth less under other shares, as weighted rows are.
  const held = heldOut / shares.reduce((sum, share, k) => sum + (share * share) / source[k], 0);
  return shares.map((share, k) => {
    // Their chance matters only as far as the model confuses this class with others.
    const confusion = Math.max(0, 1 - share * (1 - share) * curvatures[k]);
    const inputs = 1 / (1 / fresh + confusion / held);
    const [slope, curvature] = [inputs * Math.abs(slopes[k]), inputs * curvatures[k]];
    return share > 0.999 ? 0 : Math.min(1, 4 / (slope + Math.sqrt(slope ** 2 + 4 * curvature)));
  });
}

function readSource(source: PriorCorrection | Prior, options: LabelShiftOptions): PriorCorrection {
  const { outputs, multiLabel } = options;
  if (source instanceof PriorCorrection) {
    for (const name of ['outputs', 'multiLabel'] as const) {
      if ((options[name] ?? source[name]) === source[name]) continue;
      throw new UncertaintyError(
        'INVALID_OPTION',
        `labelShiftEm: ${name} is ${options[name]}, but the source was made with ${source[name]}. Leave it out.`,
        { option: name },
      );
    }
    return source;
  }
  if (isRecord(source) && 'apply' in source) {
    throw new UncertaintyError(
      'INVALID_INPUT',
      'source is a calibrator that knows no shares. Give PriorCorrection.fit(heldOutValues, y), which calibrates too.',
    );
  }
  return PriorCorrection.fromPriors(source, source, { outputs, multiLabel });
}

/**
 * Estimates the shares of the classes among unlabelled rows by maximum likelihood, and corrects their
 * probabilities (Saerens et al. 2002). It needs that only the shares have changed, and that the
 * probabilities are calibrated with a bias for each class (Alexandari et al. 2020).
 *
 * @param source - `PriorCorrection.fit` of held-out rows, which calibrates them so. Or the old shares,
 * where the values are calibrated already: their mean on held-out rows, not the counts of labels.
 * @param values - Outputs on the new rows.
 * @example
 * const { prior, probs } = labelShiftEm(PriorCorrection.fit(heldOutProbs, y), newProbs);
 */
export function labelShiftEm(
  source: PriorCorrection | Prior,
  values: ArrayInput,
  options: LabelShiftOptions = {},
): LabelShift {
  checkOptions('labelShiftEm', options, {
    outputs: isInput,
    multiLabel: is.boolean,
    sampleWeight: is.anything,
  });
  const base = readSource(source, options);
  const { from, heldOut } = base.parts;
  const columns = base.underSource(readArray(values, 'values'));
  const { data, classes } = columns;
  const inputs = data.length && columns.shape[0];
  checkRows('values', inputs, 'values', inputs);
  const relative = relativeWeights(
    readWeights(options.sampleWeight, inputs, 'values') ?? new Float64Array(inputs).fill(1),
  );
  const total = (relative.reduce((a, b) => a + b) * data.length) / inputs / from.length;
  const weights = relative.map((weight) => weight / total);

  const [to, errors] = [from.slice(), new Float64Array(from.length)];
  let settled = true;
  for (let first = 0; first < from.length; first += classes) {
    const group = { data, classes, first, stride: from.length, weights };
    const shares = to.subarray(first, first + classes);
    if (!settle(group, shares)) settled = false;
    errors.set(errorsOf(group, from.subarray(first, first + classes), shares, heldOut), first);
  }

  const warnings = [...base.warnings];
  if (!settled) {
    warnings.push(
      `The shares still moved after ${MOST_ROUNDS} rounds, as when the probabilities barely tell the classes apart. Give more rows, or known shares.`,
    );
  }
  const worst = errors.reduce((most, error) => Math.max(most, error));
  if (worst > MOST_ERROR) {
    const at = errors.indexOf(worst);
    warnings.push(
      `The share of ${base.multiLabel ? `label ${at >> 1}` : `class ${at}`} may be off by ${worst.toFixed(2)}, ` +
        'as the rows are few or the model is unsure of them. Give more held-out and new rows, or known shares.',
    );
  }
  const converged = base.converged && settled;
  const added = classes / 2 / (effectiveSize(weights) + classes / 2);
  const smoothed = to.map((share, at) => share + added * (from[at] - share));
  const correction = base.with({ to: smoothed, warnings, converged });
  const probs = inShapeOf(columns, reweight(columns, from, to));
  return {
    prior: statedShares(to, base.multiLabel),
    probs: toResult(probs.data, probs.shape),
    correction,
    converged,
    warnings,
  };
}
