// Quantifiers of sampled probabilities, shape [N, S, K]. Every tie goes to the lowest class.
import { argmax, type FlatArray, type NumericArray } from '../core/index.js';
import { defineQuantifier } from './define.js';
import { entropyBits } from './entropy.js';
import type { Quantifier } from './quantifier.js';

/** The S samples of one input. One instance moves down the rows and reuses its buffers. */
class SampleRow {
  readonly samples: number;
  readonly classes: number;
  start = 0;
  private readonly p: NumericArray;
  private readonly counts: Int32Array;
  private readonly means: Float64Array;

  constructor({ data, shape }: FlatArray) {
    [, this.samples, this.classes] = shape;
    this.p = data;
    this.counts = new Int32Array(this.classes);
    this.means = new Float64Array(this.classes);
  }

  /** Each sample votes for its most likely class. The winner need not lead the mean. */
  vote(): { winner: number; votes: number } {
    const { p, start, samples, classes, counts } = this;
    counts.fill(0);
    for (let s = 0; s < samples; s++) counts[argmax(p, start + s * classes, classes)]++;
    const winner = argmax(counts, 0, classes);
    return { winner, votes: counts[winner] };
  }

  mean(): Float64Array {
    const { p, start, samples, classes, means } = this;
    for (let k = 0; k < classes; k++) {
      let sum = 0;
      for (let s = 0; s < samples; s++) sum += p[start + s * classes + k];
      means[k] = sum / samples;
    }
    return means;
  }

  entropyOfMean(): number {
    return entropyBits(this.mean(), 0, this.classes);
  }

  meanOfEntropies(): number {
    return entropyBits(this.p, this.start, this.samples * this.classes) / this.samples;
  }
}

function sampledQuantifier(
  aliases: string[],
  isConfidence: boolean,
  quantifyRow: (row: SampleRow) => { prediction: number; score: number },
): Quantifier {
  return defineQuantifier({
    aliases,
    isConfidence,
    takesSamples: true,
    problemType: 'classification',
    calculate(outputs) {
      const [rows] = outputs.shape;
      const predictions = new Int32Array(rows);
      const scores = new Float64Array(rows);
      const row = new SampleRow(outputs);
      for (let i = 0; i < rows; i++) {
        row.start = i * row.samples * row.classes;
        ({ prediction: predictions[i], score: scores[i] } = quantifyRow(row));
      }
      return { predictions, scores };
    },
  });
}

/** The share of samples that vote against the winner: an uncertainty. Predicts by vote. */
export const VariationRatio = sampledQuantifier(
  ['variation_ratio', 'vr', 'var_ratio', 'VariationRatio'],
  false,
  (row) => {
    const { winner, votes } = row.vote();
    return { prediction: winner, score: 1 - votes / row.samples };
  },
);

/** The entropy of the mean probabilities, in bits: the total uncertainty. Predicts by vote. */
export const PredictiveEntropy = sampledQuantifier(
  ['predictive_entropy', 'pred_entropy', 'PE', 'PredictiveEntropy'],
  false,
  (row) => ({ prediction: row.vote().winner, score: row.entropyOfMean() }),
);

/**
 * The entropy of the mean minus the mean of the entropies, in bits: the part of the uncertainty
 * that comes from the samples disagreeing. Predicts by vote.
 *
 * @example
 * MutualInformation.calculate([[[1, 0], [0, 1]]]); // predictions [0], scores [1]
 */
export const MutualInformation = sampledQuantifier(
  ['mutu_info', 'mutual_information', 'mi', 'MutualInformation'],
  false,
  (row) => ({
    prediction: row.vote().winner,
    // Rounding can leave the difference of equal entropies just below 0.
    score: Math.max(0, row.entropyOfMean() - row.meanOfEntropies()),
  }),
);

/** The largest mean probability: a confidence. Predicts that class. */
export const MeanSoftmax = sampledQuantifier(
  ['mean_softmax', 'ensembling', 'ms', 'MeanSoftmax'],
  true,
  (row) => {
    const mean = row.mean();
    const prediction = argmax(mean, 0, row.classes);
    return { prediction, score: mean[prediction] };
  },
);
