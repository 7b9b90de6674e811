import { sizeOf } from '../core/index.js';
import { defineQuantifier } from './define.js';
import type { Quantifier } from './quantifier.js';

/**
 * The standard deviation over samples, dividing by S: an uncertainty. Predicts the mean. It takes
 * [N, S, ...], and both results have that shape without axis 1.
 *
 * @example
 * StandardDeviation.calculate([[1, 3]]); // predictions [2], scores [1]
 */
export const StandardDeviation: Quantifier = defineQuantifier({
  aliases: ['standard_deviation', 'std_dev', 'std', 'stddev', 'StandardDeviation'],
  isConfidence: false,
  takesSamples: true,
  problemType: 'regression',
  calculate({ data, shape: [rows, samples, ...rest] }) {
    const width = sizeOf(rest);
    const predictions = new Float64Array(rows * width);
    const scores = new Float64Array(rows * width);
    for (let i = 0; i < rows; i++) {
      for (let j = 0; j < width; j++) {
        const first = i * samples * width + j;
        // Two passes: the one-pass formula cancels when the mean dwarfs the spread.
        let sum = 0;
        for (let s = 0; s < samples; s++) sum += data[first + s * width];
        const mean = sum / samples;
        let squares = 0;
        for (let s = 0; s < samples; s++) squares += (data[first + s * width] - mean) ** 2;
        predictions[i * width + j] = mean;
        scores[i * width + j] = Math.sqrt(squares / samples);
      }
    }
    return { predictions, scores, shape: [rows, ...rest] };
  },
});
