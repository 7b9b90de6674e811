import {
  checkOptions,
  damaged,
  describe,
  effectiveSize,
  IGNORED,
  is,
  readArray,
  restore,
  store,
  UncertaintyError,
  type ArrayInput,
  type FlatArray,
  type LabelsInput,
  type Stored,
} from '../core/index.js';
import { refuseOptions } from '../core/no-options.js';
import { toResult, type ArrayResult } from '../core/result.js';
import { softmaxRows } from '../math/index.js';
import {
  HELD_OUT_RULES,
  inBatches,
  inShapeOf,
  isInput,
  readColumns,
  refuseProbabilities,
  SET_AT_FIT,
  type Calibrator,
  type CalibratorInput,
  type CalibratorOptions,
  type Columns,
} from './calibrator.js';
import { needingBias } from './harm.js';
import { readLabelled, type Labelled } from './labelled.js';
import { checkLabelValues } from './labelwise.js';
import { readShares, reweight, statedShares, type Prior } from './shares.js';
import { VectorScaling } from './vector.js';

export interface PriorCorrectionOptions extends CalibratorOptions {
  /** The shares where the model will be used. Default: those of the held-out rows, which corrects nothing. */
  prior?: Prior;
}

interface Parts {
  /** Laid out as `readShares` gives them. */
  from: Float64Array;
  to: Float64Array;
  outputs: CalibratorInput;
  multiLabel: boolean;
  scaling?: VectorScaling;
  /** The effective number of inputs that `scaling` was fitted on. */
  heldOut?: number;
  warnings: readonly string[];
  converged: boolean;
}

/** Values as columns. Each of several labels is a row of two. */
function columnsOf(
  values: FlatArray,
  outputs: CalibratorInput,
  multiLabel: boolean,
  classes?: number,
): Columns {
  const { data, shape } = values;
  const read = readColumns(
    multiLabel ? { data, shape: [data.length] } : values,
    { outputs },
    classes,
  );
  if (outputs === 'logits') softmaxRows(read.data, read.classes);
  return { ...read, shape };
}

function checkEveryClass({ y, classes, options }: Labelled<unknown>): void {
  const seen = new Uint8Array(classes);
  for (const label of y) if (label !== IGNORED) seen[label] = 1;
  const absent = seen.indexOf(0);
  if (absent < 0) return;
  const name = describe((!options.multiLabel && options.classNames?.[absent]) || absent);
  throw new UncertaintyError(
    'INVALID_LABEL',
    `No row that counts has the label ${name}, so nothing shows how its probability should change with its share. ` +
      'Fit on rows of every class, or leave out its column.',
  );
}

function countHeldOut({ y, rowsPerInput, weights }: Labelled<unknown>): number {
  const totals = new Float64Array(y.length / rowsPerInput);
  y.forEach((label, row) => {
    const input = Math.floor(row / rowsPerInput);
    if (label !== IGNORED) totals[input] += weights?.[input] ?? 1;
  });
  return effectiveSize(totals);
}

/** The mean calibrated prediction over the rows that count. */
function meanPrediction(labelled: Labelled<unknown>, scaling: VectorScaling): Float64Array {
  const { values, classes, y, rowsPerInput, weights } = labelled;
  const groups = scaling.byLabel?.length ?? 1;
  const [sums, totals] = [new Float64Array(groups * classes), new Float64Array(groups)];
  for (const [batch, first] of inBatches(values)) {
    const { data } = columnsOf(scaling.calibrate(batch), 'probabilities', scaling.multiLabel);
    for (let start = 0, row = first * rowsPerInput; start < data.length; start += classes, row++) {
      if (y[row] === IGNORED) continue;
      const [weight, group] = [weights?.[Math.floor(row / rowsPerInput)] ?? 1, row % groups];
      totals[group] += weight;
      for (let k = 0; k < classes; k++) sums[group * classes + k] += weight * data[start + k];
    }
  }
  const means = sums.map((sum, at) => sum / totals[Math.floor(at / classes)]);
  const unknown = means.findIndex((mean) => !(mean > 0 && mean < 1));
  if (unknown < 0) return means;
  const place = scaling.multiLabel ? unknown >> 1 : unknown;
  throw new UncertaintyError(
    'INVALID_LABEL',
    `The rows that count show no share for ${describe(labelled.options.classNames?.[place] ?? place)}, whose cells are all ignored or masked. ` +
      'Fit on rows that have it, or leave out its column.',
  );
}

