// As much of a map's probabilities as judging it takes.
import { argmax } from '../core/index.js';
import { forEachSoftmax } from '../math/softmax-sums.js';
import type { Columns } from './calibrator.js';
import type { Rows } from './rows.js';

export interface Predicted {
  /** For each row: its top class, the probability of that, and the probability of its label. */
  tops: Int32Array;
  confidences: Float64Array;
  chances: Float64Array;
  /** All of them, [N, K], from a map that has terms for each class. */
  probs?: Float64Array;
}

export function predictedBy(probs: Float64Array, { y }: Rows): Predicted {
  const classes = probs.length / y.length;
  const tops = new Int32Array(y.length);
  const [confidences, chances] = [new Float64Array(y.length), new Float64Array(y.length)];
  for (let i = 0, start = 0; i < y.length; i++, start += classes) {
    tops[i] = argmax(probs, start, classes);
    confidences[i] = probs[start + tops[i]];
    chances[i] = probs[start + y[i]];
  }
  return { tops, confidences, chances, probs };
}

export function predictedAt(
  temperature: number,
  { data, classes }: Columns,
  { y }: Rows,
): Predicted {
  const tops = new Int32Array(y.length);
  const [confidences, chances] = [new Float64Array(y.length), new Float64Array(y.length)];
  forEachSoftmax(data, classes, 1 / temperature, (i, largest, total) => {
    const start = i * classes;
    tops[i] = data.indexOf(largest, start) - start;
    confidences[i] = 1 / total;
    chances[i] = Math.exp((data[start + y[i]] - largest) / temperature) / total;
  });
  return { tops, confidences, chances };
}
