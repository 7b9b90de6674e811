import {
  argmax,
  checkOptions,
  is,
  restore,
  softmaxRows,
  store,
  type ArrayInput,
  type FlatArray,
  type Stored,
} from '../core/index.js';
import type { ArrayResult } from '../core/result.js';
import {
  inShapeOf,
  isInput,
  labelsFor,
  OUTCOME_RULES,
  readColumns,
  readLogits,
  type Calibrator,
  type CalibratorInput,
  type CalibratorOptions,
  type Columns,
  type Outcome,
} from './calibrator.js';

const [COLDEST, HOTTEST] = [0.01, 100];

/** The first and second derivatives of the summed NLL in `beta = 1 / T`, in which it is convex. */
function derivatives(
  { data: z, classes }: Columns,
  y: Int32Array,
  beta: number,
): { slope: number; curvature: number } {
  let [slope, curvature] = [0, 0];
  for (let i = 0; i < y.length; i++) {
    const start = i * classes;
    const largest = z[start + argmax(z, start, classes)];
    let [total, first, second] = [0, 0, 0];
    for (let at = start; at < start + classes; at++) {
      const shifted = z[at] - largest;
      const weight = Math.exp(beta * shifted);
      total += weight;
      first += weight * shifted;
      second += weight * shifted * shifted;
    }
    slope += first / total - (z[start + y[i]] - largest);
    curvature += second / total - (first / total) ** 2;
  }
  return { slope, curvature };
}

function bestTemperature(
  logits: Columns,
  y: Int32Array,
): { temperature: number; warnings: string[] } {
  const { data, classes } = logits;
  if (data.every((z, at) => z === data[at - (at % classes)]))
    return { temperature: 1, warnings: [] };
  const atBound = (
    temperature: number,
    why: string,
  ): { temperature: number; warnings: string[] } => ({
    temperature,
    warnings: [
      `The temperature stopped at its limit of ${temperature}, ${why}. Fit on more held-out rows.`,
    ],
  });
  let [low, high] = [1 / HOTTEST, 1 / COLDEST];
  if (derivatives(logits, y, low).slope >= 0)
    return atBound(HOTTEST, 'as when the predictions are no better than chance');
  if (derivatives(logits, y, high).slope <= 0)
    return atBound(COLDEST, 'as when every prediction is right');

  // Newton's steps, with bisection wherever one would leave the bracket or gains too little.
  let beta = 1;
  for (let moved = Infinity; moved > 1e-10 * beta;) {
    const { slope, curvature } = derivatives(logits, y, beta);
    if (slope > 0) high = beta;
    else low = beta;
    const newton = beta - slope / curvature;
    const next =
      newton >= low && newton <= high && Math.abs(newton - beta) < moved / 2
        ? newton
        : Math.sqrt(low * high);
    moved = Math.abs(next - beta);
    beta = next;
  }
  return { temperature: 1 / beta, warnings: [] };
}

const KIND = 'temperature-scaling';

/**
 * `softmax(z / T)`, with the one T from 0.01 to 100 that gives the least NLL (Guo et al. 2017).
 * It never changes a prediction. T above 1 means that the model was overconfident.
 *
 * @example
 * const scaling = TemperatureScaling.fit(logits, labels, { outputs: 'logits' });
 * const probs = scaling.apply(newLogits);
 */
export class TemperatureScaling implements Calibrator {
  private constructor(
    readonly temperature: number,
    readonly outputs: CalibratorInput,
    readonly warnings: readonly string[],
  ) {}

  /** @param values - Held-out outputs, [N, K], or [N] for class 1. */
  static fit(
    values: ArrayInput,
    labels: ArrayInput,
    options: CalibratorOptions = {},
  ): TemperatureScaling {
    checkOptions('TemperatureScaling.fit', options, { outputs: isInput });
    const { outputs = 'probabilities' } = options;
    const logits = readLogits(values, outputs);
    const { temperature, warnings } = bestTemperature(logits, labelsFor(logits, labels));
    return new TemperatureScaling(temperature, outputs, warnings);
  }

  get converged(): boolean {
    return this.warnings.length === 0;
  }

  apply(values: ArrayInput): ArrayResult {
    const logits = readLogits(values, this.outputs);
    return inShapeOf(logits, this.scale(logits));
  }

  /** @internal */
  forProbabilities(): (probs: FlatArray) => Float64Array {
    if (this.outputs === 'probabilities')
      return (probs) => this.scale(readLogits(probs, 'probabilities'));
    // Logarithms differ from the logits only by a shift. They get no floor, as the fit had none.
    return (probs) => {
      const columns = readColumns(probs, 'probabilities');
      return this.scale({ ...columns, data: columns.data.map(Math.log) });
    };
  }

  toJSON(): Stored {
    const { temperature, outputs, warnings } = this;
    return store(KIND, { temperature, outputs, warnings });
  }

  static fromJSON(json: unknown): TemperatureScaling {
    const { temperature, outputs, warnings } = restore<Outcome & { temperature: number }>(
      json,
      KIND,
      { ...OUTCOME_RULES, temperature: is.positive },
    );
    return new TemperatureScaling(temperature, outputs, warnings);
  }

  private scale({ data, classes }: Columns): Float64Array {
    for (let at = 0; at < data.length; at++) data[at] /= this.temperature;
    return softmaxRows(data, classes);
  }
}
