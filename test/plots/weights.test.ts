import * as plots from '../../src/entries/plots.js';
import { aurc } from '../../src/metrics/index.js';
import { expectClose, range } from '../support/expect.js';
import { readFigure } from '../support/pages.js';
import { calibratedRows } from '../support/simulate.js';

const { probs, labels } = calibratedRows(60, 2, 1);
const scores = probs.map((p) => p[1]);
const sampleWeight = labels.map((y, i) => (i % 3) + 2 * y);
const repeat = (rows) => rows.flatMap((row, i) => Array(sampleWeight[i]).fill(row));
const classNames = ['ham', 'spam'];
const names = labels.map((y) => classNames[y]);

test.each(['plotRoc', 'plotPrecisionRecall'])(
  '%s of weighted names is that of repeated rows',
  async (name) => {
    expect(await plots[name](scores, names, { sampleWeight, classNames })).toEqual(
      await plots[name](repeat(scores), repeat(labels)),
    );
  },
);

test.each([[probs], [scores]])(
  'a weighted reliability diagram has the bins of repeated rows, and wider intervals',
  async (p) => {
    const read = async (...args) => readFigure(await plots.plotReliability(...args), { xPanel: 1 });
    const weighted = await read(p, names, { sampleWeight, classNames, bins: 4 });
    const repeated = await read(repeat(p), repeat(labels), { bins: 4 });
    expectClose(weighted.dots('bins'), repeated.dots('bins'), 1e-3);
    const widths = (figure) => figure.rules('intervals').map(([, low, , high]) => high - low);
    widths(weighted).forEach((width, i) => expect(width).toBeGreaterThan(widths(repeated)[i]));
  },
);

test('a reliability diagram takes positions, and is no surer for copies of them', async () => {
  const read = async (...args) =>
    (await readFigure(await plots.plotReliability(...args), { xPanel: 1 })).rules('intervals');
  const copied = await read(
    probs.map((p) => [p, p, p]),
    labels.map((y) => [y, 255, y]),
    { ignoreLabel: 255 },
  );
  expectClose(copied, await read(probs, labels), 1e-3);
});

test('the risk-coverage curve states the weighted area', async () => {
  const { legend } = await readFigure(
    await plots.plotRiskCoverage(scores, labels, { sampleWeight }),
  );
  expect(legend[0]).toBe(`AURC ${aurc(scores, labels, { sampleWeight }).toPrecision(3)}`);
});

test("a regressor's curve is that of repeated rows, with a wider band", async () => {
  const arrays = [scores, range(60).map(() => 0.5), labels];
  const weighted = await readFigure(
    await plots.plotRegressionCalibration(...arrays, { sampleWeight }),
  );
  const repeated = await readFigure(await plots.plotRegressionCalibration(...arrays.map(repeat)));
  expectClose(weighted.path('curve'), repeated.path('curve'), 1e-3);
  expect(weighted.path('intervals')[9][1]).toBeGreaterThan(repeated.path('intervals')[9][1]);
});

test("a map's points may be labelled by name", async () => {
  const draw = (given) =>
    plots.plotUncertaintyMap(probs, scores, { points: probs, labels: given, classNames });
  expect(await draw(names)).toEqual(await draw(labels));
});
