import ndarray, { type NdArray } from 'ndarray';
import {
  checkOptions,
  damaged,
  formatShape,
  is,
  isStoredNumber,
  longAxes,
  restore,
  sameShape,
  sizeOf,
  store,
  storeNumber,
  UncertaintyError,
  type ArrayInput,
  type Stored,
} from '../core/index.js';
import { meanOf } from '../math/index.js';
import {
  fitIntervalPool,
  isCoverage,
  readScales,
  type Coverage,
  type CoverageOptions,
} from './interval-pool.js';
import {
  checkedInterval,
  isIntervalScore,
  type IntervalScore,
  type RowPrediction,
} from './interval-scores.js';
import {
  countCrossed,
  intervalsAt,
  SCORES,
  warnOfCrossed,
  type ConformalIntervals,
} from './intervals.js';
import {
  CUSTOM,
  isStoredScore,
  scoreAgain,
  storeScore,
  type OwnScore,
  type StoredScore,
} from './own-score.js';
import { POOL_RULES, Pools, type GroupThresholds, type StoredPools } from './pools.js';
import { DEFAULT_ALPHA, type AlphaOptions } from './quantile.js';
import {
  checkForm,
  FORMS,
  readPredictions,
  readTargets,
  type IntervalMethod,
  type RegressionInput,
} from './regression-input.js';
import { firstWarnings, readRowGroups, ROW_RULES, type RowOptions } from './row-groups.js';

/** Mean, std, lower and upper of the average row, or null. A score is defined there, whatever its units. */
type AverageRow = (number | null)[];

function answerOf(score: IntervalScore, average: AverageRow, pools: Pools): number[] {
  const [mean, std, lower, upper] = average.map((value) => value ?? NaN);
  const row: RowPrediction = { mean, std, lower, upper };
  const thresholds = pools.all.flatMap(({ cutoffs }) => cutoffs.flatMap(({ scores }) => scores));
  const threshold = thresholds.find((one) => one < Infinity) ?? Infinity;
  return Array.from(checkedInterval(score, row, threshold));
}

/** Of a fit on several outputs: the shape of one row, and what is covered. */
interface Several {
  outputs: number[];
  coverage: Coverage;
}

const KIND = 'conformal-regressor';

function restorePools(json: unknown): { pools: Pools; several?: Several } {
  type Fields = StoredPools & Partial<Several> & { threshold?: number | string };
  const {
    threshold,
    outputs,
    coverage = 'each',
    ...stored
  } = restore<Fields>(json, KIND, {
    threshold: is.optional(isStoredNumber),
    outputs: is.optional(is.listOf(is.count)),
    coverage: is.optional(isCoverage),
    ...POOL_RULES,
  });
  if (threshold !== undefined) return { pools: Pools.ofThresholds([Number(threshold)], {}) };
  return {
    pools: Pools.fromStored(KIND, stored, sizeOf(outputs ?? [])),
    several: outputs && { outputs, coverage },
  };
}

/**
 * Intervals that hold the target with probability at least `1 - alpha`, on the terms of
 * {@link ConformalClassifier}.
 *
 * @typeParam Bounds - An `ndarray` for several outputs. The compiler knows that where `coverage` is given.
 * @example
 * const conformal = ConformalRegressor.fit({ mean, std }, targets, { alpha: 0.1 });
 * const { lower, upper } = conformal.predictIntervals({ mean: newMean, std: newStd });
 */
export class ConformalRegressor<
  Bounds extends Float64Array | NdArray<Float64Array> = Float64Array,
