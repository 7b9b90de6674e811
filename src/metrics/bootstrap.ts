import {
  checkOptions,
  checkRows,
  copyRows,
  describe,
  effectiveSize,
  is,
  Random,
  readNamed,
  readWeights,
  seedKey,
  UncertaintyError,
  type FlatArray,
  type LabelsInput,
} from '../core/index.js';
import { meanOf, quantileOfSorted } from '../math/index.js';
import { METRIC_RULES, type MetricOptions } from './options.js';

/** `sampleWeight` and `ignoreLabel` are handed on to the metric. Names reach it as class indices. */
export interface BootstrapOptions extends MetricOptions {
  /** Default 1000. */
  resamples?: number;
  /** The interval's confidence. Default 0.95. */
  level?: number;
  seed?: number;
}

export interface Interval {
  lower: number;
  upper: number;
}

export interface Estimate extends Interval {
  /** The metric on all the rows. */
  value: number;
  /** How many resamples counted. One that has only one of two labels, or only ignored ones, is left out. */
  resamples: number;
  /** Says where the resamples show that the interval may miss the truth too often. */
  warnings: string[];
}

/** Yields the same random rows of every array, with replacement. The buffers are reused. */
function* resampled(
  arrays: readonly FlatArray[],
  resamples: number,
  seed?: number,
): Generator<FlatArray[]> {
  const random = new Random(seedKey(seed));
  const [rows] = arrays[0].shape;
  const drawn = arrays.map(({ data, shape }) => ({ data: new Float64Array(data.length), shape }));
  const picks = new Int32Array(rows);
  for (let round = 0; round < resamples; round++) {
    for (let i = 0; i < rows; i++) picks[i] = Math.floor(random.uniform() * rows);
    arrays.forEach(({ data }, a) => {
      const width = data.length / rows;
      const target = drawn[a].data;
      for (let i = 0; i < rows; i++) {
        for (let j = 0; j < width; j++) target[i * width + j] = data[picks[i] * width + j];
      }
    });
    yield drawn;
  }
}

/** Beyond these, a percentile interval at 95% holds the truth in fewer than 9 runs of 10. */
const [LEAST_ROWS, MOST_BIAS, MOST_SKEW] = [100, 0.2, 0.3];

/** Why the resamples cannot stand for new samples, if they cannot. */
function faultOf(
  value: number,
  draws: Float64Array,
  rows: number,
  weighted: boolean,
): string | undefined {
  const centre = meanOf(draws);
  const moment = (power: number): number => meanOf(draws.map((draw) => (draw - centre) ** power));
  const spread = Math.sqrt(moment(2));
  if (rows < LEAST_ROWS)
    return weighted
      ? `the weighted rows are worth only ${Math.floor(rows)} equal ones`
      : `there are only ${rows} rows`;
  if (draws[0] === draws[draws.length - 1]) return 'every resample gave the same value';
  // The second terms allow for the noise of the draws themselves.
  if (Math.abs(centre - value) / spread > Math.max(MOST_BIAS, 3 / Math.sqrt(draws.length)))
    return 'the resamples lie to one side of the value, as those of a calibration error do';
  if (Math.abs(moment(3)) / spread ** 3 > Math.max(MOST_SKEW, 3 * Math.sqrt(6 / draws.length)))
    return 'the metric rests on a few rows, such as rare mistakes';
  return undefined;
}

/** Calls a metric with options, and refuses one that never looks at them, and so would be wrong in silence. */
function withOptions(
  metric: (...all: unknown[]) => unknown,
  arrays: FlatArray[],
  options: MetricOptions,
): unknown {
  const unread = new Set(Object.keys(options));
  if (unread.size === 0) return metric(...arrays);
  const watched = new Proxy(options, {
    get(given, name: keyof MetricOptions): unknown {
      unread.delete(name);
      return given[name];
    },
  });
  const value = metric(...arrays, watched);
  const [option] = unread;
  if (option === undefined) return value;
  throw new UncertaintyError(
    'INVALID_OPTION',
    `bootstrap: the metric did not use ${option}, which is in its last argument. Pass that on, as in (p, y, options) => ece(p, y, { ...options, bins: 10 }).`,
    { option },
  );
}

