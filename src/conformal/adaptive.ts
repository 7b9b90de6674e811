import {
  checkOptions,
  is,
  restore,
  rule,
  store,
  UncertaintyError,
  type ArrayInput,
  type Stored,
} from '../core/index.js';
import { binomialCdf } from '../math/index.js';
import {
  DEFAULT_ALPHA,
  readScores,
  rowsNeeded,
  tooFewRows,
  type AlphaOptions,
} from './quantile.js';
import { KIND, LevelTracker, QuantileTracker, type Tracker } from './trackers.js';

export interface AdaptiveOptions extends AlphaOptions {
  /**
   * `'aci'` (the default) moves the level at which the threshold is read off a pool of scores.
   * `'quantileTracking'` moves the threshold itself, which is then always finite.
   */
  method?: 'aci' | 'quantileTracking';
  /** For `'aci'`: how far one step moves the level. Default 0.005. */
  gamma?: number;
  /** For `'aci'`: lets each new score join the pool, which keeps only this many of the latest. */
  window?: number;
  /** For `'quantileTracking'`: how far one step moves the threshold. Default: a tenth of the largest score. */
  step?: number;
  /** For `'quantileTracking'`: the first threshold. Default: the scores' conformal quantile, or their largest. */
  start?: number;
  /** For `'quantileTracking'`: how many steps ahead a prediction is, and so how late its outcome comes. Default 1. */
  delay?: number;
}

/** For each step: the level and threshold in force, and 1 where the score was above it. */
export interface AdaptiveSteps {
  alphas: Float64Array;
  thresholds: Float64Array;
  errors: Uint8Array;
}

const isMethod = is.oneOf('aci', 'quantileTracking');
const OWN_OPTIONS = {
  aci: ['gamma', 'window'],
  quantileTracking: ['step', 'start', 'delay'],
} as const;

/** What came of a step, as one letter. An empty interval is a miss too. */
const [HIT, MISS, INFINITE, EMPTY] = 'hmie';
const isHistory = rule(
  'a letter for each step',
  (value) => typeof value === 'string' && /^[hmie]*$/.test(value),
);
/** Warnings speak of so many of the latest steps, and pass over what happens in under a fiftieth of them. */
const [RECENT, NOTABLE] = [1000, 0.02];
/** A count of misses is warned of only if chance would give it this rarely. */
const RARE = 1e-4;

/**
 * Conformal prediction for a stream that drifts. Each miss raises the threshold and each hit lowers
 * it, so the long-run share of misses tends to `alpha` whatever the scores do. Nothing is promised
 * for one step: read `warnings` now and then.
 *
 * @example
 * const stream = AdaptiveConformal.fit(absoluteErrors, { method: 'quantileTracking' });
 * const interval = [mean - stream.threshold, mean + stream.threshold];
 * stream.update(Math.abs(target - mean));
 */
export class AdaptiveConformal {
  readonly alpha: number;
  /** 0 for `'quantileTracking'`, whose level stays at `alpha`. */
  readonly gamma: number;
  readonly window?: number;

  /** @param floor - 0, or the lowest score seen if that is less. A threshold below it holds nothing. */
  private constructor(
    private readonly tracker: Tracker,
    private readonly recent: string[],
    private floor: number,
  ) {
    const own = tracker instanceof LevelTracker ? tracker : undefined;
    [this.alpha, this.gamma, this.window] = [tracker.alpha, own?.gamma ?? 0, own?.window];
  }

  /** @param scores - Nonconformity scores of held-out rows, oldest first. There may be none. */
  static fit(scores: ArrayInput, options: AdaptiveOptions = {}): AdaptiveConformal {
    checkOptions('AdaptiveConformal.fit', options, {
      alpha: is.fraction,
      method: isMethod,
      gamma: is.nonNegative,
      window: is.count,
      step: is.positive,
      start: is.number,
      delay: is.count,
    });
    const { alpha = DEFAULT_ALPHA, method = 'aci', gamma = 0.005, window } = options;
    const other = method === 'aci' ? 'quantileTracking' : 'aci';
    const unused = OWN_OPTIONS[other].find((name) => options[name] !== undefined);
    if (unused) {
      throw new UncertaintyError(
        'INVALID_OPTION',
        `AdaptiveConformal.fit: ${unused} has no effect on the method '${method}'. Leave it out, or give method: '${other}'.`,
        { option: unused },
      );
    }
    const values = readScores(scores, 'scores');
    const tracker =
      method === 'aci'
        ? new LevelTracker([...values.slice(window && -window)], alpha, alpha, gamma, window)
        : QuantileTracker.fit(values, alpha, options);
    return new AdaptiveConformal(
      tracker,
      [],
      values.reduce((least, score) => Math.min(least, score), 0),
    );
  }

