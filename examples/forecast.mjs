// Seattle's daily high, seven days ahead, with bands that follow the errors as the years go by.
// Trains on 2012, calibrates on 2013, and forecasts every day of 2014 and 2015.
// Data: NOAA's records, from the vega-datasets package.
import { readFileSync, writeFileSync } from 'node:fs';
import { ConformalForecaster, fit, StdScaling, useBackend, wrap } from 'tfjs-uncertainty';
import { mlp } from 'tfjs-uncertainty/architectures';
import { plotForecast, renderReport } from 'tfjs-uncertainty/plots';
import { printTable } from './support/table.mjs';

const [REPORT, FIGURE] = ['forecast.html', 'forecast.svg'];
const [STEPS, LAGS] = [7, 3];
const file = new URL('../node_modules/vega-datasets/data/seattle-weather.csv', import.meta.url);
const days = readFileSync(file, 'utf8')
  .trim()
  .split('\n')
  .slice(1)
  .map((line) => line.split(','))
  .map(([date, , high]) => ({ date, high: Number(high) }));
const highs = days.map(({ high }) => high);

/** What is known on the evening of a day: the last highs, and the season. */
function inputsOn(day) {
  const turn = (2 * Math.PI * day) / 365.25;
  return [
    ...highs.slice(day + 1 - LAGS, day + 1).map((high) => (high - 15) / 7),
    Math.sin(turn),
    Math.cos(turn),
  ];
}
const weekAfter = (day) => highs.slice(day + 1, day + 1 + STEPS);

/** The days whose whole next week lies in these years, so that no part sees the outcomes of another. */
function daysIn(...years) {
  const isIn = (day) => years.some((year) => days[day]?.date.startsWith(year));
  return [...days.keys()].filter((day) => day >= LAGS && isIn(day) && isIn(day + STEPS));
}
const [training, calibration, later] = [daysIn(2012), daysIn(2013), daysIn(2014, 2015)];

await useBackend();
const network = mlp({
  inputShape: [LAGS + 2],
  units: STEPS,
  hidden: [16],
  outputs: 'gaussian',
  seed: 1,
});
const rows = { x: training.map(inputsOn), y: training.map(weekAfter) };
await fit(network, rows, { epochs: 40, learningRate: 0.005, weightDecay: 0.1, seed: 1 });

const model = wrap(network);
async function forecast(some) {
  // A Gaussian head gives its means, and then their variances.
  const outputs = await model.predict(some.map(inputsOn));
  const steps = (value) => some.map((_, i) => Array.from({ length: STEPS }, (_, h) => value(i, h)));
  return {
    mean: steps((i, h) => outputs.get(i, h)),
    std: steps((i, h) => Math.sqrt(outputs.get(i, STEPS + h))),
  };
}

const [past, outcomes] = [await forecast(calibration), calibration.map(weekAfter)];
const bands = ConformalForecaster.fit(past, outcomes, { alpha: 0.1 });
const { mean, std } = await forecast(later);
const made = later.map((day, i) => {
  const band = bands.predictIntervals({ mean: mean[i], std: std[i] });
  bands.update(highs[day + 1]); // a day later
  return band;
});

const share = (isHeld) => later.filter((day, i) => isHeld(weekAfter(day), i)).length / later.length;
console.log(`${later.length} forecasts of 2014 and 2015, with 90% bands:\n`);
printTable(
  ['Days ahead', "Held by the network's own", 'Held by the tracked', 'Mean width, °C'],
  Array.from({ length: STEPS }, (_, h) => [
    String(h + 1),
    share((y, i) => Math.abs(y[h] - mean[i][h]) <= 1.645 * std[i][h]),
    share((y, i) => made[i].lower[h] <= y[h] && y[h] <= made[i].upper[h]),
    made.reduce((sum, { lower, upper }) => sum + upper[h] - lower[h], 0) / made.length,
  ]),
);

const shown = later.findIndex((day) => days[day].date === '2015-06-24');
const [from, today] = [later[shown] - 20, later[shown]];
const figure = await plotForecast(mean[shown], made[shown], {
  title: 'The forecast before a heat wave',
  label: 'Daily high, °C',
  history: highs.slice(from, today + 1),
  y: weekAfter(today),
  times: days.slice(from, today + 1 + STEPS).map(({ date }) => date),
});
writeFileSync(FIGURE, figure.svg);

// The report counts its rows as independent, so it gets weeks that do not overlap.
const weekly = later.filter((_, i) => i % STEPS === 0);
const scaled = StdScaling.fit(past, outcomes).apply(await forecast(weekly));
const SEASONS = ['winter', 'spring', 'summer', 'autumn'];
const groups = weekly.map((day) => SEASONS[Math.floor(Number(days[day].date.slice(5, 7)) / 3) % 4]);
const data = { predictions: scaled.mean, std: scaled.std, y: weekly.map(weekAfter), groups };
const options = {
  title: 'Seattle’s daily high, a week ahead',
  outputNames: Array.from({ length: STEPS }, (_, h) => `day ${h + 1}`),
  notes: ['These deviations were rescaled once, on 2013. The later years were warmer.'],
};
writeFileSync(REPORT, await renderReport(data, options));
console.log(`\nWrote ${REPORT} and ${FIGURE}`);
