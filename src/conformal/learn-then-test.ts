import {
  checkClassNames,
  checkOptions,
  is,
  isClassNames,
  readArray,
  readLabels,
  readNamed,
  readProbabilities,
  restore,
  store,
  UncertaintyError,
  withoutUnset,
  type ArrayInput,
  type FlatArray,
  type LabelsInput,
  type Stored,
} from '../core/index.js';
import { refuseOptions } from '../core/no-options.js';
import { areProbabilities } from '../core/not-logits.js';
import { countBelow } from '../math/index.js';
import { evenGrid, readGrid } from './grid.js';
import { refuseFlattened, refusePositions } from './one-label.js';
import { readScores } from './quantile.js';
import { riskPValue } from './risk-p-value.js';

export interface LearnThenTestOptions {
  /** The least share of the flagged rows that are positive. */
  precision?: number;
  /** The least share of the positive rows that are flagged. */
  recall?: number;
  /** The least share of the negative rows that are not flagged. */
  specificity?: number;
  /** The chance, over the calibration rows, that the promise fails. Default 0.05. */
  delta?: number;
  /** The thresholds to test, ascending, and chosen without seeing `y`. Default 0, 0.01, ..., 0.99. */
  grid?: ArrayInput;
  /** The names of the negative and the positive class, so that `y` may hold them. */
  classNames?: readonly string[];
}

type Target = 'precision' | 'recall' | 'specificity';
type Targets = Pick<LearnThenTestOptions, Target>;

/** What the calibration scores were, where that is plain: all from 0 to 1, or most of them outside. */
type Scale = 'probabilities' | 'scores';

const KIND = 'learn-then-test';

const isOutside = (score: number): boolean => score < 0 || score > 1;

function scaleOf(scores: Float64Array): Scale | undefined {
  const outside = scores.filter(isOutside).length;
  if (outside === 0) return 'probabilities';
  return outside > scores.length / 2 ? 'scores' : undefined;
}

/** A threshold means nothing on another scale than it was tested on. */
function checkScale(given: FlatArray, scores: Float64Array, fitted?: Scale): void {
  const at = fitted === 'probabilities' ? scores.findIndex(isOutside) : -1;
  if (at >= 0) {
    throw new UncertaintyError(
      'INVALID_INPUT',
      `scores[${at}] is ${scores[at]}, but this LearnThenTest was fitted on scores from 0 to 1. ` +
        'If these are logits, apply a sigmoid first. If they are of the same kind, clip them to that range.',
    );
  }
  if (fitted === 'scores' && (given.shape[1] === 2 || areProbabilities(given))) {
    throw new UncertaintyError(
      'INVALID_INPUT',
      'scores holds probabilities, but this LearnThenTest was fitted on scores outside 0 to 1, such as logits. ' +
        'Give it those, or fit one on probabilities.',
    );
  }
}

/** One score for each row. Of two columns of probabilities, that is the second. */
function readPositive(array: FlatArray): Float64Array {
  const twoColumns = array.shape.length === 2 && array.shape[1] === 2;
  if (!twoColumns) refusePositions('LearnThenTest', 'scores', array.shape);
  return readScores(
    twoColumns ? readProbabilities(array).data.filter((_, at) => at % 2) : array,
    'scores',
  );
}

/** For each target: its errors at a threshold, and the rows that they are a share of. */
function countErrors(
  positives: Float64Array,
  negatives: Float64Array,
  threshold: number,
): Record<Target, [number, number]> {
  const missed = countBelow(positives, threshold);
  const wrong = negatives.length - countBelow(negatives, threshold);
  return {
    precision: [wrong, wrong + positives.length - missed],
    recall: [missed, positives.length],
    specificity: [wrong, negatives.length],
  };
}

/** Which hypotheses Holm's rule rejects, so that any is wrongly rejected with a chance of at most `delta`. */
function holm(pValues: Float64Array, delta: number): boolean[] {
  const least = pValues.toSorted().find((p, j) => p > delta / (pValues.length - j)) ?? Infinity;
  return Array.from(pValues, (p) => p < least);
}

/**
 * A threshold for a yes-or-no classifier that meets targets of precision, recall and specificity, with
 * probability at least `1 - delta`. The rows must be independent draws from where it will be used.
 *
 * @see Angelopoulos et al. (2021), Learn then Test.
 * @example
 * const filter = LearnThenTest.fit(scores, y, { precision: 0.9 });
 * if (filter.threshold !== undefined) filter.flags(newScores); // 1 where a score reaches it
 */
export class LearnThenTest {
  private constructor(
    /** Every threshold of the grid that was shown to meet all targets, ascending. The promise is of all at once. */
    readonly valid: Float64Array,
    readonly targets: Readonly<Pick<LearnThenTestOptions, 'precision' | 'recall' | 'specificity'>>,
    readonly delta: number,
    /** Says why no threshold is valid, if none is. */
    readonly warnings: readonly string[],
    private readonly scale?: Scale,
  ) {}