/** With `sampleWeight` or `ignoreLabel`, the metric's last argument is an object that holds them. */
export function bootstrap<const Arrays extends readonly LabelsInput[]>(
  metric: (...all: [...{ [Index in keyof Arrays]: FlatArray }, MetricOptions]) => number,
  arrays: Arrays,
  options: BootstrapOptions & ({ sampleWeight: unknown } | { ignoreLabel: number }),
): Estimate;
/**
 * A percentile bootstrap interval for any metric. Whole inputs are drawn with replacement, the same
 * ones from every array, each with its weight. That suits a smooth metric of many inputs, and
 * `warnings` says where it does not.
 * The intervals of `evaluatePredictions` hold for calibration errors and rare mistakes too.
 *
 * @param metric - A function of the arrays. Bind its options with an arrow function.
 * @example
 * bootstrap(brier, [probs, labels], { seed: 1 }); // { value, lower, upper, resamples, warnings }
 * bootstrap((p, y) => nll(p, y, { eps: 1e-7 }), [probs, labels]);
 * bootstrap(brier, [probs, labels], { sampleWeight });
 */
export function bootstrap<const Arrays extends readonly LabelsInput[]>(
  metric: (...arrays: { [Index in keyof Arrays]: FlatArray }) => number,
  arrays: Arrays,
  options?: BootstrapOptions,
): Estimate;
/** @deprecated The metric does not use the last array. Weights belong in the option `sampleWeight`. */
export function bootstrap<const Arrays extends readonly LabelsInput[]>(
  metric: (...arrays: { [Index in keyof Arrays]: FlatArray }) => number,
  arrays: readonly [...Arrays, LabelsInput],
  options?: BootstrapOptions,
): Estimate;
export function bootstrap(
  metric: unknown,
  arrays: readonly LabelsInput[],
  options: BootstrapOptions = {},
): Estimate {
  checkOptions(
    'bootstrap',
    { metric, arrays },
    {
      metric: is.required(is.function),
      arrays: is.required({
        ...is.listOf(is.anything),
        expected: "a list of the metric's arguments",
      }),
    },
    'argument',
  );
  checkOptions('bootstrap', options, {
    resamples: is.count,
    level: is.fraction,
    seed: is.seed,
    ...METRIC_RULES,
  });
  const { resamples = 1000, level = 0.95, seed, ignoreLabel } = options;
  const read = arrays.map((array, i) => readNamed(array, `arrays[${i}]`, options));
  const rows = read[0]?.shape[0] ?? 0;
  checkRows('arrays[0]', rows, 'arrays[0]', rows);
  read.forEach(({ shape }, i) => checkRows('arrays[0]', rows, `arrays[${i}]`, shape[0] ?? 0));
  const weights = readWeights(options.sampleWeight, rows, 'arrays[0]');
  // The weights are resampled as one more array, and rows of weight 0 are never drawn.
  const counted = weights && new Int32Array(rows).map((_, i) => i).filter((i) => weights[i] > 0);
  const all = counted
    ? [...read, { data: weights, shape: [rows] }].map((array) => copyRows(array, counted))
    : read;

  const measure = (some: FlatArray[]): number => {
    const value = withOptions(
      metric as (...all: unknown[]) => unknown,
      some.slice(0, read.length),
      {
        ...(weights && { sampleWeight: some[read.length].data }),
        ...(ignoreLabel !== undefined && { ignoreLabel }),
      },
    );
    if (typeof value === 'number' && !Number.isNaN(value)) return value;
    throw new UncertaintyError(
      'INVALID_INPUT',
      `bootstrap: the metric gave ${describe(value)}, but it must give a number.`,
    );
  };
  const value = measure(all);
  const values: number[] = [];
  for (const some of resampled(all, resamples, seed)) {
    try {
      values.push(measure(some));
    } catch (error) {
      const { code } = error as UncertaintyError;
      if (code !== 'ONE_CLASS_ONLY' && !(code === 'EMPTY_INPUT' && ignoreLabel !== undefined))
        throw error;
    }
  }
  if (values.length === 0) {
    throw new UncertaintyError(
      'ONE_CLASS_ONLY',
      'bootstrap: no resample held both labels. Use more resamples, or more rows.',
    );
  }
  const sorted = Float64Array.from(values).sort();
  const fault =
    values.length < resamples
      ? `some resamples held only one label${ignoreLabel === undefined ? '' : ', or none'}`
      : faultOf(value, sorted, weights ? effectiveSize(weights) : rows, !!weights);
  return {
    value,
    lower: quantileOfSorted(sorted, (1 - level) / 2),
    upper: quantileOfSorted(sorted, (1 + level) / 2),
    resamples: values.length,
    warnings: fault
      ? [
          `This interval may miss the truth more often than its level says: ${fault}. Those of evaluate and evaluatePredictions allow for that.`,
        ]
      : [],
  };
}
