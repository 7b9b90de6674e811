import { ConformalForecaster } from 'tfjs-uncertainty';

const [PAST, DAYS, STEPS] = [200, 2000, 7];
/** The scale of the noise on each day, where it was 1 in the past. */
const DRIFTS = {
  none: () => 1,
  fourfold: () => 4,
  quarter: () => 0.25,
  seasons: (t) => 2 + 1.5 * Math.sin(t / 58),
};
const range = (length) => Array.from({ length }, (_, i) => i);
const conditions =
  '2,000 days of a correlated series whose noise grows, shrinks or cycles; with gaps and ties';

export default {
  promises: {
    next: {
      says: "`ConformalForecaster`'s 90% bands hold about 90% one day ahead",
      conditions,
      atLeast: 0.88,
      atMost: 0.92,
    },
    last: { says: 'And seven days ahead', conditions, atLeast: 0.88, atMost: 0.92 },
    bound: {
      says: 'At every step, their share of misses is within the stated distance of `alpha`',
      conditions,
      atLeast: 1,
    },
  },
  runs: 20,
  cells: Object.keys(DRIFTS)
    .flatMap((drift) => [
      { drift, gaps: 0 },
      { drift, gaps: 0.2 },
    ])
    .concat({ drift: 'fourfold', gaps: 0, rounded: true }),
  slice: [{ drift: 'fourfold', gaps: 0.2, runs: 3 }],
  prepare:
    ({ drift, gaps, rounded }) =>
    (random) => {
      let level = 0;
      const series = range(PAST + DAYS + STEPS).map((t) => {
        level = 0.9 * level + (t < PAST ? 1 : DRIFTS[drift](t)) * random.normal();
        return rounded ? Math.round(level) : level;
      });
      const forecast = (t) => range(STEPS).map(() => series[t]);
      const outcomes = (t) => series.slice(t + 1, t + 1 + STEPS);
      const past = range(PAST - STEPS);
      const bands = ConformalForecaster.fit(past.map(forecast), past.map(outcomes));

      const known = series.map(() => random.uniform() >= gaps);
      const held = range(STEPS).map(() => []);
      for (let t = PAST; t < PAST + DAYS; t++) {
        if (random.uniform() >= gaps) {
          const { lower, upper } = bands.predictIntervals(forecast(t));
          outcomes(t).forEach(
            (y, h) => known[t + 1 + h] && held[h].push(lower[h] <= y && y <= upper[h]),
          );
        }
        bands.update(known[t + 1] ? series[t + 1] : null);
      }
      const shares = held.map((own) => own.filter(Boolean).length / own.length);
      const largest = (days, h) =>
        Math.max(...days.map((t) => Math.abs(series[t + 1 + h] - series[t])));
      const reach = (h) => largest(range(PAST + DAYS), h) / (0.1 * largest(past, h)) + h + 1;
      return {
        next: shares[0],
        last: shares.at(-1),
        bound: shares.every((share, h) => Math.abs(share - 0.9) <= reach(h) / held[h].length),
      };
    },
};
