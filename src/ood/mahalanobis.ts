import {
  checkOptions,
  checkRows,
  concatenate,
  damaged,
  is,
  isClassNames,
  kindOf,
  readLabels,
  readMatrix,
  readNamed,
  restore,
  store,
  UncertaintyError,
  type ArrayInput,
  type LabelsInput,
  type Stored,
} from '../core/index.js';
import { meanOf } from '../math/index.js';
import { cholesky, solveLower } from '../math/linear-algebra.js';
import { pairwise } from '../math/pairwise.js';
import { asOneGroup, momentsOf, type Moments } from './moments.js';
import { rowSource, scoreInBlocks } from './rows.js';
import type { OodScore } from './score.js';

export interface MahalanobisOptions {
  /**
   * Added to the covariance's diagonal. The default is 1e-6 for many rows of ordinary size. It
   * follows the scale of tiny and huge features, and grows where there are few rows for each feature.
   */
  ridge?: number;
  /** The name of each class, where the labels are names. */
  classNames?: readonly string[];
  /**
   * Scales rows to length 1 first; a zero row stays zero (Müller and Hein 2025). It suits a
   * network's many features, and hides a row that lies far out in a familiar direction. Default false.
   */
  normalize?: boolean;
}

const RULES = { ridge: is.nonNegative, classNames: isClassNames, normalize: is.boolean };

export interface MahalanobisFitOptions extends MahalanobisOptions {
  /** Subtracts the distance under one Gaussian for all classes (Ren et al. 2021). Default false. */
  relative?: boolean;
}

/** Gaussians that share one covariance `L L^T`, with their means already multiplied by `L^-1`. */
interface Gaussians {
  width: number;
  factor: Float64Array;
  means: Float64Array;
}

/** A ridge for each feature, in its own units. A constant feature takes the mean variance as its own. */
function defaultRidges({ groups, covariance }: Moments, rows: number): Float64Array {
  const width = groups[0].mean.length;
  const own = new Float64Array(width).map((_, j) => covariance[j * width + j]);
  const usual = meanOf(own) || 1;
  const variances = own.map((variance) => variance || usual);
  // With few rows for each feature, the covariance's smallest directions are noise, which would decide the score.
  const rowsEach = Math.max(1, (rows - groups.length) / width);
  if (rowsEach < 10) return variances.map((variance) => (0.3 * variance) / rowsEach ** 2);
  return variances.map((variance) => Math.min(Math.max(1e-6, 1e-8 * variance), 1e-4 * variance));
}

function toGaussians({ groups, covariance }: Moments, ridges: Float64Array): Gaussians {
  const width = ridges.length;
  ridges.forEach((ridge, j) => (covariance[j * width + j] += ridge));
  const factor = cholesky(covariance, width);
  if (!factor) {
    throw new UncertaintyError(
      'NOT_POSITIVE_DEFINITE',
      `The covariance of trainFeatures is singular with ridge ${ridges.reduce((a, b) => Math.max(a, b))}. Use a larger ridge.`,
    );
  }
  const means = concatenate(
    Float64Array,
    groups.map(({ mean }) => mean),
  );
  return { width, factor, means: solveLower(factor, means, width) };
}

function leastDistances({ width, factor, means }: Gaussians, rows: Float64Array): Float64Array {
  const count = means.length / width;
  const distances = pairwise('squaredDistances', solveLower(factor, rows, width), means, width);
  return new Float64Array(rows.length / width).map((_, i) =>
    distances.subarray(i * count, (i + 1) * count).reduce((a, b) => Math.min(a, b)),
  );
}

const KIND = 'mahalanobis';
/** A kind of its own, since a release without `normalize` would ignore a field. */
const NORMALIZED_KIND = 'normalized-mahalanobis';

/** The kind of a stored object or of its text. `restore` reports whatever is wrong with either. */
function storedKind(json: unknown): string {
  const normalized =
    typeof json === 'string'
      ? json.includes(`/${NORMALIZED_KIND}"`)
      : kindOf(json) === NORMALIZED_KIND;
  return normalized ? NORMALIZED_KIND : KIND;
}

/**
 * The least squared Mahalanobis distance from a feature vector to a class's mean, under one
 * covariance for all classes (Lee et al. 2018). Higher is less familiar.
 *
 * @example
 * const detector = MahalanobisDetector.fit(trainFeatures, trainLabels, { relative: true });
 * detector.score(features);
 */
