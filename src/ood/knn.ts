import {
  checkOptions,
  checkRows,
  copyRows,
  indicesFrom,
  damaged,
  is,
  readMatrix,
  restore,
  store,
  UncertaintyError,
  type ArrayInput,
  type Stored,
} from '../core/index.js';
import type { RowSource } from '../math/scatter.js';
import { neighbourSearch, type NeighbourSearch } from './neighbour-search.js';
import { allOf, rowSource, scoreInBlocks } from './rows.js';
import type { OodScore } from './score.js';

export interface KnnOptions {
  /** Which neighbour to measure to. Default: one for every 1,000 training rows, from 1 to 50. */
  k?: number;
  /** Scales rows to length 1 first; a zero row stays zero. Default true. */
  normalize?: boolean;
}

/**
 * A k above a class's count of rows measures to another class, and familiar rows then look the
 * strangest. This k stays within it for up to 1,000 equal classes, and is the paper's 50 for CIFAR-10.
 */
function defaultK(rows: number): number {
  return Math.max(1, Math.min(50, Math.floor(rows / 1000)));
}

const KIND = 'knn';

/**
 * The Euclidean distance from a feature vector to its k-th nearest training row (Sun et al. 2022).
 * Higher is less familiar. It keeps every training row, and compares each query with them all.
 */
export class KnnDetector implements OodScore {
  readonly reads = 'features';
  private readonly search: NeighbourSearch;

  private constructor(
    private readonly rows: RowSource,
    readonly k: number,
    private readonly normalize: boolean,
  ) {
    this.search = neighbourSearch(rows);
  }

  static fit(trainFeatures: ArrayInput, options: KnnOptions = {}): KnnDetector {
    checkOptions('KnnDetector.fit', options, { k: is.count, normalize: is.boolean });
    const features = readMatrix(trainFeatures, 'trainFeatures');
    const [count] = features.shape;
    checkRows('trainFeatures', count, 'trainFeatures', count);
    const { k = defaultK(count), normalize = true } = options;
    if (k > count)
      throw new UncertaintyError(
        'INVALID_OPTION',
        `k is ${k}, but trainFeatures has only ${count} rows. Use a smaller k.`,
        { option: 'k' },
      );
    // A copy in their own type, which is often half the size of float64. A Buffer's `slice` would be no copy.
    const kept = copyRows(features, indicesFrom(0, count));
    return new KnnDetector(rowSource(kept, normalize), k, normalize);
  }

  score(features: ArrayInput): Float64Array {
    const { rows, search, k, normalize } = this;
    return scoreInBlocks(readMatrix(features, 'features', rows.width), normalize, (block) =>
      search(block, k),
    );
  }

  toJSON(): Stored {
    const { rows, k, normalize } = this;
    return store(KIND, { k, normalize, width: rows.width, rows: [...allOf(rows)] });
  }

  static fromJSON(json: unknown): KnnDetector {
    const count = is.count;
    const { rows, width, k, normalize } = restore<{
      rows: number[];
      width: number;
      k: number;
      normalize: boolean;
    }>(json, KIND, { rows: is.listOf(is.number), width: count, k: count, normalize: is.boolean });
    if (rows.length % width || rows.length < k * width)
      throw damaged(KIND, 'its rows do not fit its width and k');
    const kept = { data: Float64Array.from(rows), shape: [rows.length / width, width] };
    return new KnnDetector(rowSource(kept, false), k, normalize);
  }
}

/** Fits a {@link KnnDetector} and scores `features`, in one call. */
export function knnDistance(
  trainFeatures: ArrayInput,
  features: ArrayInput,
  options?: KnnOptions,
): Float64Array {
  return KnnDetector.fit(trainFeatures, options).score(features);
}
