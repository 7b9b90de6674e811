import {
  checkOptions,
  damaged,
  is,
  restore,
  type ArrayInput,
  type FlatArray,
  type LabelsInput,
} from '../core/index.js';
import { logSumExp, softmaxRows } from '../math/index.js';
import { BaseCalibrator, fitMaps, restoreMaps } from './base.js';
import {
  HELD_OUT_RULES,
  inShapeOf,
  isInput,
  OUTCOME_RULES,
  readLogits,
  type CalibratorInput,
  type CalibratorOptions,
  type Columns,
  type Outcome,
} from './calibrator.js';
import { warnOfHarm, warnOfRareClasses, warnOfUnderfit } from './harm.js';
import { asLogits } from './held-out.js';
import { readLabelled, type Labelled } from './labelled.js';
import { minimize, type Local } from './newton.js';
import { predictedBy } from './predicted.js';
import { totalWeight, type Rows } from './rows.js';

export interface VectorScalingOptions extends CalibratorOptions {
  /** Pulls the weights to 1 and the biases to 0, which makes the optimum unique. Default 1e-4. */
  l2?: number;
}

/**
 * `w z + b` for every row, where `parameters` holds the K weights and then the K biases.
 *
 * @param masked - What a masked class gets, whatever its weight.
 */
function affine(
  { data, classes }: Columns,
  parameters: ArrayLike<number>,
  masked = -Infinity,
): Float64Array {
  const out = new Float64Array(data.length);
  for (let start = 0; start < data.length; start += classes) {
    for (let k = 0; k < classes; k++) {
      const z = data[start + k];
      out[start + k] = z === -Infinity ? masked : parameters[k] * z + parameters[classes + k];
    }
  }
  return out;
}

function objective(
  logits: Columns,
  rows: Rows,
  l2: number,
  identity: Float64Array,
): (parameters: Float64Array) => Local {
  const { data: z, classes } = logits;
  const { y, weights } = rows;
  const whole = totalWeight(rows);
  /** The adjoint of `affine`, as a mean over rows, plus the penalty's share. */
  const pullBack = (values: Float64Array, penalised: Float64Array): Float64Array => {
    const sums = new Float64Array(2 * classes);
    for (let start = 0, i = 0; start < z.length; start += classes, i++) {
      for (let k = 0; k < classes; k++) {
        if (z[start + k] === -Infinity) continue;
        const value = weights[i] * values[start + k];
        sums[k] += value * z[start + k];
        sums[classes + k] += value;
      }
    }
    return sums.map((sum, j) => sum / whole + 2 * l2 * penalised[j]);
  };

  return (parameters) => {
    const offset = parameters.map((value, j) => value - identity[j]);
    const scaled = affine(logits, parameters);
    let value = offset.reduce((penalty, distance) => penalty + l2 * distance ** 2, 0);
    y.forEach(
      (label, i) =>
        (value +=
          (weights[i] * (logSumExp(scaled, i * classes, classes) - scaled[i * classes + label])) /
          whole),
    );
    const p = softmaxRows(scaled, classes);
    const errors = p.slice();
    y.forEach((label, i) => errors[i * classes + label]--);
    return {
      value,
      gradient: pullBack(errors, offset),
      curve(direction) {
        const change = affine(logits, direction, 0);
        for (let start = 0; start < p.length; start += classes) {
          let mean = 0;
          for (let at = start; at < start + classes; at++) mean += p[at] * change[at];
          for (let at = start; at < start + classes; at++) change[at] = p[at] * (change[at] - mean);
        }
        return pullBack(change, direction);
      },
    };
  };
}

const DEFAULT_L2 = 1e-4;
const KIND = 'vector-scaling';

/**
 * `softmax(w z + b)`, with a weight and a bias for each class. It can mend a bias towards some
 * classes, and so can change predictions. It needs more rows than {@link TemperatureScaling}.
 */
export class VectorScaling extends BaseCalibrator<CalibratorInput> {
  private constructor(
    readonly weights: Float64Array,
    readonly bias: Float64Array,
    private readonly outcome: Outcome,
  ) {
    super(KIND, outcome);
  }

  static fit(
    values: ArrayInput,
    labels: LabelsInput,
    options: VectorScalingOptions = {},
  ): VectorScaling {
    checkOptions('VectorScaling.fit', options, {
      outputs: isInput,
      l2: is.positive,
      ...HELD_OUT_RULES,
    });
    const { outputs = 'probabilities', l2 } = options;
    return VectorScaling.fitLabelled(readLabelled(values, labels, outputs, options), l2);
  }

  /** @internal */
  static fitLabelled(labelled: Labelled<CalibratorInput>, l2?: number): VectorScaling {
    return fitMaps(labelled, (given) => {
      const held = asLogits(given);
      const { columns, reading, warnings } = held;
      const { classes } = columns;
      const identity = new Float64Array(2 * classes).fill(1, 0, classes);
      const { point, warnings: failures } = minimize(
        objective(columns, held, l2 ?? DEFAULT_L2, identity),
        identity,
      );
      const fitted = predictedBy(softmaxRows(affine(columns, point), classes), held);
      return new VectorScaling(point.slice(0, classes), point.slice(classes), {
        ...reading,
        warnings: [
          ...warnings,
          ...failures,
          ...warnOfRareClasses(held),
          ...warnOfHarm(columns, fitted, held, 2 * classes - 1),
          ...(l2 === undefined ? warnOfUnderfit(columns, fitted, held) : []),
        ],
        converged: failures.length === 0,
      });
    });
  }

  static fromJSON(json: unknown): VectorScaling {
    const numbers = is.listOf(is.number);
    return restoreMaps(json, KIND, (one) => {
      const { weights, bias, ...outcome } = restore<
        Outcome & { weights: number[]; bias: number[] }
      >(one, KIND, { ...OUTCOME_RULES, weights: numbers, bias: numbers });
      if (weights.length < 2 || weights.length !== bias.length)
        throw damaged(KIND, 'it needs a weight and a bias for each class');
      return new VectorScaling(Float64Array.from(weights), Float64Array.from(bias), outcome);
    });
  }

  /** @internal */
  protected applyOne(values: FlatArray): FlatArray<Float64Array> {
    const logits = readLogits(values, this.outcome, this.weights.length);
    return inShapeOf(logits, this.scale(logits));
  }

  /** @internal */
  protected mapOne(given: CalibratorInput): ((values: FlatArray) => Float64Array) | undefined {
    const { outputs, zeros, logitsOnly } = this.outcome;
    // Its result changes with a shift of the logits, so it must have been fitted on true ones.
    if (given !== outputs || (outputs === 'logits' && !logitsOnly)) return undefined;
    return (values) => this.scale(readLogits(values, { outputs, zeros }, this.weights.length));
  }

  /** @internal */
  protected fields(): object {
    return { weights: [...this.weights], bias: [...this.bias], ...this.outcome };
  }

  private scale(logits: Columns): Float64Array {
    return softmaxRows(affine(logits, [...this.weights, ...this.bias]), logits.classes);
  }
}
