import {
  checkOptions,
  is,
  meanOf,
  restore,
  sigmoid,
  softplus,
  store,
  UncertaintyError,
  type ArrayInput,
  type FlatArray,
  type Stored,
} from '../core/index.js';
import type { ArrayResult } from '../core/result.js';
import {
  cannotAttach,
  inShapeOf,
  labelsFor,
  OUTCOME_RULES,
  type Calibrator,
  type CalibratorInput,
  type Outcome,
} from './calibrator.js';
import { minimize, type Local } from './newton.js';
import {
  bothClasses,
  defaultInput,
  isScoreInput,
  readScores,
  type ScoreOptions,
} from './scores.js';

/** The mean cross-entropy of `sigmoid(a s + b)` against soft targets. */
function objective(scores: Float64Array, targets: Float64Array): (point: Float64Array) => Local {
  return ([a, b]) => {
    const sums = new Float64Array(6);
    scores.forEach((s, i) => {
      const z = a * s + b;
      const p = sigmoid(z);
      const weight = p * (1 - p);
      sums[0] += softplus(z) - targets[i] * z;
      sums[1] += (p - targets[i]) * s;
      sums[2] += p - targets[i];
      sums[3] += weight * s * s;
      sums[4] += weight * s;
      sums[5] += weight;
    });
    const [value, slopeA, slopeB, aa, ab, bb] = sums.map((sum) => sum / scores.length);
    return {
      value,
      gradient: Float64Array.of(slopeA, slopeB),
      curve: ([u, v]) => Float64Array.of(aa * u + ab * v, ab * u + bb * v),
    };
  };
}

const KIND = 'platt-scaling';

/**
 * `sigmoid(a s + b)` for a binary classifier's score s (Platt 1999). The labels are softened to
 * (N+ + 1) / (N+ + 2) and 1 / (N- + 2), so separable rows still give a finite fit. scikit-learn
 * stores -a and -b.
 */
export class PlattScaling implements Calibrator {
  private constructor(
    readonly a: number,
    readonly b: number,
    readonly outputs: CalibratorInput | 'scores',
    readonly warnings: readonly string[],
  ) {}

  /** @param values - Held-out scores, [N], or two columns. Probabilities become their log-odds. */
  static fit(values: ArrayInput, labels: ArrayInput, options: ScoreOptions = {}): PlattScaling {
    checkOptions('PlattScaling.fit', options, { outputs: isScoreInput });
    const { outputs = defaultInput(values) } = options;
    const { scores, columns } = readScores(values, outputs);
    const y = labelsFor(columns, labels);
    const positives = y.reduce((a, b) => a + b);
    if (positives === 0 || positives === y.length) {
      throw new UncertaintyError(
        'ONE_CLASS_ONLY',
        `labels holds only ${y[0]}, but Platt scaling needs rows of both classes.`,
      );
    }
    const targets = Float64Array.from(y, (label) =>
      label ? (positives + 1) / (positives + 2) : 1 / (y.length - positives + 2),
    );
    // Standard scores keep the problem well conditioned, whatever their units.
    const centre = meanOf(scores);
    const spread = Math.sqrt(meanOf(scores.map((s) => (s - centre) ** 2))) || 1;
    const { point, warnings } = minimize(
      objective(
        scores.map((s) => (s - centre) / spread),
        targets,
      ),
      new Float64Array(2),
    );
    return new PlattScaling(
      point[0] / spread,
      point[1] - (point[0] * centre) / spread,
      outputs,
      warnings,
    );
  }

  get converged(): boolean {
    return this.warnings.length === 0;
  }

  apply(values: ArrayInput): ArrayResult {
    const { scores, columns } = readScores(values, this.outputs);
    return inShapeOf(columns, this.scale(scores));
  }

  /** @internal */
  forProbabilities(): (probs: FlatArray) => Float64Array {
    if (this.outputs === 'scores') throw cannotAttach('PlattScaling', 'scores');
    return (probs) => this.scale(readScores(probs, 'probabilities').scores);
  }

  toJSON(): Stored {
    const { a, b, outputs, warnings } = this;
    return store(KIND, { a, b, outputs, warnings });
  }

  static fromJSON(json: unknown): PlattScaling {
    const number = is.number;
    const { a, b, outputs, warnings } = restore<
      Outcome<CalibratorInput | 'scores'> & { a: number; b: number }
    >(json, KIND, { ...OUTCOME_RULES, outputs: isScoreInput, a: number, b: number });
    return new PlattScaling(a, b, outputs, warnings);
  }

  private scale(scores: Float64Array): Float64Array {
    return bothClasses(scores, (s) => sigmoid(this.a * s + this.b));
  }
}
