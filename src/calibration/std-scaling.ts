import {
  checkOptions,
  damaged,
  effectiveSize,
  formatShape,
  is,
  readArray,
  readWeights,
  relativeWeights,
  restore,
  sizeOf,
  store,
  UncertaintyError,
  type ArrayInput,
  type FlatArray,
  type Stored,
  type WeightOptions,
} from '../core/index.js';
import { refuseOptions } from '../core/no-options.js';
import { toResult, type ArrayResult } from '../core/result.js';
import { readValues } from '../metrics/read-values.js';

export interface StdScalingOptions extends WeightOptions {
  /** Fits one factor for all outputs, as suits the pixels of a depth map. Default false. */
  shared?: boolean;
}

/** A regressor's predictions. Both have the shape [N], or [N, ...outputs]. */
export interface MeanAndStd<Values = ArrayInput> {
  mean: Values;
  std: Values;
}

/** A factor that is 12% too small makes a 90% interval hold 85%. This standard error keeps that rare. */
const MOST_ERROR = 0.07;
/** What normal errors need for that. Fewer rows cannot show how heavy their tails are. */
const LEAST_ROWS = 100;
/** Central normal intervals: the share that each holds, and its half-width in deviations. */
const INTERVALS = [
  [0.5, 0.6745],
  [0.9, 1.6449],
];
/** How far a share held, and the mean error in deviations, may be off before chance is allowed for. */
const [SHARE_MARGIN, BIAS_MARGIN] = [0.03, 0.2];
/** Warnings are given in full for this many outputs. */
const MOST_WARNINGS = 5;

/** The errors in deviations that one factor is fitted on: `width` for each input. */
interface Errors {
  z: Float64Array;
  width: number;
  /** For each input. They sum to 1. */
  weights: Float64Array;
}

/** The mean of a function of the errors, and its standard error with the input as the unit. */
function estimate({ z, width, weights }: Errors, of: (z: number) => number): [number, number] {
  const means = new Float64Array(weights.length);
  z.forEach((value, at) => {
    const input = Math.floor(at / width);
    if (weights[input]) means[input] += of(value) / width;
  });
  const mean = means.reduce((sum, value, i) => sum + weights[i] * value, 0);
  const variance = means.reduce((sum, value, i) => sum + (weights[i] * (value - mean)) ** 2, 0);
  return [mean, Math.sqrt(variance)];
}

/** The first reason to doubt intervals that are made with this factor. */
function doubtOf(errors: Errors, factor: number): string | undefined {
  const [bias, biasError] = estimate(errors, (z) => z / factor);
  if (Math.abs(bias) > BIAS_MARGIN + 3 * biasError) {
    return (
      `The means are too ${bias > 0 ? 'low' : 'high'} by ${Math.abs(bias).toFixed(2)} scaled deviations on average, ` +
      'which a wider std hides and does not mend. Correct the means first.'
    );
  }
  for (const [share, halfWidth] of INTERVALS) {
    const [held] = estimate(errors, (z) => Number(Math.abs(z) <= halfWidth * factor));
    const chance = Math.sqrt((share * (1 - share)) / effectiveSize(errors.weights));
    if (Math.abs(held - share) <= SHARE_MARGIN + 2.5 * chance) continue;
    return (
      `The errors are not normal: after scaling, ${100 * share}% intervals hold ${Math.round(100 * held)}% of these rows. ` +
      'For intervals, use conformal prediction.'
    );
  }
  const error = estimate(errors, (z) => (z / factor) ** 2)[1] / 2;
  if (error <= MOST_ERROR || effectiveSize(errors.weights) < LEAST_ROWS) return undefined;
  return (
    `The largest errors decide the factor, which may be off by ${Math.round(200 * error)}%. ` +
    'Check their targets, fit on more held-out rows, or use conformal prediction.'
  );
}

function warningsOf(weights: Float64Array, doubts: (string | undefined)[]): string[] {
  const rows = Math.round(effectiveSize(weights));
  const unit = rows === weights.filter((weight) => weight > 0).length ? 'rows' : 'effective rows';
  const few = `With only ${rows} ${unit}, a factor may follow chance. Fit on at least ${LEAST_ROWS}, or use conformal prediction.`;
  const named = doubts.flatMap((doubt, j) =>
    doubt ? [doubts.length > 1 ? `Output ${j}: ${doubt}` : doubt] : [],
  );
  const more = named.splice(MOST_WARNINGS).length;
  return [
    ...(rows < LEAST_ROWS ? [few] : []),
    ...named,
    ...(more ? [`There are such doubts about ${more} more of the ${doubts.length} outputs.`] : []),
  ];
}

