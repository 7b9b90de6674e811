import { TemperatureScaling } from '../../src/calibration/index.js';
import { range, sum } from '../support/expect.js';
import { gaussians } from '../support/simulate.js';

/** By bisection on the slope of the NLL, with Math.exp. */
function slowTemperature(logits: number[][], y: number[]) {
  const slopeAt = (temperature) =>
    sum(
      logits.map((row, i) => {
        const gaps = row.map((z) => z - Math.max(...row));
        const weights = gaps.map((gap) => Math.exp(gap / temperature));
        return (
          sum(gaps.map((gap, k) => weights[k] && weights[k] * gap)) / sum(weights) - gaps[y[i]]
        );
      }),
    );
  let [low, high] = [1e-30, 1e30];
  while (high > low * (1 + 1e-11)) {
    const middle = Math.sqrt(low * high);
    if (slopeAt(middle) > 0) low = middle;
    else high = middle;
  }
  return low;
}

const noise = gaussians(3 * 2100, 1);
const y = range(2100).map((i) => i % 3);
const logitsOf = (value) =>
  y.map((label, i) => range(3).map((k) => value(noise[3 * i + k], k === label, i)));

// With this many rows the search starts from a sample: every 17th row.
test.each([
  ['ordinary logits', (z, right) => 3 * (z + right)],
  ['huge ones', (z, right) => 1e20 * (z + right)],
  ['tiny ones', (z, right) => 1e-20 * (z + right)],
  ['masks', (z, right) => (!right && z > 1 ? -Infinity : z + right)],
  ['a sample with no mistake', (z, right, i) => z + right * (i % 17 ? 1 : 50)],
  ['a sample with only mistakes', (z, right, i) => z + right * (i % 17 ? 2 : -9)],
  ['a sample in other units', (z, right, i) => (z + right) * (i % 17 ? 1 : 1e-12)],
])('the temperature is the best one to nine digits, for %s', (_, value) => {
  const logits = logitsOf(value);
  const { temperature } = TemperatureScaling.fit(logits, y, { outputs: 'logits' });
  expect(Math.abs(temperature / slowTemperature(logits, y) - 1)).toBeLessThan(1e-9);
});

test.each([
  ['worse than chance', (z, right) => z - right],
  ['exactly at chance', (_, right, i) => (right ? (i % 3 ? -3 : 6) : 0)],
])('there is no best temperature for logits that are %s', (_, value) => {
  const { temperature, warnings } = TemperatureScaling.fit(logitsOf(value), y, {
    outputs: 'logits',
  });
  expect([temperature, warnings]).toEqual([
    100,
    [expect.stringContaining('no better than chance')],
  ]);
});