> {
  /**
   * `Infinity` with too few rows. For `'cqr'` it is negative where the quantiles were too wide. It is
   * NaN where outputs, groups or weights have their own.
   */
  readonly threshold: number;

  private constructor(
    private readonly pools: Pools,
    /** The form of the predictions. It names the score too, unless that is your own. */
    readonly method: IntervalMethod,
    readonly alpha: number,
    readonly warnings: readonly string[],
    private readonly padded: boolean,
    private readonly several?: Several,
    private readonly own?: { score: IntervalScore; average: AverageRow },
  ) {
    this.threshold = pools.columns === 1 ? pools.thresholds[0] : NaN;
  }

  /** For several outputs or steps, [N, H]. */
  static fit(
    predictions: RegressionInput,
    targets: ArrayInput,
    options: AlphaOptions &
      OwnScore<IntervalScore> &
      RowOptions &
      CoverageOptions &
      Required<Pick<CoverageOptions, 'coverage'>>,
  ): ConformalRegressor<NdArray<Float64Array>>;
  static fit(
    predictions: RegressionInput,
    targets: ArrayInput,
    options?: AlphaOptions & OwnScore<IntervalScore> & RowOptions & CoverageOptions,
  ): ConformalRegressor;
  static fit(
    predictions: RegressionInput,
    targets: ArrayInput,
    options: AlphaOptions & OwnScore<IntervalScore> & RowOptions & CoverageOptions = {},
  ): ConformalRegressor<Float64Array | NdArray<Float64Array>> {
    checkOptions('ConformalRegressor.fit', options, {
      alpha: is.fraction,
      score: isIntervalScore,
      ...ROW_RULES,
      coverage: isCoverage,
      scales: is.anything,
    });
    const read = readPredictions(predictions);
    const { alpha = DEFAULT_ALPHA, score = SCORES[read.form], coverage = 'each' } = options;
    const y = readTargets(read, targets);
    const [rows, ...shape] = read.shape;
    const outputs = sizeOf(shape);
    const scales = readScales(options, outputs);
    const { parts, effectiveSize } = readRowGroups(options, rows, 'predictions');
    const fits = parts.map((part) =>
      fitIntervalPool({ read, y, outputs, score, alpha, coverage, scales }, part),
    );
    const own = options.score && {
      score,
      average: [read.mean, read.std, read.lower, read.upper].map((part) =>
        part ? meanOf(part) : null,
      ),
    };
    const what = outputs > 1 ? 'calibration predictions' : 'calibration rows';
    return new ConformalRegressor(
      new Pools(
        fits.map(({ pool }) => pool),
        outputs,
        effectiveSize,
      ),
      read.form,
      alpha,
      [
        ...firstWarnings(fits.flatMap(({ warnings }) => warnings)),
        ...warnOfCrossed(countCrossed(read), y.length, what),
      ],
      // Our scores are exact on round numbers, whose bounds are left round.
      fits.some(({ padded }) => padded) || own !== undefined,
      outputs > 1 || options.coverage ? { outputs: shape, coverage } : undefined,
      own,
    );
  }

  /** For each output. With means alone they are the half-widths. NaN with `groups` or `sampleWeight`. */
  get thresholds(): Float64Array {
    return this.pools.thresholds;
  }

  get coverage(): 'each' | 'bonferroni' | 'max' {
    return this.several?.coverage ?? 'each';
  }

  /** With `groups`: the size and thresholds of each. */
  get byGroup(): GroupThresholds[] | undefined {
    return this.pools.byGroup;
  }

  /** With `sampleWeight`: how many equal rows the calibration rows are worth. */
  get effectiveSize(): number | undefined {
    return this.pools.effectiveSize;
  }

  /** Takes predictions in the form that `fit` was given. Bounds that would cross meet in the middle. */
  predictIntervals(predictions: RegressionInput): ConformalIntervals<Bounds>;
  /** For a fit with `groups` or `sampleWeight`. */
  predictIntervals(predictions: RegressionInput, options?: RowOptions): ConformalIntervals<Bounds>;
  predictIntervals(predictions: RegressionInput, options?: RowOptions): ConformalIntervals<Bounds> {
    // In `list.map`, the second argument is an index.
    const given = typeof options === 'number' ? {} : (options ?? {});
    checkOptions('predictIntervals', given, ROW_RULES);
    const { method, pools, several, own } = this;
    const read = readPredictions(predictions);
    checkForm(read, method);
    const [[rows, ...shape], outputs] = [read.shape, several?.outputs ?? []];
    if (!sameShape(longAxes(shape), longAxes(outputs))) {
      throw new UncertaintyError(
        'SHAPE_MISMATCH',
        `predictions has shape ${formatShape(read.shape)}, but the intervals were fitted on ${formatShape(['N', ...outputs])}. Give that shape, even for one row.`,
      );
    }
    const { thresholdOf, warn } = pools.place(given, rows, 'predictions');
    const { columns, thresholds } = pools;
    const { lower, upper, crossed, warnings } = intervalsAt(
      read,
      own?.score ?? SCORES[method],
      pools.plain ? thresholds : (at) => thresholdOf(Math.floor(at / columns), at % columns),
      this.padded,
    );
    const shaped = (bounds: Float64Array): Bounds =>
      (several ? ndarray(bounds, [...read.shape]) : bounds) as Bounds;
    warnings.push(...warn('their intervals are the whole line'));
    return { lower: shaped(lower), upper: shaped(upper), crossed, warnings };
  }

  toJSON(): Stored {
    const { method, alpha, threshold, pools, several, warnings, padded, own } = this;
    return store(KIND, {
      method,
      alpha,
      ...(pools.plain && !several
        ? { threshold: storeNumber(threshold) }
        : { ...several, ...pools.fields() }),
      warnings,
      ...(padded && { padded }),
      ...(own && {
        method: CUSTOM,
        form: method,
        average: own.average,
        score: storeScore(own.score.name, answerOf(own.score, own.average, pools)),
      }),
    });
  }

  static fromJSON<Bounds extends Float64Array | NdArray<Float64Array> = Float64Array>(
    json: unknown,
  ): ConformalRegressor<Bounds>;
  /** Opens a fit that was made with a score of your own. */
  static fromJSON<Bounds extends Float64Array | NdArray<Float64Array> = Float64Array>(
    json: unknown,
    options: OwnScore<IntervalScore>,
  ): ConformalRegressor<Bounds>;
  static fromJSON(json: unknown, options?: unknown): ConformalRegressor {
    const isForm = is.oneOf(...Object.keys(FORMS));
    const {
      method,
      form,
      alpha,
      warnings,
      padded = false,
      average = [],
      ...stored
    } = restore<{
      method: IntervalMethod | typeof CUSTOM;
      alpha: number;
      warnings: string[];
      padded?: boolean;
      form?: IntervalMethod;
      average?: AverageRow;
      score?: StoredScore;
    }>(json, KIND, {
      method: is.either(isForm, is.oneOf(CUSTOM)),
      alpha: is.fraction,
      warnings: is.listOf(is.string),
      padded: is.optional(is.boolean),
      form: is.optional(isForm),
      average: is.optional(is.listOf(is.either(is.number, is.null))),
      score: is.optional(isStoredScore),
    });
    const given = method === CUSTOM ? stored.score && form : !stored.score && method;
    if (!given) throw damaged(KIND, 'its method does not go with its score');
    const { pools, several } = restorePools(json);
    const score = scoreAgain<IntervalScore>(
      'ConformalRegressor',
      stored.score,
      options,
      isIntervalScore,
      (one) => answerOf(one, average, pools),
    );
    return new ConformalRegressor(
      pools,
      given,
      alpha,
      warnings,
      padded,
      several,
      score && { score, average },
    );
  }
}
