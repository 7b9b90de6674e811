import {
  checkOptions,
  is,
  readArray,
  restore,
  UncertaintyError,
  type ArrayInput,
  type FlatArray,
  type LabelsInput,
} from '../core/index.js';
import { sigmoid } from '../math/index.js';
import { areShares } from '../core/not-logits.js';
import { BaseCalibrator, fitMaps, restoreMaps } from './base.js';
import {
  FLOAT32_REACH,
  HELD_OUT_RULES,
  inShapeOf,
  OUTCOME_RULES,
  readLogits,
  recoverLogits,
  type CalibratorInput,
  type Columns,
  type Outcome,
} from './calibrator.js';
import { warnOfHarm } from './harm.js';
import { asLogits } from './held-out.js';
import { readLabelled } from './labelled.js';
import { minimize, type Local } from './newton.js';
import { predictedBy } from './predicted.js';
import { countInputs, meanOverRows, rowsWhere, someRows, totalWeight, type Rows } from './rows.js';
import { bothClasses, inputOf, isScoreInput, type ScoreOptions } from './scores.js';

/** The mean cross-entropy of `sigmoid(a s + b)` against soft targets. */
function objective(
  scores: Float64Array,
  targets: Float64Array,
  rows: Rows,
): (point: Float64Array) => Local {
  const { weights } = rows;
  const whole = totalWeight(rows);
  return ([a, b]) => {
    const sums = new Float64Array(6);
    for (let i = 0; i < scores.length; i++) {
      const s = scores[i];
      const z = a * s + b;
      // One exponential gives both the sigmoid and the softplus.
      const odds = Math.exp(-Math.abs(z));
      const p = (z > 0 ? 1 : odds) / (1 + odds);
      const error = weights[i] * (p - targets[i]);
      const variance = weights[i] * p * (1 - p);
      sums[0] += weights[i] * (Math.max(z, 0) + Math.log1p(odds) - targets[i] * z);
      sums[1] += error * s;
      sums[2] += error;
      sums[3] += variance * s * s;
      sums[4] += variance * s;
      sums[5] += variance;
    }
    const [value, slopeA, slopeB, aa, ab, bb] = sums.map((sum) => sum / whole);
    return {
      value,
      gradient: Float64Array.of(slopeA, slopeB),
      curve: ([u, v]) => Float64Array.of(aa * u + ab * v, ab * u + bb * v),
    };
  };
}

/** The log-odds of class 1 in each row. They are infinite where a class is masked. */
function scoresOf({ data }: Columns): Float64Array {
  return new Float64Array(data.length / 2).map((_, i) => data[2 * i + 1] - data[2 * i]);
}

function classWeights({ y, weights }: Rows): Float64Array {
  const sums = new Float64Array(2);
  y.forEach((label, i) => (sums[label] += weights[i]));
  return sums;
}

/**
 * Platt's softened labels move about one row of each class to the other. This is its weight: that of
 * the class with the lighter rows, since a heavy one would swamp that class. It is one position and
 * not one input, whose share of a few images would cap every confidence.
 */
function oneRow({ y, weights }: Rows): number {
  const counts = countInputs({ y, weights }, 2, (i) => y[i]);
  return Math.min(...classWeights({ y, weights }).map((sum, k) => sum / counts[k] || Infinity));
}

function fitLine(all: Float64Array, held: Rows): { a: number; b: number; failures: string[] } {
  const kept = rowsWhere(held, (i) => Number.isFinite(all[i]));
  const [scores, rows] = [new Float64Array(kept).map((i) => all[i]), someRows(held, kept)];
  const { y } = rows;
  const [negatives, positives] = classWeights(rows);
  if (positives === 0 || negatives === 0) {
    throw new UncertaintyError(
      'ONE_CLASS_ONLY',
      `labels holds ${y.length ? `only ${y[0]}` : 'no row without a mask'}, but Platt scaling needs rows of both classes.`,
    );
  }
  const one = oneRow(rows);
  const targets = new Float64Array(y).map((label) =>
    label ? (positives + one) / (positives + 2 * one) : one / (negatives + 2 * one),
  );
  // Standard scores keep the problem well conditioned, whatever their units.
  const centre = meanOverRows(rows, (i) => scores[i]);
  const spread = Math.sqrt(meanOverRows(rows, (i) => (scores[i] - centre) ** 2)) || 1;
  const standard = scores.map((s) => (s - centre) / spread);
  const { point, warnings } = minimize(objective(standard, targets, rows), new Float64Array(2));
  return { a: point[0] / spread, b: point[1] - (point[0] * centre) / spread, failures: warnings };
}

