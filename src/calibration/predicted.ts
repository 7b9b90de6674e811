// As much of a map's probabilities as judging it takes.
import { argmax } from '../core/index.js';
import { forEachSoftmax } from '../math/softmax-sums.js';
import type { Columns } from './calibrator.js';
import type { Rows } from './rows.js';

export interface Predicted {
  /** For each row: 1 if its top class is its label, the probability of that class, and the probability of its label. */
  correct: Int32Array;
  confidences: Float64Array;
  chances: Float64Array;
  /** All of them, [N, K], from a map that has terms for each class. */
  probs?: Float64Array;
}

export function predictedBy(probs: Float64Array, { y }: Rows): Predicted {
  const classes = probs.length / y.length;
  const correct = new Int32Array(y.length);
  const [confidences, chances] = [new Float64Array(y.length), new Float64Array(y.length)];
  for (let i = 0, start = 0; i < y.length; i++, start += classes) {
    const top = argmax(probs, start, classes);
    correct[i] = Number(top === y[i]);
    confidences[i] = probs[start + top];
    chances[i] = probs[start + y[i]];
  }
  return { correct, confidences, chances, probs };
}

export function predictedAt(
  temperature: number,
  { data, classes }: Columns,
  { y }: Rows,
): Predicted {
  const correct = new Int32Array(y.length);
  const [confidences, chances] = [new Float64Array(y.length), new Float64Array(y.length)];
  forEachSoftmax(data, classes, 1 / temperature, (i, largest, total) => {
    const start = i * classes;
    const gap = data[start + y[i]] - largest;
    // A tie goes to the lowest class, so only those up to the label matter.
    correct[i] = Number(gap === 0 && argmax(data, start, y[i] + 1) === y[i]);
    confidences[i] = 1 / total;
    chances[i] = Math.exp(gap / temperature) / total;
  });
  return { correct, confidences, chances };
}
