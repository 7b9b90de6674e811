import {
  argmax,
  checkClassNames,
  checkOptions,
  damaged,
  is,
  isClassNames,
  isStoredNumber,
  readArray,
  readLabels,
  readNamed,
  readProbabilities,
  restore,
  seedKey,
  store,
  storeNumber,
  UncertaintyError,
  withoutUnset,
  type ArrayInput,
  type LabelOptions,
  type LabelsInput,
  type Stored,
} from '../core/index.js';
import { setsAt } from './draws.js';
import { refuseLabelOptions, withOneLabel } from './one-label.js';
import {
  CUSTOM,
  isStoredScore,
  scoreAgain,
  storeScore,
  type OwnScore,
  type StoredScore,
} from './own-score.js';
import { POOL_RULES, Pools, type GroupThresholds, type StoredPools } from './pools.js';
import { DEFAULT_ALPHA } from './quantile.js';
import { drawSets, isRecurring, type Recurring, type Terms } from './recurring.js';
import { firstWarnings, readRowGroups, ROW_RULES, type RowOptions } from './row-groups.js';
import { ScoredRow } from './scored-row.js';
import { chooseScore, readU, SCORE_DEFAULTS, SCORE_RULES } from './scores.js';
import {
  drawsFor,
  fitSetPool,
  settlesRows,
  type ConformalSettings,
  type SetPool,
} from './set-pool.js';
import { isSetScore, type AnyScore, type SetScore } from './set-scores.js';

export interface OwnDraws {
  /** Your own uniform number for each row, in place of the seeded ones. */
  u?: ArrayInput;
}

const RULES = {
  alpha: is.fraction,
  ...SCORE_RULES,
  classConditional: is.boolean,
  nonEmpty: is.boolean,
  randomize: is.boolean,
  seed: is.seed,
};
const DEFAULTS = {
  alpha: DEFAULT_ALPHA,
  ...SCORE_DEFAULTS,
  classConditional: false,
  nonEmpty: false,
  randomize: true,
};

const KIND = 'conformal-classifier';

/** What a score gives one fixed row of unequal probabilities, at u = 0 and u = 1. */
function answerOf(score: AnyScore, classes: number): number[] {
  const total = (classes * (classes + 1)) / 2;
  const data = new Float64Array(classes).map((_, k) => (k + 1) / total);
  const answer: number[] = [];
  ScoredRow.forEach({ data, shape: [1, classes] }, score, false, (row) =>
    data.forEach((_, k) => answer.push(row.score(k, 0), row.score(k, 1))),
  );
  return answer;
}

function restorePools(json: unknown): Pools<SetPool> {
  type Fields = StoredPools<SetPool> & {
    thresholds?: (number | string)[];
    recurring?: Recurring;
    classes?: number;
  };
  const mayRecur = is.optional(isRecurring);
  const {
    thresholds,
    recurring,
    classes = thresholds?.length ?? 0,
    ...stored
  } = restore<Fields>(json, KIND, {
    thresholds: is.optional(is.listOf(isStoredNumber)),
    recurring: mayRecur,
    classes: is.optional(is.count),
    ...POOL_RULES,
  });
  if (classes < 2) throw damaged(KIND, 'it needs a threshold for each class');
  if (thresholds) return Pools.ofThresholds(thresholds.map(Number), { recurring });
  if (stored.pools?.some((pool) => !mayRecur.accepts(pool.recurring)))
    throw damaged(KIND, `a pool's recurring is not ${isRecurring.expected}`);
  return Pools.fromStored(KIND, stored, classes);
}

/**
 * Sets of classes that hold the true one with probability at least `1 - alpha`. That is an average
 * over rows, not a promise for each, and it needs calibration rows that are exchangeable with the
 * new ones and were not used to fit the model or a calibrator.
 *
 * @example
 * const conformal = ConformalClassifier.fit(probs, labels, { alpha: 0.1, method: 'aps', seed: 1 });
 * conformal.predictSets(newProbs); // [[2], [0, 2], ...]
 */
export class ConformalClassifier {
  /** As they were given, with the defaults. With a score of your own, `method` is `'custom'`. */
  readonly options: Readonly<Required<ConformalSettings>>;

  /** The largest score that is let into a set, for each class. NaN with `groups` or `sampleWeight`. */
  readonly thresholds: Float64Array;

  private constructor(
    private readonly pools: Pools<SetPool>,
    options: Required<ConformalSettings>,
    private readonly score: AnyScore,
    /** Says where sets are too large to be of use, as with too few rows, and what to do. */
    readonly warnings: readonly string[],
    readonly classNames?: readonly string[],
  ) {
    this.options = options;
    this.thresholds = pools.thresholds;
  }