function scale(scores: Float64Array, a: number, b: number): Float64Array {
  return bothClasses(scores, (s) => sigmoid(a * s + b));
}

const TAKEN_FOR_SCORES =
  'Every value is from 0 to 1, but without outputs a flat list is read as scores, and a sigmoid of probabilities can ' +
  "make them worse. Pass outputs: 'probabilities', or outputs: 'scores' if that is what they are.";

const KIND = 'platt-scaling';

/**
 * `sigmoid(a s + b)` for a binary classifier's score s (Platt 1999). The labels are softened to
 * (N+ + 1) / (N+ + 2) and 1 / (N- + 2), so separable rows still give a finite fit. scikit-learn
 * stores -a and -b.
 */
export class PlattScaling extends BaseCalibrator<CalibratorInput | 'scores'> {
  private constructor(
    readonly a: number,
    readonly b: number,
    private readonly outcome: Outcome<CalibratorInput | 'scores'>,
  ) {
    super(KIND, outcome);
  }

  /** @param values - Held-out scores, [N], or two columns. Probabilities become their log-odds. */
  static fit(values: ArrayInput, labels: LabelsInput, options: ScoreOptions = {}): PlattScaling {
    checkOptions('PlattScaling.fit', options, { outputs: isScoreInput, ...HELD_OUT_RULES });
    const array = readArray(values, 'values');
    const outputs = inputOf(array, options);
    return fitMaps(readLabelled(array, labels, outputs, options, true), (given) => {
      const held = asLogits(given, oneRow(given));
      const scores = scoresOf(held.columns);
      const { a, b, failures } = fitLine(scores, held);
      const isScores = outputs === 'scores';
      return new PlattScaling(a, b, {
        ...held.reading,
        warnings: [
          ...held.warnings,
          ...(isScores && !options.outputs && areShares(scores) ? [TAKEN_FOR_SCORES] : []),
          ...failures,
          ...warnOfHarm(
            isScores ? undefined : held.columns,
            predictedBy(scale(scores, a, b), held),
            held,
            2,
          ),
        ],
        converged: failures.length === 0,
      });
    });
  }

  static fromJSON(json: unknown): PlattScaling {
    const number = is.number;
    return restoreMaps(json, KIND, (one) => {
      const { a, b, ...outcome } = restore<
        Outcome<CalibratorInput | 'scores'> & { a: number; b: number }
      >(one, KIND, { ...OUTCOME_RULES, outputs: isScoreInput, a: number, b: number });
      return new PlattScaling(a, b, outcome);
    });
  }

  /** @internal */
  protected applyOne(values: FlatArray): FlatArray<Float64Array> {
    const logits = readLogits(values, this.outcome, 2);
    return inShapeOf(logits, scale(scoresOf(logits), this.a, this.b));
  }

  /** @internal */
  protected mapOne(given: CalibratorInput): ((values: FlatArray) => Float64Array) | undefined {
    const { a, b } = this;
    const { outputs, zeros, logitsOnly } = this.outcome;
    // Nothing says whether its scores were a model's margins, its probabilities or something else.
    if (outputs === 'scores' || (given === 'logits' && !logitsOnly)) return undefined;
    const lost = sigmoid(Math.abs(b) - Math.abs(a) * FLOAT32_REACH);
    return (values) => {
      const logits =
        logitsOnly && given === 'probabilities'
          ? recoverLogits(values, lost, 2)
          : readLogits(values, { outputs: given, zeros }, 2);
      return scale(scoresOf(logits), a, b);
    };
  }

  /** @internal */
  protected fields(): object {
    return { a: this.a, b: this.b, ...this.outcome };
  }
}
