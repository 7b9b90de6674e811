import {
  argmax,
  checkOptions,
  concatenate,
  damaged,
  is,
  restore,
  type ArrayInput,
  type FlatArray,
  type LabelsInput,
} from '../core/index.js';
import { softmaxRows } from '../math/index.js';
import { dot } from '../math/vectors.js';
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

/** `w z + b` for every row, where `parameters` holds the K weights and then the K biases. A masked class stays so. */
function affine({ data, classes }: Columns, parameters: Float64Array): Float64Array {
  const out = new Float64Array(data.length);
  for (let start = 0; start < data.length; start += classes) {
    for (let k = 0; k < classes; k++) {
      const z = data[start + k];
      out[start + k] = z === -Infinity ? z : parameters[k] * z + parameters[classes + k];
    }
  }
  return out;
}

/** Adds the adjoint of `affine`, for the values of the row at `start`, to the sums of the weights and biases. */
function addPulledBack(
  sums: Float64Array,
  z: Float64Array,
  start: number,
  values: Float64Array,
  weight: number,
): void {
  const classes = values.length;
  for (let k = 0; k < classes; k++) {
    const value = weight * values[k];
    sums[k] += value * z[start + k];
    sums[classes + k] += value;
  }
}

/** The sums over rows of the NLL and its gradient. It turns the scaled logits into probabilities. */
function sumLosses(
  scaled: Float64Array,
  z: Float64Array,
  { y, weights }: Rows,
): { loss: number; sums: Float64Array } {
  const classes = z.length / y.length;
  const [errors, sums] = [new Float64Array(classes), new Float64Array(2 * classes)];
  let loss = 0;
  for (let i = 0, start = 0; i < y.length; i++, start += classes) {
    const largest = scaled[start + argmax(scaled, start, classes)];
    let total = 0;
    for (let k = 0; k < classes; k++) total += errors[k] = Math.exp(scaled[start + k] - largest);
    loss += weights[i] * (Math.log(total) + (largest - scaled[start + y[i]]));
    for (let k = 0; k < classes; k++) scaled[start + k] = errors[k] /= total;
    errors[y[i]]--;
    addPulledBack(sums, z, start, errors, weights[i]);
  }
  return { loss, sums };
}

/** The sum over rows of the NLL's Hessian, where the probabilities are p, times a direction. */
function sumCurves(
  p: Float64Array,
  z: Float64Array,
  { weights }: Rows,
  direction: Float64Array,
): Float64Array {
  const classes = direction.length / 2;
  const [change, sums] = [new Float64Array(classes), new Float64Array(2 * classes)];
  for (let i = 0, start = 0; i < weights.length; i++, start += classes) {
    let mean = 0;
    for (let k = 0; k < classes; k++) {
      change[k] = direction[k] * z[start + k] + direction[classes + k];
      mean += p[start + k] * change[k];
    }
    for (let k = 0; k < classes; k++) change[k] = p[start + k] * (change[k] - mean);
    addPulledBack(sums, z, start, change, weights[i]);
  }
  return sums;
}

function objective(
  logits: Columns,
  rows: Rows,
  l2: number,
  identity: Float64Array,
): (parameters: Float64Array) => Local {
  // A masked class has probability 0, so any finite logit leaves it out of the derivatives.
  const { data } = logits;
  const z = data.includes(-Infinity) ? data.map((z) => (z === -Infinity ? 0 : z)) : data;
  const whole = totalWeight(rows);
  const penalised = (sums: Float64Array, offset: Float64Array): Float64Array =>
    sums.map((sum, j) => sum / whole + 2 * l2 * offset[j]);

  return (parameters) => {
    const offset = parameters.map((value, j) => value - identity[j]);
    const p = affine(logits, parameters);
    const { loss, sums } = sumLosses(p, z, rows);
    return {
      value: loss / whole + l2 * dot(offset, 0, offset, 0, offset.length),
      gradient: penalised(sums, offset),
      curve: (direction) => penalised(sumCurves(p, z, rows, direction), direction),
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
    return softmaxRows(
      affine(logits, concatenate(Float64Array, [this.weights, this.bias])),
      logits.classes,
    );
  }
}
