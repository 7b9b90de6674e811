import { readFlagged, type ArrayInput } from '../core/index.js';
import { forEachTieGroup } from './ranking.js';

/** Entry i counts the errors among the i + 1 most confident rows. Tied rows share theirs evenly. */
function cumulativeErrors(confidences: ArrayInput, correct: ArrayInput): Float64Array {
  const { scores, flags } = readFlagged(confidences, 'confidences', correct, 'correct');
  const errors = new Float64Array(scores.length);
  let accepted = 0;
  let before = 0;
  forEachTieGroup(scores, flags, ({ positives: right, negatives: wrong }) => {
    const size = right + wrong;
    for (let j = 1; j <= size; j++) errors[accepted++] = before + (j * wrong) / size;
    before += wrong;
  });
  return errors;
}

/**
 * Area under the risk-coverage curve: the mean, for i from 1 to N, of the error rate among the i
 * most confident rows. Lower is better.
 *
 * @param confidences - Any real numbers, higher for surer, shape [N].
 * @param correct - 1 where the prediction was right, otherwise 0.
 * @example
 * aurc([0.9, 0.6], [1, 0]); // 0.25
 */
export function aurc(confidences: ArrayInput, correct: ArrayInput): number {
  const errors = cumulativeErrors(confidences, correct);
  return errors.reduce((total, count, i) => total + count / (i + 1), 0) / errors.length;
}