  /** @param probs - Held-out probabilities, [N, K], or P(class 1), [N]. */
  static fit(
    probs: ArrayInput,
    labels: LabelsInput,
    options: ConformalSettings &
      OwnDraws &
      OwnScore<SetScore> &
      RowOptions &
      Pick<LabelOptions, 'classNames'> = {},
  ): ConformalClassifier {
    refuseLabelOptions('ConformalClassifier', options);
    checkOptions('ConformalClassifier.fit', options, {
      ...RULES,
      ...ROW_RULES,
      u: is.anything,
      score: isSetScore,
      classNames: isClassNames,
    });
    const { u, score: own, groups, sampleWeight, classNames, ...given } = withoutUnset(options);
    const score = chooseScore('ConformalClassifier.fit', options);
    // The seed is kept, so that the fitted object gives the same sets wherever it is loaded.
    const kept = { ...DEFAULTS, seed: seedKey()[0], ...given };
    // The type of `method` lists what may be passed, and programs rely on that list.
    if (own) Object.assign(kept, { method: CUSTOM });
    const values = readArray(probs, 'probs');
    const read = withOneLabel(values, labels, () => {
      const array = readProbabilities(values);
      checkClassNames(classNames, array.shape[1], 'probs');
      const truth = readNamed(labels, 'labels', { classNames });
      return { probs: array, y: readLabels(truth, 'labels', array.shape, 'probs') };
    });
    const [rows, classes] = read.probs.shape;
    const calibration = { ...read, u: u && readU(u, rows) };
    const { parts, effectiveSize } = readRowGroups({ groups, sampleWeight }, rows, 'probs');
    const fits = parts.map((part) => fitSetPool(calibration, part, { ...kept, score, classNames }));
    const warnings = fits.flatMap((fit) => fit.warnings);
    return new ConformalClassifier(
      new Pools(
        fits.map(({ pool }) => pool),
        classes,
        effectiveSize,
      ),
      kept,
      score,
      groups ? firstWarnings(warnings) : warnings,
      classNames && [...classNames],
    );
  }

  /** The one threshold of all classes and rows, unless they have their own. */
  get threshold(): number | undefined {
    return this.options.classConditional || !this.pools.plain ? undefined : this.thresholds[0];
  }

  /** With `groups`: the size and thresholds of each. */
  get byGroup(): GroupThresholds[] | undefined {
    return this.pools.byGroup;
  }

  /** With `sampleWeight`: how many equal rows the calibration rows are worth. */
  get effectiveSize(): number | undefined {
    return this.pools.effectiveSize;
  }

  /**
   * For each row, the classes whose score is within the threshold, ascending. It may be none. With
   * `groups` or `sampleWeight`, the list has `warnings` of rows whose threshold is infinite.
   */
  predictSets(
    probs: ArrayInput,
    options: OwnDraws & RowOptions = {},
  ): number[][] & { readonly warnings?: readonly string[] } {
    checkOptions('predictSets', options, { u: is.anything, ...ROW_RULES });
    const { pools, score } = this;
    const settings = { ...this.options, score };
    const values = readArray(probs, 'probs');
    const array = withOneLabel(values, undefined, () => readProbabilities(values));
    const [rows, classes] = array.shape;
    if (rows > 0 && classes !== pools.columns) {
      throw new UncertaintyError(
        'SHAPE_MISMATCH',
        `probs has ${classes} classes, but the sets were fitted for ${pools.columns}. Give shape [N, ${pools.columns}], even for one row.`,
      );
    }
    const { u } = options;
    const { poolOf, thresholdOf, thresholdsOf, warn } = pools.place(options, rows, 'probs');
    const shareTies = pools.all[0].recurring !== undefined;
    const termsOf = (i: number): Terms => ({
      threshold: thresholdOf(i, 0),
      recurring: poolOf(i)?.recurring,
    });
    const drawn = settlesRows(settings, u)
      ? drawSets(array, termsOf, settings, shareTies)
      : setsAt(array, thresholdsOf, score, drawsFor(array, settings, u), shareTies);
    const sets = drawn.map((set, i) =>
      set.length === 0 && settings.nonEmpty ? [argmax(array.data, i * classes, classes)] : set,
    );
    if (pools.plain) return sets;
    const held = settings.classConditional ? 'some classes whatever the model says' : 'every class';
    // Not enumerable, so that the sets still compare and print as a list.
    return Object.defineProperty(sets, 'warnings', { value: warn(`their sets hold ${held}`) });
  }

  toJSON(): Stored {
    const { score, pools, classNames } = this;
    const isOwn = (this.options.method as string) === CUSTOM;
    const { recurring } = pools.all[0];
    return store(KIND, {
      ...this.options,
      ...(isOwn && { score: storeScore(score.name, answerOf(score, pools.columns)) }),
      ...(pools.plain
        ? { thresholds: Array.from(this.thresholds, storeNumber) }
        : { classes: pools.columns, ...pools.fields() }),
      warnings: this.warnings,
      ...(pools.plain && recurring && { recurring }),
      ...(classNames && { classNames }),
    });
  }

  static fromJSON(json: unknown): ConformalClassifier;
  /** Opens a fit that was made with a score of your own. */
  static fromJSON(json: unknown, options: OwnScore<SetScore>): ConformalClassifier;
  static fromJSON(json: unknown, options?: unknown): ConformalClassifier {
    type Fields = Required<ConformalSettings> & {
      warnings: string[];
      score?: StoredScore;
      classNames?: string[];
    };
    const { warnings, score, classNames, ...settings } = restore<Fields>(json, KIND, {
      ...RULES,
      warnings: is.listOf(is.string),
      method: is.either(RULES.method, is.oneOf(CUSTOM)),
      score: is.optional(isStoredScore),
      classNames: is.optional(isClassNames),
    });
    const pools = restorePools(json);
    if (((settings.method as string) === CUSTOM) !== (score !== undefined))
      throw damaged(KIND, 'its method does not go with its score');
    const own = scoreAgain<SetScore>('ConformalClassifier', score, options, isSetScore, (given) =>
      answerOf(given, pools.columns),
    );
    return new ConformalClassifier(
      pools,
      settings,
      own ?? chooseScore('ConformalClassifier.fromJSON', settings),
      warnings,
      classNames,
    );
  }
}