  /**
   * The threshold for a prediction made now. It is not clipped, which the guarantee needs. With
   * `'aci'` it is `Infinity` after many misses, and after many hits `-Infinity`, the empty set.
   */
  get threshold(): number {
    return this.tracker.threshold;
  }

  /** Says when the last 1,000 thresholds were often infinite or empty, or missed far from `alpha`, and what to change. */
  get warnings(): readonly string[] {
    const { tracker, recent, alpha } = this;
    const aci = tracker instanceof LevelTracker;
    if (aci && tracker.rows < rowsNeeded(alpha)) {
      const few = tooFewRows('The pool', tracker.rows, alpha, 'the threshold starts infinite');
      return [`${few} Give more scores, or a window of at least that many.`];
    }
    const count = (letter: string): number => recent.filter((one) => one === letter).length;
    const [steps, infinite, empty] = [recent.length, count(INFINITE), count(EMPTY)];
    const misses = count(MISS) + empty;
    const some = (part: number): string => `${part} of the last ${steps} thresholds`;
    const track = "Fit again on recent scores, with method: 'quantileTracking'.";
    const hasten = `Fit again on recent scores, or with a larger ${aci ? 'gamma' : 'step'}.`;
    const warnings = [
      infinite > NOTABLE * steps
        ? `${some(infinite)} were infinite, as the scores have outgrown the pool or it is too small. ${track}`
        : this.threshold === Infinity &&
          `The threshold is infinite after a run of misses, so it rules out nothing. If that lasts: ${track}`,
      empty > NOTABLE * steps &&
        `${some(empty)} were below any score, so they held nothing. ${aci ? track : 'Fit again with a smaller step.'}`,
      misses > 1.5 * alpha * steps &&
        binomialCdf(misses - 1, steps, alpha) > 1 - RARE &&
        `${some(misses)} were missed, where alpha is ${alpha}: the scores grow faster than the threshold. ${hasten}`,
      misses < 0.5 * alpha * steps &&
        binomialCdf(misses, steps, alpha) < RARE &&
        `Only ${some(misses)} were missed, where alpha is ${alpha}, so they may be wider than they need be. ${hasten}`,
    ];
    return warnings.filter((warning) => warning !== false);
  }

  /**
   * Takes the true outcome's score for the next row, or for several in order. With a `delay`, that
   * is the oldest row still open, and it is judged by the threshold that it was given.
   */
  update(scores: number | ArrayInput): AdaptiveSteps {
    const { tracker } = this;
    const values = readScores(typeof scores === 'number' ? [scores] : scores, 'scores');
    const steps = {
      alphas: values.slice(),
      thresholds: values.slice(),
      errors: new Uint8Array(values.length),
    };
    values.forEach((score, t) => {
      steps.alphas[t] = tracker.level;
      steps.thresholds[t] = tracker.due;
      steps.errors[t] = this.judge(score, tracker.due);
    });
    return steps;
  }

  /** Takes the score of a prediction that was given the threshold `due`, and gives 1 for a miss. @internal */
  judge(score: number, due: number): number {
    const { tracker, recent } = this;
    const missed = Number(score > due);
    tracker.take(score, missed);
    this.floor = Math.min(this.floor, score);
    if (due === Infinity) recent.push(INFINITE);
    else recent.push(due < this.floor ? EMPTY : missed ? MISS : HIT);
    if (recent.length > RECENT) recent.shift();
    return missed;
  }

  toJSON(): Stored {
    return store(KIND, {
      ...this.tracker.fields(),
      recent: this.recent.join(''),
      floor: this.floor,
    });
  }

  static fromJSON(json: unknown): AdaptiveConformal {
    type Fields = { method?: string; recent?: string; floor?: number };
    const {
      method,
      recent = '',
      floor = 0,
    } = restore<Fields>(json, KIND, {
      method: is.optional(isMethod),
      recent: is.optional(isHistory),
      floor: is.optional(is.number),
    });
    const Class = method === 'quantileTracking' ? QuantileTracker : LevelTracker;
    return new AdaptiveConformal(Class.fromJSON(json), [...recent], floor);
  }
}
