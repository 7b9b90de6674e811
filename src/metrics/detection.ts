import { readFlagged, UncertaintyError, type ArrayInput } from '../core/index.js';
import { forEachTieGroup } from './ranking.js';

/** Counts of the rows flagged at one threshold. */
interface Point {
  truePositives: number;
  falsePositives: number;
}

/** Visits the point of each distinct score, descending, with the one before. Gives the totals. */
function sweep(
  scoresInput: ArrayInput,
  labels: ArrayInput,
  visit: (point: Point, previous: Point) => void,
): Point {
  const { scores, flags } = readFlagged(scoresInput, 'scores', labels, 'labels');
  if (!flags.includes(1 - flags[0])) {
    throw new UncertaintyError(
      'ONE_CLASS_ONLY',
      `labels holds only ${flags[0]}, but detection needs rows of both kinds, 0 and 1.`,
    );
  }
  let previous = { truePositives: 0, falsePositives: 0 };
  forEachTieGroup(scores, flags, ({ positives, negatives }) => {
    const point = {
      truePositives: previous.truePositives + positives,
      falsePositives: previous.falsePositives + negatives,
    };
    visit(point, previous);
    previous = point;
  });
  return previous;
}

/**
 * Area under the ROC curve: the chance that a positive outscores a negative, ties counting half.
 *
 * @param scores - Higher for rows more likely to be positive, shape [N].
 * @param labels - 1 for a positive (a wrong or unfamiliar row), otherwise 0. Both must occur.
 * @example
 * auroc([0.1, 0.4, 0.35, 0.8], [0, 0, 1, 1]); // 0.75
 */
export function auroc(scores: ArrayInput, labels: ArrayInput): number {
  let area = 0;
  const total = sweep(scores, labels, (point, previous) => {
    const width = point.falsePositives - previous.falsePositives;
    area += (width * (point.truePositives + previous.truePositives)) / 2;
  });
  return area / (total.truePositives * total.falsePositives);
}

/**
 * Area under the precision-recall curve as a step function, `sum (R[i] - R[i-1]) P[i]`.
 *
 * @param scores - Higher for rows more likely to be positive, shape [N].
 * @param labels - 1 for a positive (a wrong or unfamiliar row), otherwise 0. Both must occur.
 * @example
 * averagePrecision([0.1, 0.4, 0.35, 0.8], [0, 0, 1, 1]); // 0.8333...
 */
export function averagePrecision(scores: ArrayInput, labels: ArrayInput): number {
  let area = 0;
  const total = sweep(scores, labels, ({ truePositives, falsePositives }, previous) => {
    const precision = truePositives / (truePositives + falsePositives);
    area += (truePositives - previous.truePositives) * precision;
  });
  return area / total.truePositives;
}