  /**
   * @param scores - Of held-out rows, higher for a positive, [N]; or probabilities, [N, 2].
   * @param y - 1 for a positive row, and 0 for a negative.
   */
  static fit(scores: ArrayInput, y: LabelsInput, options: LearnThenTestOptions): LearnThenTest {
    checkOptions('LearnThenTest.fit', options, {
      precision: is.fraction,
      recall: is.fraction,
      specificity: is.fraction,
      delta: is.fraction,
      grid: is.anything,
      classNames: isClassNames,
    });
    const { delta = 0.05, grid: ownGrid, classNames, ...targets } = withoutUnset(options);
    const wanted = Object.entries(targets) as [Target, number][];
    if (wanted.length === 0) {
      throw new UncertaintyError(
        'INVALID_OPTION',
        'LearnThenTest.fit has no target. Give precision, recall or specificity, such as { precision: 0.9 }.',
        { option: 'precision' },
      );
    }
    checkClassNames(classNames, 2, 'scores');
    refuseFlattened('LearnThenTest', 'scores', scores);
    const values = readPositive(readArray(scores, 'scores'));
    const outside = values.findIndex(isOutside);
    if (outside >= 0 && !ownGrid) {
      throw new UncertaintyError(
        'INVALID_OPTION',
        `scores[${outside}] is ${values[outside]}, but the default grid is for scores from 0 to 1. Give a grid of thresholds in their units.`,
        { option: 'grid' },
      );
    }
    const labels = readLabels(readNamed(y, 'y', { classNames }), 'y', [values.length, 2], 'scores');
    const [negatives, positives] = [0, 1].map((k) =>
      values.filter((_, i) => labels[i] === k).sort(),
    );

    const grid = ownGrid === undefined ? evenGrid(100) : readGrid(ownGrid);
    const counts = Array.from(grid, (threshold) => countErrors(positives, negatives, threshold));
    const pValues = Float64Array.from(counts, (own) =>
      Math.max(...wanted.map(([name, least]) => riskPValue(...own[name], 1 - least, true))),
    );
    const passed = holm(pValues, delta);
    const valid = grid.filter((_, j) => passed[j]);
    if (valid.length > 0) return new LearnThenTest(valid, targets, delta, [], scaleOf(values));

    const seemsMet = counts.some((own) =>
      wanted.every(([name, least]) => 1 - own[name][0] / own[name][1] > least),
    );
    const why = seemsMet
      ? `Some do on these ${values.length} rows, but that could be chance. Give more rows, a shorter grid, or lower targets.`
      : 'None does even on the calibration rows. Lower the targets, or improve the model.';
    const goals = wanted.map((target) => target.join(' ')).join(' and ');
    return new LearnThenTest(valid, targets, delta, [
      `No threshold can be shown to reach ${goals}. ${why}`,
    ]);
  }

  /** The valid threshold that flags most, or least where recall is the only target. There may be none. */
  get threshold(): number | undefined {
    const { precision, specificity } = this.targets;
    return this.valid.at(precision || specificity ? 0 : -1);
  }

  /** 1 for each row whose score is at least the threshold. It throws where there is no threshold. */
  flags(scores: ArrayInput, none?: never): Uint8Array {
    refuseOptions('LearnThenTest.flags', none, 'Give them to LearnThenTest.fit.');
    const { threshold } = this;
    if (threshold === undefined) throw new UncertaintyError('INFEASIBLE', this.warnings.join(' '));
    const array = readArray(scores, 'scores');
    const values = readPositive(array);
    checkScale(array, values, this.scale);
    return Uint8Array.from(values, (score) => Number(score >= threshold));
  }

  toJSON(): Stored {
    const { valid, targets, delta, warnings, scale } = this;
    return store(KIND, { ...targets, delta, valid: [...valid], warnings, ...(scale && { scale }) });
  }

  static fromJSON(json: unknown): LearnThenTest {
    type Fields = Targets & { valid: number[]; delta: number; warnings: string[]; scale?: Scale };
    const { valid, delta, warnings, scale, ...targets } = restore<Fields>(json, KIND, {
      precision: is.optional(is.fraction),
      recall: is.optional(is.fraction),
      specificity: is.optional(is.fraction),
      delta: is.fraction,
      valid: is.listOf(is.number),
      warnings: is.listOf(is.string),
      scale: is.optional(is.oneOf('probabilities', 'scores')),
    });
    return new LearnThenTest(
      Float64Array.from(valid),
      withoutUnset(targets),
      delta,
      warnings,
      scale,
    );
  }
}