const KIND = 'prior-correction';

/**
 * Probabilities for classes that have other shares than they had: each is multiplied by its new share
 * over its old, and the row is divided by its sum (Saerens et al. 2002). It is right where only the
 * shares have changed, as after undersampling, and the probabilities were calibrated for the old ones.
 *
 * @example
 * PriorCorrection.fit(balancedProbs, y, { prior: 0.01 }).apply(newProbs);
 */
export class PriorCorrection implements Calibrator {
  readonly outputs: CalibratorInput;
  /** Whether it takes and gives one value for each of several labels, [N, ..., L]. */
  readonly multiLabel: boolean;
  /** The names that it was fitted with, in the order of its columns. */
  readonly classNames?: readonly string[];
  /** The old share of each class, or the old rate of each of several labels. */
  readonly sourcePrior: Float64Array;
  /** The new ones. */
  readonly prior: Float64Array;
  readonly converged: boolean;
  readonly warnings: readonly string[];
  /** @internal */
  readonly parts: Parts;

  private constructor(parts: Parts) {
    this.parts = parts;
    const { from, to, multiLabel } = parts;
    this.outputs = parts.outputs;
    this.multiLabel = multiLabel;
    this.classNames = parts.scaling?.classNames;
    this.sourcePrior = statedShares(from, multiLabel);
    this.prior = statedShares(to, multiLabel);
    this.converged = parts.converged;
    this.warnings = parts.warnings;
    if (to.length === from.length) return;
    throw new UncertaintyError(
      'SHAPE_MISMATCH',
      `prior is for ${this.prior.length} ${multiLabel ? 'labels' : 'classes'}, but there are ${this.sourcePrior.length}. Give a share for each.`,
      { option: 'prior' },
    );
  }

  /**
   * Calibrates with a bias for each class, by {@link VectorScaling}, and takes the mean calibrated
   * prediction as the old shares. The result does both steps, so give it the model's own outputs.
   *
   * @param values - Outputs on held-out rows, whose classes may have any shares.
   */
  static fit(
    values: ArrayInput,
    y: LabelsInput,
    options: PriorCorrectionOptions = {},
  ): PriorCorrection {
    checkOptions('PriorCorrection.fit', options, {
      prior: is.anything,
      outputs: isInput,
      ...HELD_OUT_RULES,
    });
    const { prior, outputs = 'probabilities', multiLabel = false } = options;
    const to = prior === undefined ? undefined : readShares(prior, 'prior', multiLabel, true);
    const labelled = readLabelled(values, y, outputs, options);
    checkEveryClass(labelled);
    const scaling = VectorScaling.fitLabelled(labelled);
    const from = meanPrediction(labelled, scaling);
    const [warnings, { converged }] = [scaling.warnings.map(needingBias), scaling];
    return new PriorCorrection({
      from,
      to: to ?? from,
      outputs,
      multiLabel,
      scaling,
      heldOut: countHeldOut(labelled),
      warnings,
      converged,
    });
  }

  /**
   * The correction alone, with no held-out rows. It trusts the probabilities as they are.
   *
   * @param sourcePrior - The shares that the probabilities are calibrated for, such as those of the training rows.
   */
  static fromPriors(
    sourcePrior: Prior,
    prior: Prior,
    options: Pick<CalibratorOptions, 'outputs' | 'multiLabel'> = {},
  ): PriorCorrection {
    checkOptions('PriorCorrection.fromPriors', options, {
      outputs: isInput,
      multiLabel: is.boolean,
    });
    const { outputs = 'probabilities', multiLabel = false } = options;
    const from = readShares(sourcePrior, 'sourcePrior', multiLabel, false);
    const to = readShares(prior, 'prior', multiLabel, true);
    return new PriorCorrection({ from, to, outputs, multiLabel, warnings: [], converged: true });
  }

