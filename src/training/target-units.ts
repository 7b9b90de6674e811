// Initial weights, learning rates and priors all suppose targets of about 0 ± 1. For others, a new
// head is moved to where they are, and each update is made in units in which they are ordinary.
import * as tf from '@tensorflow/tfjs';
import { meanOf } from '../math/index.js';
import type { Moments } from './moments.js';
import type { Objective } from './objective.js';
import type { RegressionHead } from './regression-heads.js';
import { residualsOf, type Observed, type Residuals } from './residuals.js';

/** A spread within this factor of 1 needs no help. Priors and variances bear less than a plain layer. */
const ORDINARY = { stock: 10, members: 3, scaled: 3 };
/** More outputs than this are taken for parts of one signal, such as pixels, and share a scale. */
const MOST_SCALES = 16;
/** Fewer rows cannot show that a head which seems trained was made for other targets. */
const LEAST_ROWS = 30;

/** The units in which one output is trained. They are powers of two, so that changing to them is exact. */
export class TargetUnits {
  private readonly units: number[];
  /** What a loss in these units is multiplied by, about, to be in the targets' own. */
  readonly lossFactor: number;

  constructor(
    private readonly head: RegressionHead,
    private readonly objective: Objective,
    scales: readonly number[],
  ) {
    this.units = scales.map((scale) => 2 ** Math.round(Math.log2(scale)));
    this.lossFactor = meanOf(Float64Array.from(this.units, (unit) => unit ** objective.power!));
  }

  /** Runs synchronous `work` while the head gives its outputs in these units. Call inside `tf.tidy`. */
  during<T>(work: () => T): T {
    this.head.multiply(this.units.map((unit) => 1 / unit));
    try {
      return work();
    } finally {
      this.head.multiply(this.units);
    }
  }

  /** Targets or outputs in these units. */
  from(values: tf.Tensor): tf.Tensor {
    return tf.div(values, this.units);
  }

  /** Outputs in the targets' own units. */
  back(outputs: tf.Tensor): tf.Tensor {
    const variances = this.objective.name === 'gaussianNll' ? this.units : [];
    return tf.mul(outputs, [...this.units, ...variances.map((unit) => unit ** 2)]);
  }
}

function pooled(scales: number[]): number[] {
  if (scales.length <= MOST_SCALES) return scales;
  const one = Math.sqrt(meanOf(Float64Array.from(scales, (scale) => scale ** 2)));
  return scales.map(() => one);
}

/** Targets that are all equal have only their size to go by. */
function scalesOf(moments: readonly Moments[]): number[] {
  return pooled(moments.map(({ stddev }) => stddev)).map(
    (spread, i) => spread || Math.max(1, Math.abs(moments[i].mean)),
  );
}

export function areOrdinary(moments: readonly Moments[], limit = ORDINARY.stock): boolean {
  return scalesOf(moments).every(
    (scale, i) =>
      scale >= 1 / limit &&
      scale <= limit &&
      Math.abs(moments[i].mean) <= limit * Math.min(1, scale),
  );
}

/** Whether a head has nothing to lose by starting anew: it predicts little, and was not trained for this. */
function isUnfit(head: RegressionHead, { name }: Objective, observed: Observed): boolean {
  const columns = residualsOf(observed, name);
  if (columns.some(({ rmse, stddev }) => rmse < 0.7 * stddev || rmse === 0)) return false;
  const ofAnotherSize = columns.some(({ mean, stddev, rmse, size }) => {
    const ratio = size / Math.hypot(mean, stddev);
    // Where the signal is weak, good predictions are small too.
    return (ratio < 0.2 || ratio > 5) && (name === 'gaussianNll' || rmse > 2 * stddev);
  });
  return head.looksNew() || (ofAnotherSize && observed.rows >= LEAST_ROWS);
}

/** How much larger than usual a new head's outputs are, as after inputs that were not standardised. */
function gainOf(columns: readonly Residuals[], scales?: readonly number[]): number {
  const squares = Float64Array.from(columns, ({ size }, i) => (size / (scales?.[i] || 1)) ** 2);
  return Math.max(1, Math.sqrt(meanOf(squares)) / 2);
}

/**
 * Moves an untrained head to its targets, if they are not ordinary, and gives the units to train in.
 * A trained head's outputs do not change.
 *
 * @param observe - Runs the model on some training rows. Without it, only the weights tell a new head.
 */
export async function suitTargets(
  head: RegressionHead,
  objective: Objective,
  moments: readonly Moments[],
  observe?: () => Promise<Observed>,
): Promise<TargetUnits | undefined> {
  const limit = ORDINARY[head.kind];
  const isOrdinary = (scale: number): boolean => scale >= 1 / limit && scale <= limit;
  const means = moments.map(({ mean }) => mean);
  const counts = objective.name === 'poissonNll';
  const ordinary = counts ? means.every(isOrdinary) : areOrdinary(moments, limit);
  const observed = ordinary ? undefined : await observe?.();
  const isNew = !ordinary && (observed ? isUnfit(head, objective, observed) : head.looksNew());

  if (counts) {
    if (isNew && head.looksNew() && means.every((mean) => mean > 0))
      head.offset?.(means.map(Math.log));
    return undefined;
  }
  const own = head.scales();
  if (isNew) {
    const gain = observed ? gainOf(residualsOf(observed, objective.name), own) : 1;
    const scales = scalesOf(moments).map((scale) => scale / gain);
    head.start(means, scales, gain);
    return new TargetUnits(head, objective, scales);
  }
  if (head.kind === 'scaled') return own && new TargetUnits(head, objective, own);
  // Steps must suit the trained weights, whatever the spread of the rows at hand.
  const lengths = pooled(own!);
  if (ordinary || lengths.every(isOrdinary) || lengths.includes(0)) return undefined;
  const near = scalesOf(moments).map((scale, i) =>
    Math.min(Math.max(scale, lengths[i] / 2), 2 * lengths[i]),
  );
  return new TargetUnits(head, objective, near);
}
