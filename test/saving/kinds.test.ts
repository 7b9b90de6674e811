import { loadFitted, saveFitted } from '../../src/entries/node.js';
import {
  ConformalForecaster,
  LearnThenTest,
  PriorCorrection,
  RiskControl,
  StdScaling,
  VennAbers,
} from '../../src/index.js';
import { range } from '../support/expect.js';
import { scratchFolder } from '../support/files.js';

const scores = range(60).map((i) => (i + 0.5) / 60);
const y = range(60).map((i) => Number(i > 25 || i % 7 === 0));
const pairs = (values) => values.map((value, i) => [value, values[(i + 9) % 60]]);
const spread = { mean: scores, std: scores };

test.each([
  [
    ConformalForecaster,
    [{ mean: pairs(scores) }, pairs(y)],
    (one) => one.predictIntervals({ mean: [0, 1] }),
  ],
  [LearnThenTest, [scores, y, { precision: 0.6 }], (one) => one.flags(scores)],
  [PriorCorrection, [scores, y, { prior: 0.1 }], (one) => one.apply(scores)],
  [RiskControl, [pairs(scores), pairs(y), { alpha: 0.2 }], (one) => one.predictMask(pairs(scores))],
  [StdScaling, [spread, y], (one) => one.apply(spread)],
  [VennAbers, [scores, y], (one) => one.apply(scores)],
])('loadFitted finds the class of %p', async (Class, given, use) => {
  const [fitted, folder] = [Class.fit(...given), scratchFolder()];
  await saveFitted(fitted, folder);
  const loaded = await loadFitted(folder);
  expect(loaded).toBeInstanceOf(Class);
  expect(use(loaded)).toEqual(use(fitted));
});
