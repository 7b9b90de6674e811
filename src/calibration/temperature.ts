import {
  checkOptions,
  is,
  restore,
  type ArrayInput,
  type FlatArray,
  type LabelsInput,
} from '../core/index.js';
import { softmaxRows } from '../math/index.js';
import { BaseCalibrator, fitMaps, restoreMaps } from './base.js';
import { bestTemperature } from './best-temperature.js';
import {
  FLOAT32_REACH,
  HELD_OUT_RULES,
  inShapeOf,
  isInput,
  OUTCOME_RULES,
  readLogits,
  recoverLogits,
  type CalibratorInput,
  type CalibratorOptions,
  type Columns,
  type Outcome,
} from './calibrator.js';
import { warnOfHarm } from './harm.js';
import { asLogits } from './held-out.js';
import { readLabelled } from './labelled.js';
import { predictedAt } from './predicted.js';

/** It overwrites the logits. */
function withTemperature({ data, classes }: Columns, temperature: number): Float64Array {
  for (let at = 0; at < data.length; at++) data[at] /= temperature;
  return softmaxRows(data, classes);
}

const KIND = 'temperature-scaling';

/**
 * `softmax(z / T)`, with the one T that gives the least NLL (Guo et al. 2017).
 * It never changes a prediction. T above 1 means that the model was overconfident.
 *
 * @example
 * const scaling = TemperatureScaling.fit(logits, labels, { outputs: 'logits' });
 * const probs = scaling.apply(newLogits);
 */
export class TemperatureScaling extends BaseCalibrator<CalibratorInput> {
  private constructor(
    readonly temperature: number,
    private readonly outcome: Outcome,
  ) {
    super(KIND, outcome);
  }

  /** @param values - Held-out outputs, [N, ...positions, K], or [N] for class 1. */
  static fit(
    values: ArrayInput,
    labels: LabelsInput,
    options: CalibratorOptions = {},
  ): TemperatureScaling {
    checkOptions('TemperatureScaling.fit', options, { outputs: isInput, ...HELD_OUT_RULES });
    const { outputs = 'probabilities' } = options;
    return fitMaps(readLabelled(values, labels, outputs, options), (given) => {
      const held = asLogits(given);
      const { columns, reading, warnings } = held;
      const { temperature, failure } = bestTemperature(columns, held);
      const doubts = failure
        ? [failure]
        : warnOfHarm(columns, predictedAt(temperature, columns, held), held, 1);
      return new TemperatureScaling(temperature, {
        ...reading,
        warnings: [...warnings, ...doubts],
        converged: !failure,
      });
    });
  }

  static fromJSON(json: unknown): TemperatureScaling {
    return restoreMaps(json, KIND, (one) => {
      const { temperature, ...outcome } = restore<Outcome & { temperature: number }>(one, KIND, {
        ...OUTCOME_RULES,
        temperature: is.positive,
      });
      return new TemperatureScaling(temperature, outcome);
    });
  }

  /** @internal */
  protected applyOne(values: FlatArray): FlatArray<Float64Array> {
    const logits = readLogits(values, this.outcome);
    return inShapeOf(logits, withTemperature(logits, this.temperature));
  }

  /** @internal */
  protected mapOne(given: CalibratorInput): ((values: FlatArray) => Float64Array) | undefined {
    const { temperature, outcome } = this;
    if (given === outcome.outputs)
      return (values) =>
        withTemperature(readLogits(values, { ...outcome, logitsOnly: false }), temperature);
    if (given === 'logits') return undefined;
    const lost = outcome.logitsOnly ? Math.exp(-FLOAT32_REACH / temperature) : 0;
    return (probs) => withTemperature(recoverLogits(probs, lost), temperature);
  }

  /** @internal */
  protected fields(): object {
    return { temperature: this.temperature, ...this.outcome };
  }
}
