import { PriorCorrection, StdScaling, VennAbers } from '../../src/calibration/index.js';
import { ConformalForecaster, LearnThenTest, RiskControl } from '../../src/conformal/index.js';
import { expectError, range } from '../support/expect.js';

const p = range(100).map((i) => (i + 0.5) / 100);
const y = p.map((value) => Number(value > 0.5));
const rows = p.map((value) => [value]);
const forecast = { mean: p, std: p };

test.each([
  ['add', () => new RiskControl(), [p, y]],
  ['addLosses', () => new RiskControl({ grid: [0.5] }), [rows]],
  ['losses', () => RiskControl.fit(p, y), [p, y]],
  ['predictMask', () => RiskControl.fit(p, y), [p]],
  ['predictSets', () => RiskControl.fit(p, y), [p]],
  ['flags', () => LearnThenTest.fit(p, y, { recall: 0.5 }), [p]],
  [
    'update',
    () =>
      ConformalForecaster.fit(
        rows,
        y.map((label) => [label]),
      ),
    [1],
  ],
  ['predictPairs', () => VennAbers.fit(p, y), [p]],
  ['apply', () => StdScaling.fit(forecast, y), [forecast]],
  ['apply', () => PriorCorrection.fromPriors(0.5, 0.1), [p]],
  ['withPrior', () => PriorCorrection.fromPriors(0.5, 0.1), [0.2]],
])('%s refuses options that it would drop (%#)', (method, make, given) => {
  const fitted = make();
  const call = (last) => fitted[method](...given, last);
  expectError(() => call({ ignoreLabel: 0 }), 'UNKNOWN_OPTION', `${method} takes no options`);
  // What map and forEach pass on is no option.
  expect(() => call(0)).not.toThrow();
});