function readPredictions(predictions: MeanAndStd): MeanAndStd<FlatArray> {
  const needed = is.required(is.anything);
  checkOptions('StdScaling', predictions, { mean: needed, std: needed }, 'array');
  return { mean: readArray(predictions.mean, 'mean'), std: readArray(predictions.std, 'std') };
}

const KIND = 'std-scaling';

/**
 * A regressor's calibrator: it multiplies each output's `std` by the factor under which held-out targets
 * are likeliest as normal draws, the root mean square of `(y - mean) / std` (Levi et al. 2022).
 * Means stay as they are. It guarantees no coverage, which conformal prediction does.
 *
 * @example
 * const scaling = StdScaling.fit({ mean, std }, y);
 * const calibrated = scaling.apply({ mean: newMean, std: newStd });
 */
export class StdScaling {
  /** The factors have a closed form, so this is always true. */
  readonly converged = true;

  private constructor(
    /** One for each output, or one in all. Above 1 means that the model was overconfident. */
    readonly factors: Float64Array,
    /** Whether one factor serves any number of outputs. */
    readonly shared: boolean,
    /** Reasons to doubt the fit, such as too few rows. */
    readonly warnings: readonly string[],
  ) {}

  /** @param y - Held-out targets, in the shape of `mean`. */
  static fit(predictions: MeanAndStd, y: ArrayInput, options: StdScalingOptions = {}): StdScaling {
    checkOptions('StdScaling.fit', options, { sampleWeight: is.anything, shared: is.boolean });
    const { shared = false } = options;
    const arrays = readPredictions(predictions);
    const { mean, std, y: targets } = readValues({ ...arrays, y });
    const [inputs] = arrays.mean.shape;
    const relative = relativeWeights(
      readWeights(options.sampleWeight, inputs, 'mean') ?? new Float64Array(inputs).fill(1),
    );
    const total = relative.reduce((a, b) => a + b);
    const weights = relative.map((weight) => weight / total);

    const factors = new Float64Array(shared ? 1 : mean.length / inputs);
    const doubts = Array.from(factors, (_, j) => {
      const z = new Float64Array(mean.length / factors.length).map((_, i) => {
        const at = i * factors.length + j;
        return (targets[at] - mean[at]) / std[at];
      });
      const errors = { z, width: z.length / inputs, weights };
      factors[j] = Math.sqrt(estimate(errors, (value) => value * value)[0]);
      if (factors[j] > 0 && factors[j] < Infinity) return doubtOf(errors, factors[j]);
      const where = factors.length > 1 ? ` of output ${j}` : '';
      throw new UncertaintyError(
        'INVALID_INPUT',
        factors[j] === 0
          ? `Every mean${where} equals its target, so no factor is best. Fit on held-out rows, and leave out outputs that are constant.`
          : `An error${where} is too many times its std to compute with. Look for a std that is all but 0.`,
      );
    });
    return new StdScaling(factors, shared, warningsOf(weights, doubts));
  }

  /** The same means and the scaled deviations, each in the shape that it came in. */
  apply(predictions: MeanAndStd, none?: never): MeanAndStd<ArrayResult> {
    refuseOptions('StdScaling.apply', none, 'Give them to StdScaling.fit.');
    const { factors, shared } = this;
    const { mean, std } = readPredictions(predictions);
    if (mean.shape[0] !== 0 || std.shape[0] !== 0) {
      readValues({ mean, std });
      if (!shared && sizeOf(std.shape.slice(1)) !== factors.length) {
        throw new UncertaintyError(
          'SHAPE_MISMATCH',
          `std has shape ${formatShape(std.shape)}, but this was fitted on ${formatShape(['N', factors.length])}: a factor for each output.`,
        );
      }
    }
    const scaled = new Float64Array(std.data).map((s, at) => s * factors[at % factors.length]);
    return {
      mean: toResult(new Float64Array(mean.data), mean.shape),
      std: toResult(scaled, std.shape),
    };
  }

  toJSON(): Stored {
    const { factors, shared, warnings } = this;
    return store(KIND, { factors: [...factors], shared, warnings: [...warnings] });
  }

  static fromJSON(json: unknown): StdScaling {
    const { factors, shared, warnings } = restore<{
      factors: number[];
      shared: boolean;
      warnings: string[];
    }>(json, KIND, {
      factors: is.someOf(is.positive),
      shared: is.boolean,
      warnings: is.listOf(is.string),
    });
    if (shared && factors.length > 1) throw damaged(KIND, 'a shared factor is one number');
    return new StdScaling(Float64Array.from(factors), shared, warnings);
  }
}
