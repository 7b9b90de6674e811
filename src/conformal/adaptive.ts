import {
  checkOptions,
  countBelow,
  is,
  restore,
  store,
  type ArrayInput,
  type Stored,
} from '../core/index.js';
import { DEFAULT_ALPHA, readScores, thresholdOfSorted, type AlphaOptions } from './quantile.js';

export interface AdaptiveOptions extends AlphaOptions {
  /** How far one step moves the level. Default 0.005. */
  gamma?: number;
  /** Lets each new score join the pool, which keeps only this many of the latest. */
  window?: number;
}

/** For each step: the level and threshold in force, and 1 where the score was above it. */
export interface AdaptiveSteps {
  alphas: Float64Array;
  thresholds: Float64Array;
  errors: Uint8Array;
}

const KIND = 'adaptive-conformal';

/**
 * Conformal prediction for a stream that drifts (Gibbs and Candès 2021). Each miss lowers the level
 * and each hit raises it, so the long-run share of misses tends to `alpha` whatever the scores do.
 *
 * @example
 * const stream = AdaptiveConformal.fit(absoluteErrors, { alpha: 0.1, window: 500 });
 * const interval = [mean - stream.threshold, mean + stream.threshold];
 * stream.update(Math.abs(target - mean));
 */
export class AdaptiveConformal {
  private readonly sorted: number[];

  /** @param pool - The scores in their order of arrival. */
  private constructor(
    private readonly pool: number[],
    private level: number,
    readonly alpha: number,
    readonly gamma: number,
    readonly window?: number,
  ) {
    this.sorted = pool.toSorted((a, b) => a - b);
  }

  /** @param scores - Nonconformity scores of held-out rows, oldest first. There may be none. */
  static fit(scores: ArrayInput, options: AdaptiveOptions = {}): AdaptiveConformal {
    checkOptions('AdaptiveConformal.fit', options, {
      alpha: is.fraction,
      gamma: is.nonNegative,
      window: is.count,
    });
    const { alpha = DEFAULT_ALPHA, gamma = 0.005, window } = options;
    return new AdaptiveConformal(
      [...readScores(scores, 'scores').slice(window && -window)],
      alpha,
      alpha,
      gamma,
      window,
    );
  }

  /**
   * The threshold for the next row. The level is not clipped, which the guarantee needs: after many
   * misses this is `Infinity`, and after many hits `-Infinity`, the empty set.
   */
  get threshold(): number {
    return thresholdOfSorted(this.sorted, this.level);
  }

  /** Takes the true outcome's score for the next row, or for several in order. */
  update(scores: number | ArrayInput): AdaptiveSteps {
    const values = readScores(typeof scores === 'number' ? [scores] : scores, 'scores');
    const steps = {
      alphas: values.slice(),
      thresholds: values.slice(),
      errors: new Uint8Array(values.length),
    };
    values.forEach((score, t) => {
      steps.alphas[t] = this.level;
      steps.thresholds[t] = this.threshold;
      steps.errors[t] = Number(score > steps.thresholds[t]);
      this.level += this.gamma * (this.alpha - steps.errors[t]);
      if (this.window) this.slide(score, this.window);
    });
    return steps;
  }

  toJSON(): Stored {
    const { pool, level, alpha, gamma, window = null } = this;
    return store(KIND, { alpha, gamma, window, level, pool: [...pool] });
  }

  static fromJSON(json: unknown): AdaptiveConformal {
    const { pool, level, alpha, gamma, window } = restore<{
      pool: number[];
      level: number;
      alpha: number;
      gamma: number;
      window: number | null;
    }>(json, KIND, {
      pool: is.listOf(is.number),
      level: is.number,
      alpha: is.fraction,
      gamma: is.nonNegative,
      window: is.either(is.count, is.null),
    });
    return new AdaptiveConformal([...pool], level, alpha, gamma, window ?? undefined);
  }

  private slide(score: number, window: number): void {
    const { pool, sorted } = this;
    pool.push(score);
    sorted.splice(countBelow(sorted, score), 0, score);
    if (pool.length > window) sorted.splice(countBelow(sorted, pool.shift()!), 1);
  }
}
