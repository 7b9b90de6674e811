import {
  checkOptions,
  is,
  isStoredNumber,
  readFlagged,
  restore,
  store,
  storeNumber,
  type ArrayInput,
  type Stored,
} from '../core/index.js';
import { forEachTieGroup } from '../metrics/ranking.js';
import { readScores } from './quantile.js';

export interface AcceptanceOptions {
  /** The most error to allow among the accepted rows, such as 0.02. */
  maxError: number;
  /** The chance, over the calibration rows, that the promise fails. Default 0.05. */
  delta?: number;
}

/** Accepting the `count` rows above `threshold`, of which `errors` are wrong. */
interface Candidate {
  threshold: number;
  count: number;
  errors: number;
}

/** Thresholds are tried at every half percent of the rows. */
const GRID = 200;
/** Where on that grid a search starts. Each gets an equal share of `delta`. */
const STARTS = [10, 50, 100, 150, 190];

/** The chance of at most `errors` in `count` rows, if each is wrong with chance `rate`. */
function binomialCdf(errors: number, count: number, rate: number): number {
  let logTerm = count * Math.log1p(-rate);
  let total = Math.exp(logTerm);
  for (let j = 0; j < errors; j++) {
    logTerm += Math.log(((count - j) * rate) / ((j + 1) * (1 - rate)));
    total += Math.exp(logTerm);
  }
  return total;
}

/**
 * The candidate for each grid point j: the rows strictly above the one ranked at j / GRID. Given
 * that row's confidence, those are a fair sample of all that the threshold would accept.
 */
function candidates(confidences: ArrayInput, correct: ArrayInput): Candidate[] {
  const { scores, flags } = readFlagged(confidences, 'confidences', correct, 'correct');
  const grid: Candidate[] = [];
  let [count, errors] = [0, 0];
  forEachTieGroup(scores, flags, ({ score, positives, negatives }) => {
    while (Math.floor((grid.length * scores.length) / GRID) < count + positives + negatives)
      grid.push({ threshold: score, count, errors });
    count += positives + negatives;
    errors += negatives;
  });
  return [...grid, { threshold: -Infinity, count, errors }];
}

const KIND = 'acceptance-threshold';

/** The fewest accepted rows that can show an error of at most `maxError`, if all are right. */
export function rowsToAccept(maxError: number, delta: number): number {
  return Math.ceil(Math.log(delta / STARTS.length) / Math.log1p(-maxError));
}

/**
 * Accepts as many rows as it can while keeping their error at most `maxError`, with probability at
 * least `1 - delta` for any number of calibration rows. It lowers the threshold for as long as an
 * exact binomial test passes, from five starting points (Learn then Test, Angelopoulos et al. 2021).
 *
 * @example
 * const { confidences, correct } = topLabel(probs, labels);
 * const gate = AcceptanceThreshold.fit(confidences, correct, { maxError: 0.02 });
 * gate.accepts(newConfidences); // 1 to trust the model, 0 to ask a person
 */
export class AcceptanceThreshold {
  private constructor(
    /** A row is accepted when its confidence is strictly above this. `Infinity` accepts none. */
    readonly threshold: number,
    /** The share of the calibration rows that it accepts. */
    readonly coverage: number,
    /** The error among those, or 0 if there are none. */
    readonly error: number,
    readonly maxError: number,
    readonly delta: number,
  ) {}

  /**
   * @param confidences - Any real numbers, higher for surer, of held-out rows.
   * @param correct - 1 where the prediction was right.
   */
  static fit(
    confidences: ArrayInput,
    correct: ArrayInput,
    options: AcceptanceOptions,
  ): AcceptanceThreshold {
    checkOptions('AcceptanceThreshold.fit', options, {
      maxError: is.required(is.fraction),
      delta: is.fraction,
    });
    const { maxError, delta = 0.05 } = options;
    const grid = candidates(confidences, correct);
    const passes = ({ errors, count }: Candidate): boolean =>
      binomialCdf(errors, count, maxError) <= delta / STARTS.length;
    let best: Candidate = { threshold: Infinity, count: 0, errors: 0 };
    for (const start of STARTS) {
      // Where the top rows all tie, the first candidates accept nothing and need no test.
      for (const candidate of grid.slice(start).filter(({ count }) => count > 0)) {
        if (!passes(candidate)) break;
        if (candidate.count > best.count) best = candidate;
      }
    }
    const { threshold, count, errors } = best;
    return new AcceptanceThreshold(
      threshold,
      count / grid[GRID].count,
      count && errors / count,
      maxError,
      delta,
    );
  }

  get warnings(): readonly string[] {
    if (this.threshold < Infinity) return [];
    const needed = rowsToAccept(this.maxError, this.delta);
    return [
      `No threshold can be shown to keep the error at most ${this.maxError}, so nothing is accepted. Even with no mistakes, that takes ${needed} accepted calibration rows.`,
    ];
  }

  /** 1 for each row to accept, and 0 for each to hold back. */
  accepts(confidences: ArrayInput): Uint8Array {
    return Uint8Array.from(readScores(confidences, 'confidences'), (confidence) =>
      Number(confidence > this.threshold),
    );
  }

  toJSON(): Stored {
    const { coverage, error, maxError, delta } = this;
    return store(KIND, {
      threshold: storeNumber(this.threshold),
      coverage,
      error,
      maxError,
      delta,
    });
  }

  static fromJSON(json: unknown): AcceptanceThreshold {
    type Fields = Record<'coverage' | 'error' | 'maxError' | 'delta', number> & {
      threshold: number | string;
    };
    const { threshold, coverage, error, maxError, delta } = restore<Fields>(json, KIND, {
      threshold: isStoredNumber,
      coverage: is.share,
      error: is.share,
      maxError: is.fraction,
      delta: is.fraction,
    });
    return new AcceptanceThreshold(Number(threshold), coverage, error, maxError, delta);
  }
}