export class MahalanobisDetector implements OodScore {
  readonly reads = 'features';

  private constructor(
    private readonly normalize: boolean,
    private readonly classes: Gaussians,
    private readonly background?: Gaussians,
  ) {}

  /** @param trainLabels - Class indices or names, or one-hot rows. A class with no rows is skipped. */
  static fit(
    trainFeatures: ArrayInput,
    trainLabels: LabelsInput,
    options: MahalanobisFitOptions = {},
  ): MahalanobisDetector {
    checkOptions('MahalanobisDetector.fit', options, { ...RULES, relative: is.boolean });
    const { ridge, relative = false, normalize = false } = options;
    const features = readMatrix(trainFeatures, 'trainFeatures');
    const given = readNamed(trainLabels, 'trainLabels', options);
    checkRows('trainFeatures', features.shape[0], 'trainLabels', given.shape[0] ?? 0);
    const classes = given.shape[1] > 1 ? given.shape[1] : 2 ** 31 - 1;
    const labels = readLabels(given, 'trainLabels', [features.shape[0], classes], 'trainFeatures');
    const moments = momentsOf(rowSource(features, normalize), labels);
    const ridges =
      ridge === undefined
        ? defaultRidges(moments, labels.length)
        : new Float64Array(features.shape[1]).fill(ridge);
    const background = relative ? toGaussians(asOneGroup(moments), ridges) : undefined;
    return new MahalanobisDetector(normalize, toGaussians(moments, ridges), background);
  }

  /** One score for each row. A relative one may be negative. */
  score(features: ArrayInput): Float64Array {
    const { classes, background } = this;
    return scoreInBlocks(
      readMatrix(features, 'features', classes.width),
      this.normalize,
      (rows) => {
        const least = leastDistances(classes, rows);
        return background
          ? leastDistances(background, rows).map((all, i) => least[i] - all)
          : least;
      },
    );
  }

  toJSON(): Stored {
    const all = this.background ? [this.classes, this.background] : [this.classes];
    return store(this.normalize ? NORMALIZED_KIND : KIND, {
      factors: all.map(({ factor }) => [...factor]),
      means: all.map(({ means, width }) =>
        Array.from({ length: means.length / width }, (_, k) => [
          ...means.subarray(k * width, (k + 1) * width),
        ]),
      ),
    });
  }

  static fromJSON(json: unknown): MahalanobisDetector {
    const kind = storedKind(json);
    const matrix = is.listOf(is.listOf(is.number));
    const { factors, means } = restore<{ factors: number[][]; means: number[][][] }>(json, kind, {
      factors: matrix,
      means: is.listOf(matrix),
    });
    const width = means[0]?.[0]?.length;
    const fits =
      width > 0 &&
      factors.length === means.length &&
      factors.every(({ length }) => length === width ** 2) &&
      means.every((some) => some.length > 0 && some.every(({ length }) => length === width));
    if (!fits) throw damaged(kind, 'its means and covariances differ in size');
    const [classes, background] = factors.map((factor, i) => ({
      width,
      factor: Float64Array.from(factor),
      means: concatenate(Float64Array, means[i]),
    }));
    return new MahalanobisDetector(kind === NORMALIZED_KIND, classes, background);
  }
}

/** Fits a {@link MahalanobisDetector} and scores `features`, in one call. */
export function mahalanobis(
  trainFeatures: ArrayInput,
  trainLabels: LabelsInput,
  features: ArrayInput,
  options: MahalanobisOptions = {},
): Float64Array {
  checkOptions('mahalanobis', options, RULES);
  return MahalanobisDetector.fit(trainFeatures, trainLabels, options).score(features);
}

/** {@link mahalanobis}, less the distance under one Gaussian for all classes. It suits near outliers. */
export function relativeMahalanobis(
  trainFeatures: ArrayInput,
  trainLabels: LabelsInput,
  features: ArrayInput,
  options: MahalanobisOptions = {},
): Float64Array {
  checkOptions('relativeMahalanobis', options, RULES);
  return MahalanobisDetector.fit(trainFeatures, trainLabels, { ...options, relative: true }).score(
    features,
  );
}
