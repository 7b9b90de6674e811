import { StdScaling } from 'tfjs-uncertainty/calibration';
import { randomFor } from '../random.mjs';
import { regressor } from '../regressors.mjs';

/** The half-width of a normal 90% interval, in deviations. */
const NINETY = 1.6449;

const ofSizes = (sizes, settings) => sizes.map((rows) => ({ rows, stated: 0.4, ...settings }));

export default {
  promises: {
    normal: {
      says: 'After `StdScaling`, normal 90% intervals hold 85% to 95% of new targets, with no warning',
      conditions: 'Normal errors whose `std` is off by one factor; 300 rows or more',
      atLeast: 0.95,
    },
    any: {
      says: 'After `StdScaling`, normal 90% intervals hold at least 85% of new targets, or there is a warning',
      conditions: 'Held-out rows drawn like the new ones; normal, t(5) or exponential errors',
      atLeast: 0.95,
    },
    bias: {
      says: '`StdScaling` warns of means that are a deviation off',
      conditions: '100 rows or more',
      atLeast: 0.95,
    },
  },
  runs: 400,
  cells: [
    ...ofSizes([10, 100, 150, 300, 3000]),
    ...ofSizes([100, 300, 3000], { noise: 'heavy' }),
    ...ofSizes([100, 300, 3000], { noise: 'skewed' }),
    ...ofSizes([100, 1000], { bias: 1 }),
    ...ofSizes([300], { stated: 5, outputs: 7, together: 0.5 }),
    ...ofSizes([10, 300], { outputs: 50, together: 0.9, shared: true, runs: 100 }),
    ...ofSizes([300, 1000], { uneven: 1 }),
  ],
  slice: ofSizes([100, 300], { runs: 30 }),
  prepare({ rows, shared, uneven, ...settings }) {
    const { noise, bias, outputs = 1 } = settings;
    const model = regressor(settings);
    const fresh = model.draw(randomFor('fresh'), Math.ceil(100_000 / outputs));
    // The outputs are alike, so all of their errors show what any one factor holds.
    const errors = fresh.y.data
      .map((y, at) => Math.abs(y - fresh.predictions.data[at]) / fresh.std.data[at])
      .sort();
    const [least, most] = [0.85, 0.95].map(
      (share) => errors[Math.floor(share * errors.length)] / NINETY,
    );
    return (random) => {
      const { predictions: mean, std, y } = model.draw(random, rows);
      const sampleWeight =
        uneven && Array.from({ length: rows }, () => Math.exp(uneven * random.normal()));
      const { factors, warnings } = StdScaling.fit({ mean, std }, y, { shared, sampleWeight });
      const warned = warnings.length > 0;
      const outcomes = { any: warned || factors.every((factor) => factor >= least) };
      if (bias) outcomes.bias = warnings.some((text) => text.includes('too low'));
      else if (!noise && !uneven && rows >= 300)
        outcomes.normal = !warned && factors.every((factor) => factor >= least && factor <= most);
      return outcomes;
    };
  },
};
