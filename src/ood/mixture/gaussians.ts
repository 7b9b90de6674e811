import { pairwise } from '../../math/pairwise.js';
import { addScaled, dot, squaredDistance } from '../../math/vectors.js';
import { fitWhitening, whiten, whiteningSize } from '../../math/whitening.js';
import type { ByteReader, StoredArray } from './bytes.js';

/** Squared Mahalanobis distances, in units of the scatter rather than the covariance. */
export interface Distances {
  /** To the mean of each class. */
  toClasses: Float64Array;
  least: number;
  /** To the mean of all rows, under their own scatter. */
  toAll: number;
}

/**
 * The ridge, as a share of the mean variance. With few rows for each feature, the covariance's
 * smallest directions are noise, which would decide the score.
 */
function shrinkage(rows: number, width: number): number {
  return Math.max(1e-3, 0.3 / Math.max(1, rows / width) ** 2);
}

const squared = (row: Float64Array): number => dot(row, 0, row, 0, row.length);

const total = (counts: readonly number[]): number => counts.reduce((sum, count) => sum + count, 0);

/** Keeps the share of the scatter that is left without a row from being rounded to 0 or less. */
const LEAST_SHARE = 1e-9;

/** A Gaussian for each class, with one covariance, and a Gaussian for all rows. */
export class Gaussians {
  private readonly rows: number;
  private readonly means: Float64Array;

  /**
   * @param means - Those of the classes, less `centre`, and whitened by `within`.
   * @param between - Whitens further, by the scatter of those means. The two make the scatter of all rows.
   */
  private constructor(
    readonly counts: readonly number[],
    private readonly centre: Float32Array,
    private readonly within: Float32Array,
    means: Float32Array,
    private readonly between: Float32Array,
  ) {
    this.rows = total(counts);
    this.means = Float64Array.from(means);
  }

  static async fit(
    classes: number[][],
    width: number,
    rowAt: (row: number) => Float64Array,
    checkpoint: () => Promise<void>,
  ): Promise<Gaussians> {
    const counts = classes.map(({ length }) => length);
    const count = total(counts);
    const means = classes.map(() => new Float64Array(width));
    const overall = new Float64Array(width);
    let scatter = 0;
    for (const [k, rows] of classes.entries()) {
      for (const [i, row] of rows.entries()) {
        if (i % 64 === 0) await checkpoint();
        const step = rowAt(row);
        addScaled(step, 0, means[k], 0, width, -1);
        addScaled(means[k], 0, step, 0, width, 1 / (i + 1));
        scatter += (squared(step) * i) / (i + 1);
      }
      addScaled(overall, 0, means[k], 0, width, rows.length / count);
    }

    const members = classes.flatMap((rows, k) => rows.map((row) => [row, k]));
    const residual = (i: number): Float64Array => {
      const row = rowAt(members[i][0]);
      addScaled(row, 0, means[members[i][1]], 0, width, -1);
      return row;
    };
    // Where each class is one point, or nearly, the spread of the classes gives the scale.
    const spread = total(
      means.map((mean, k) => counts[k] * squaredDistance(mean, 0, overall, 0, width)),
    );
    const scale = scatter > 0 ? Math.max(scatter, 1e-6 * spread) : spread || 1;
    const ridge = (shrinkage(count - classes.length, width) * scale) / width;
    const within = await fitWhitening({ count, width, at: residual }, ridge, checkpoint);

    const centre = Float32Array.from(overall);
    const whitened = new Float32Array(classes.length * width);
    for (const [k, mean] of means.entries()) {
      await checkpoint();
      whitened.set(
        whiten(
          within,
          count,
          mean.map((x, j) => x - centre[j]),
        ),
        k * width,
      );
    }
    const weighted = (k: number): Float64Array =>
      Float64Array.from(
        whitened.subarray(k * width, (k + 1) * width),
        (x) => x * Math.sqrt(counts[k]),
      );
    const between = await fitWhitening(
      { count: classes.length, width, at: weighted },
      1,
      checkpoint,
    );
    return new Gaussians(counts, centre, within, whitened, between);
  }

  /** @param own - The class of a row that was fitted on. It is then taken out of the means and scatters. */
  distances(row: Float64Array, own?: number): Distances {
    const { counts, centre, means, rows } = this;
    const width = row.length;
    const z = new Float64Array(width);
    for (let j = 0; j < width; j++) z[j] = row[j] - centre[j];
    whiten(this.within, rows, z);
    const toClasses = pairwise('squaredDistances', means, z, width);
    if (own !== undefined) this.leaveOut(toClasses, z, own);
    const toAll = squared(whiten(this.between, counts.length, z));
    const least = toClasses.reduce((a, b) => Math.min(a, b));
    return { toClasses, least, toAll: own === undefined ? toAll : withoutItself(toAll, rows) };
  }

  /** The scatter loses `n / (n - 1) r r^T`, for the row's residual r: Sherman and Morrison's formula. */
  private leaveOut(toClasses: Float64Array, z: Float64Array, own: number): void {
    const [width, count] = [z.length, this.counts[own]];
    if (count === 1) {
      toClasses[own] = Infinity;
      return;
    }
    const residual = z.map((x, j) => x - this.means[own * width + j]);
    const leverage = toClasses[own];
    const gain = 1 / Math.max((count - 1) / count - leverage, LEAST_SHARE);
    const along = dot(residual, 0, z, 0, width);
    pairwise('dots', this.means, residual, width).forEach(
      (alongMean, k) => (toClasses[k] += gain * (along - alongMean) ** 2),
    );
    toClasses[own] = withoutItself(leverage, count);
  }

  arrays(): StoredArray[] {
    return [this.centre, this.within, Float32Array.from(this.means), this.between];
  }

  static read(reader: ByteReader, counts: readonly number[], width: number): Gaussians {
    return new Gaussians(
      counts,
      reader.floats(width),
      reader.floats(whiteningSize(total(counts), width)),
      reader.floats(counts.length * width),
      reader.floats(whiteningSize(counts.length, width)),
    );
  }
}

/** A row's distance to the mean of `count` rows, once that mean and the scatter have lost it. */
function withoutItself(distance: number, count: number): number {
  const factor = count / (count - 1);
  return (factor ** 2 * distance) / Math.max(1 - factor * distance, LEAST_SHARE);
}
