import {
  argmax,
  checkOptions,
  damaged,
  is,
  isStoredNumber,
  readClassified,
  readProbabilities,
  restore,
  seedKey,
  store,
  storeNumber,
  UncertaintyError,
  withoutUnset,
  type ArrayInput,
  type FlatArray,
  type NumericArray,
  type Stored,
} from '../core/index.js';
import { DEFAULT_ALPHA, thresholdOfSorted, tooFewRows, type AlphaOptions } from './quantile.js';
import {
  drawU,
  forEachRow,
  readU,
  SCORE_DEFAULTS,
  SCORE_RULES,
  type ScoreSettings,
} from './scores.js';

export interface ConformalSettings extends AlphaOptions, ScoreSettings {
  /** Covers each class at `1 - alpha`, and not only the average. Default false. */
  classConditional?: boolean;
  /** Gives a set that would be empty its most likely class. Default false. */
  nonEmpty?: boolean;
  /**
   * Whether `'aps'` and `'raps'` count a random share of a class's own probability. Default true.
   * Without that, the most confident rows can get empty sets.
   */
  randomize?: boolean;
  seed?: number;
}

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

/** Lets in a score that equals the threshold but was summed in another order. */
const SLACK = 1e-12;
const KIND = 'conformal-classifier';

function drawsFor(
  probs: FlatArray,
  { method, randomize, seed }: Required<ConformalSettings>,
  u?: ArrayInput,
): NumericArray | undefined {
  if (u !== undefined) return readU(u, probs.shape[0]);
  return randomize && method !== 'lac' ? drawU(probs, seedKey(seed)) : undefined;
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
  private constructor(
    /** The largest score that is let into a set, for each class. */
    readonly thresholds: Float64Array,
    readonly options: Readonly<Required<ConformalSettings>>,
    /** Says where there were too few rows, and how many are needed. */
    readonly warnings: readonly string[],
  ) {}

  /** @param probs - Held-out probabilities, [N, K], or P(class 1), [N]. */
  static fit(
    probs: ArrayInput,
    labels: ArrayInput,
    options: ConformalSettings & OwnDraws = {},
  ): ConformalClassifier {
    checkOptions('ConformalClassifier.fit', options, { ...RULES, u: is.anything });
    const { u, ...given } = withoutUnset(options);
    // The seed is kept, so that the fitted object gives the same sets wherever it is loaded.
    const settings = { ...DEFAULTS, seed: seedKey()[0], ...given };
    const { alpha, classConditional } = settings;
    const { p, y, rows, classes } = readClassified(probs, labels);
    const array = { data: p, shape: [rows, classes] };

    const groups = Array.from({ length: classConditional ? classes : 1 }, (): number[] => []);
    forEachRow(array, settings, drawsFor(array, settings, u), (scores, i) =>
      groups[classConditional ? y[i] : 0].push(scores[y[i]]),
    );
    const found = groups.map((scores) =>
      thresholdOfSorted(Float64Array.from(scores).sort(), alpha),
    );
    const warnings = groups.flatMap(({ length }, k) => {
      if (found[k] < Infinity) return [];
      return classConditional
        ? tooFewRows(`Class ${k}`, length, alpha, 'it is in every set')
        : tooFewRows('The fit', length, alpha, 'every set holds every class');
    });
    return new ConformalClassifier(
      new Float64Array(classes).map((_, k) => found[classConditional ? k : 0]),
      settings,
      warnings,
    );
  }

  /** The one threshold of all classes, unless they have their own. */
  get threshold(): number | undefined {
    return this.options.classConditional ? undefined : this.thresholds[0];
  }

  /** For each row, the classes whose score is within the threshold, ascending. It may be none. */
  predictSets(probs: ArrayInput, options: OwnDraws = {}): number[][] {
    checkOptions('predictSets', options, { u: is.anything });
    const { thresholds, options: settings } = this;
    const array = readProbabilities(probs);
    const [rows, classes] = array.shape;
    if (rows > 0 && classes !== thresholds.length) {
      throw new UncertaintyError(
        'SHAPE_MISMATCH',
        `probs has ${classes} classes, but the sets were fitted for ${thresholds.length}. Give shape [N, ${thresholds.length}], even for one row.`,
      );
    }
    const sets: number[][] = [];
    forEachRow(array, settings, drawsFor(array, settings, options.u), (scores, i) => {
      const set: number[] = [];
      scores.forEach((score, k) => score <= thresholds[k] + SLACK && set.push(k));
      sets.push(
        set.length === 0 && settings.nonEmpty ? [argmax(array.data, i * classes, classes)] : set,
      );
    });
    return sets;
  }

  toJSON(): Stored {
    return store(KIND, {
      ...this.options,
      thresholds: Array.from(this.thresholds, storeNumber),
      warnings: this.warnings,
    });
  }

  static fromJSON(json: unknown): ConformalClassifier {
    type Fields = Required<ConformalSettings> & {
      thresholds: (number | string)[];
      warnings: string[];
    };
    const rules = {
      ...RULES,
      thresholds: is.listOf(isStoredNumber),
      warnings: is.listOf(is.string),
    };
    const { thresholds, warnings, ...settings } = restore<Fields>(json, KIND, rules);
    if (thresholds.length < 2) throw damaged(KIND, 'it needs a threshold for each class');
    return new ConformalClassifier(Float64Array.from(thresholds, Number), settings, warnings);
  }
}
