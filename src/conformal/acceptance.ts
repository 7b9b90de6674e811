import {
  checkOptions,
  is,
  isStoredNumber,
  readArray,
  readFlagged,
  restore,
  store,
  storeNumber,
  type ArrayInput,
  type Stored,
} from '../core/index.js';
import { binomialCdf } from '../math/index.js';
import { forEachTieGroup } from '../metrics/ranking.js';
import { refuseFlattened, refuseLabelOptions, refusePositions } from './one-label.js';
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

function readConfidences(confidences: ArrayInput): ArrayInput {
  const array = readArray(confidences, 'confidences');
  refusePositions('AcceptanceThreshold', 'confidences', array.shape);
  return array;
}

const KIND = 'acceptance-threshold';

/** The fewest accepted rows that can show an error of at most `maxError`, if all are right. */
export function rowsToAccept(maxError: number, delta: number): number {
  // The 1e-9 keeps a whole number, as for 0.9 and 0.05, from rounding up.
  return Math.max(1, Math.ceil(Math.log(delta / STARTS.length) / Math.log1p(-maxError) - 1e-9));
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
    private readonly rows?: number,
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
    refuseLabelOptions('AcceptanceThreshold', options);
    checkOptions('AcceptanceThreshold.fit', options, {
      maxError: is.required(is.fraction),
      delta: is.fraction,
    });
    refuseFlattened('AcceptanceThreshold', 'confidences', confidences);
    const { maxError, delta = 0.05 } = options;
    const grid = candidates(readConfidences(confidences), correct);
    const needed = rowsToAccept(maxError, delta);
    const passes = ({ errors, count }: Candidate): boolean =>
      errors === 0 || binomialCdf(errors, count, maxError) <= delta / STARTS.length;
    let best: Candidate = { threshold: Infinity, count: 0, errors: 0 };
    for (const start of STARTS) {
      // A candidate too small to pass whatever its labels is no test, and must not end the search.
      for (const candidate of grid.slice(start).filter(({ count }) => count >= needed)) {
        if (!passes(candidate)) break;
        if (candidate.count > best.count) best = candidate;
      }
    }
    const { threshold, count, errors } = best;
    const rows = grid[GRID].count;
    return new AcceptanceThreshold(
      threshold,
      count / rows,
      count && errors / count,
      maxError,
      delta,
      rows,
    );
  }

  get warnings(): readonly string[] {
    if (this.threshold < Infinity) return [];
    const { maxError, delta, rows } = this;
    const needed = rowsToAccept(maxError, delta);
    const why =
      rows !== undefined && rows >= needed
        ? `Even the most confident of the ${rows} calibration rows hold too many mistakes. Allow a larger error, or give more rows.`
        : `Even with no mistakes, that takes ${needed} calibration rows.`;
    return [
      `No threshold can be shown to keep the error at most ${maxError}, so nothing is accepted. ${why}`,
    ];
  }

  /** 1 for each row to accept, and 0 for each to hold back. */
  accepts(confidences: ArrayInput): Uint8Array {
    return Uint8Array.from(readScores(readConfidences(confidences), 'confidences'), (confidence) =>
      Number(confidence > this.threshold),
    );
  }

  toJSON(): Stored {
    const { coverage, error, maxError, delta, rows } = this;
    return store(KIND, {
      threshold: storeNumber(this.threshold),
      coverage,
      error,
      maxError,
      delta,
      ...(rows && { rows }),
    });
  }

  static fromJSON(json: unknown): AcceptanceThreshold {
    type Fields = Record<'coverage' | 'error' | 'maxError' | 'delta', number> & {
      threshold: number | string;
      rows?: number;
    };
    const { threshold, coverage, error, maxError, delta, rows } = restore<Fields>(json, KIND, {
      threshold: isStoredNumber,
      coverage: is.share,
      error: is.share,
      maxError: is.fraction,
      delta: is.fraction,
      rows: is.optional(is.count),
    });
    return new AcceptanceThreshold(Number(threshold), coverage, error, maxError, delta, rows);
  }
}
