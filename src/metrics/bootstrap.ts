import {
  checkOptions,
  checkRows,
  describe,
  is,
  quantileOfSorted,
  Random,
  readArray,
  seedKey,
  UncertaintyError,
  type ArrayInput,
  type FlatArray,
} from '../core/index.js';

export interface BootstrapOptions {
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
  /** How many resamples counted. One that has only one of two labels is left out. */
  resamples: number;
}

/** Yields the same `size` random rows of every array, with replacement. The buffers are reused. */
export function* resampled(
  arrays: readonly FlatArray[],
  resamples: number,
  size: number,
  seed?: number,
): Generator<FlatArray[]> {
  const random = new Random(seedKey(seed));
  const [rows] = arrays[0].shape;
  const drawn = arrays.map(({ data, shape }) => ({
    data: new Float64Array((data.length / rows) * size),
    shape: shape.with(0, size),
  }));
  const picks = new Int32Array(size);
  for (let round = 0; round < resamples; round++) {
    for (let i = 0; i < size; i++) picks[i] = Math.floor(random.uniform() * rows);
    arrays.forEach(({ data }, a) => {
      const width = data.length / rows;
      const target = drawn[a].data;
      for (let i = 0; i < size; i++) {
        for (let j = 0; j < width; j++) target[i * width + j] = data[picks[i] * width + j];
      }
    });
    yield drawn;
  }
}

/**
 * A percentile bootstrap interval for any metric. Rows are drawn with replacement, the same ones
 * from every array. A binned calibration error is biased upward in each resample, so its interval
 * can lie above its value when the model is well calibrated.
 *
 * @param metric - A function of the arrays. Bind its options with an arrow function.
 * @example
 * bootstrap(brier, [probs, labels], { seed: 1 }); // { value, lower, upper, resamples }
 * bootstrap((p, y) => ece(p, y, { bins: 10 }), [probs, labels]);
 */
export function bootstrap<const Arrays extends readonly ArrayInput[]>(
  metric: (...arrays: { [Index in keyof Arrays]: FlatArray }) => number,
  arrays: Arrays,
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
  checkOptions('bootstrap', options, { resamples: is.count, level: is.fraction, seed: is.seed });
  const { resamples = 1000, level = 0.95, seed } = options;
  const read = arrays.map((array, i) => readArray(array, `arrays[${i}]`));
  const rows = read[0]?.shape[0] ?? 0;
  checkRows('arrays[0]', rows, 'arrays[0]', rows);
  read.forEach(({ shape }, i) => checkRows('arrays[0]', rows, `arrays[${i}]`, shape[0] ?? 0));

  const measure = (some: FlatArray[]): number => {
    const value = (metric as (...all: FlatArray[]) => unknown)(...some);
    if (typeof value === 'number' && !Number.isNaN(value)) return value;
    throw new UncertaintyError(
      'INVALID_INPUT',
      `bootstrap: the metric gave ${describe(value)}, but it must give a number.`,
    );
  };
  const value = measure(read);
  const values: number[] = [];
  for (const some of resampled(read, resamples, rows, seed)) {
    try {
      values.push(measure(some));
    } catch (error) {
      if ((error as UncertaintyError).code !== 'ONE_CLASS_ONLY') throw error;
    }
  }
  if (values.length === 0) {
    throw new UncertaintyError(
      'ONE_CLASS_ONLY',
      'bootstrap: no resample held both labels. Use more resamples, or more rows.',
    );
  }
  const sorted = Float64Array.from(values).sort();
  return {
    value,
    lower: quantileOfSorted(sorted, (1 - level) / 2),
    upper: quantileOfSorted(sorted, (1 + level) / 2),
    resamples: values.length,
  };
}