  static fromJSON(json: unknown): PriorCorrection {
    const {
      sourcePrior,
      prior,
      scaling: stored,
      ...rest
    } = restore<
      Omit<Parts, 'from' | 'to' | 'scaling'> & {
        sourcePrior: number[];
        prior: number[];
        scaling?: object;
      }
    >(json, KIND, {
      sourcePrior: is.someOf(is.share),
      prior: is.someOf(is.share),
      outputs: isInput,
      multiLabel: is.boolean,
      scaling: is.optional(is.object),
      heldOut: is.optional(is.positive),
      warnings: is.listOf(is.string),
      converged: is.boolean,
    });
    const { outputs, multiLabel } = rest;
    const scaling = stored && VectorScaling.fromJSON(stored);
    const columns = (scaling?.byLabel ?? scaling?.weights)?.length;
    if (
      scaling &&
      (columns !== prior.length || scaling.multiLabel !== multiLabel || scaling.outputs !== outputs)
    )
      throw damaged(KIND, 'its scaling is for other values than its shares are');
    try {
      const { from, to } = PriorCorrection.fromPriors(sourcePrior, prior, { multiLabel }).parts;
      return new PriorCorrection({ ...rest, from, to, scaling });
    } catch {
      throw damaged(KIND, 'it needs an old and a new share for each class');
    }
  }

  /** The same correction, to other shares. */
  withPrior(prior: Prior, none?: never): PriorCorrection {
    refuseOptions('PriorCorrection.withPrior', none, SET_AT_FIT);
    return this.with({ to: readShares(prior, 'prior', this.multiLabel, true) });
  }

  /** Corrected probabilities, in the shape of `values`. One value for each row is for class 1. */
  apply(values: ArrayInput, none?: never): ArrayResult {
    refuseOptions('PriorCorrection.apply', none, SET_AT_FIT);
    const columns = this.underSource(readArray(values, 'values'));
    const { data, shape } = inShapeOf(columns, reweight(columns, this.parts.from, this.parts.to));
    return toResult(data, shape);
  }

  /** What a wrapped model calls: `apply` on rows of that kind, if they determine the result. */
  mapFrom(given: CalibratorInput): ((values: FlatArray) => Float64Array) | undefined {
    const { from, to, scaling, multiLabel } = this.parts;
    const scale = scaling?.mapFrom(given);
    if (scaling && !scale) return undefined;
    return (values) => {
      let columns: Columns;
      if (!scale) columns = this.read(values, given);
      else if (multiLabel) columns = this.read({ ...values, data: scale(values) }, 'probabilities');
      else
        columns = { data: scale(values), classes: from.length, shape: values.shape, binary: false };
      const probs = reweight(columns, from, to);
      return multiLabel ? inShapeOf(columns, probs).data : probs;
    };
  }

  toJSON(): Stored {
    const { outputs, multiLabel, scaling, heldOut, warnings, converged } = this.parts;
    return store(KIND, {
      sourcePrior: [...this.sourcePrior],
      prior: [...this.prior],
      outputs,
      multiLabel,
      ...(scaling && { scaling: scaling.toJSON(), heldOut }),
      warnings: [...warnings],
      converged,
    });
  }

  /** @internal */
  with(changes: Partial<Parts>): PriorCorrection {
    return new PriorCorrection({ ...this.parts, ...changes });
  }

  /** @internal The calibrated probabilities under the old shares. */
  underSource(values: FlatArray): Columns {
    const { scaling, outputs, multiLabel } = this.parts;
    if (scaling) return this.read(scaling.calibrate(values), 'probabilities');
    if (outputs === 'logits')
      refuseProbabilities(multiLabel ? { ...values, shape: [values.data.length] } : values);
    return this.read(values, outputs);
  }

  private read(values: FlatArray, outputs: CalibratorInput): Columns {
    const { multiLabel, prior } = this;
    if (multiLabel) checkLabelValues(values, outputs, prior.length);
    return columnsOf(values, outputs, multiLabel, multiLabel ? 2 : prior.length);
  }
}
