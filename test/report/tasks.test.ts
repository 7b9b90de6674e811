import { renderReport } from '../../src/entries/plots.js';
import { evaluatePredictions } from '../../src/evaluation/evaluate-predictions.js';
import { labelIssues } from '../../src/metrics/index.js';
import { expectRejection, range } from '../support/expect.js';
import { all, readReport, texts } from '../support/pages.js';
import { calibratedRows, gaussians, softmax } from '../support/simulate.js';
import { images, severalLabels } from '../support/tasks.js';

const HOSTILE = '<img src=x onerror=alert(1)>';
const percent = (share) => `${(100 * share).toFixed(1)}%`;

async function report(data, options = {}) {
  const { lines, ...declared } = options;
  const evaluation = evaluatePredictions(data, { ...declared, resamples: 20, findings: true });
  const read = await readReport(await renderReport(data, { ...declared, lines, evaluation }));
  expect(all(read.page, 'img, script')).toEqual([]);
  const rowsOf = (heading) => all(read.section(heading), 'tbody tr').map((row) => texts(row, 'td'));
  return { ...read, evaluation, rowsOf };
}

test('several labels are judged one by one, with the faulty first', async () => {
  const { predictions, y } = severalLabels(800, 3, 1, (z, j) => (j === 2 ? z + 1.5 : z));
  const classNames = ['cat', 'dog', HOSTILE];
  const { headline, finding, rowsOf, evaluation } = await report(
    { predictions, y },
    { multiLabel: true, classNames },
  );
  expect(headline).toBe(`The model gives too much probability to the label \u2068${HOSTILE}\u2069`);
  expect(finding(/Platt/)).toMatch(/^Yes/);
  const { positives, metrics } = evaluation.byLabel[2];
  const [first, ...others] = rowsOf('Label by label');
  expect(first.slice(0, 4)).toEqual([
    HOSTILE,
    String(positives),
    percent(metrics.recall),
    percent(metrics.precision),
  ]);
  expect([first, ...others].map((row) => row.at(-1))).toEqual(['Too high', '–', '–']);
  expect(rowsOf('Labels to review').length).toBe(
    Math.min(100, evaluation.findings.labelIssues.count),
  );
});

test('a segmenter gets its worst images, and no threshold that counts pixels as rows', async () => {
  const { predictions, y } = images(40, 6, 3, 1, 3);
  const classNames = ['road', HOSTILE, 'car'];
  const { headline, detail, figures, finding, rowsOf } = await report(
    { predictions, y },
    { ignoreLabel: 255, classNames },
  );
  expect(headline).toMatch(/^The model is overconfident/);
  expect(detail).toMatch('40 inputs');
  expect(finding(/accepted/)).toMatch(/^No threshold/);
  const pixels = predictions.map((image, i) =>
    image
      .flat()
      .map((p, at) => [p.indexOf(Math.max(...p)), y[i].flat()[at]])
      .filter(([, label]) => label !== 255),
  );
  const wrong = pixels.map((own) => own.filter(([top, label]) => top !== label).length);
  expect(figures[0]).toBe(`Image ${wrong.indexOf(Math.max(...wrong))} (from 0)`);
  const count = (has) => pixels.flat().filter(has).length;
  const overlap = count(([a, b]) => a === 1 && b === 1) / count(([a, b]) => a === 1 || b === 1);
  expect(rowsOf('Class by class')[1]).toEqual(expect.arrayContaining([HOSTILE, percent(overlap)]));
});

const { logits, labels } = calibratedRows(500, 3, 1, 4);
const probs = logits.map((row) => softmax(row.map((z) => 2 * z)));
const tops = probs.map((p) => p.indexOf(Math.max(...p)));

test('top labels get what they allow, and the reason for the rest', async () => {
  const names = (some) => some.map((k) => ['a', 'b', HOSTILE][k]);
  const data = {
    predictions: names(tops),
    confidence: probs.map((p) => Math.max(...p)),
    y: names(labels),
  };
  const options = { maxError: 0.15 };
  const [top, whole] = [
    await report(data, options),
    await report({ predictions: probs, y: labels }, options),
  ];
  expect([top.headline, top.finding(/accepted/)]).toEqual([
    whole.headline,
    whole.finding(/accepted/),
  ]);
  expect(top.rowsOf('All metrics').find(([name]) => name.startsWith('NLL'))).toEqual([
    expect.stringMatching('Withheld. It needs'),
    '–',
    '–',
  ]);
  const [[row, label, predicted]] = top.rowsOf('The most confident mistakes');
  expect([label, predicted]).toEqual([data.y[row], data.predictions[row]]);
  const mixed = renderReport(data, { evaluation: whole.evaluation });
  await expectRejection(mixed, 'INVALID_OPTION', 'the data is of top labels');
});

test('rows keep their lines where others are left out', async () => {
  const y = labels.map((label, i) => (i % 5 ? label : -1));
  const lines = range(500).map((i) => 1000 + i);
  const { rowsOf } = await report({ predictions: probs, y }, { ignoreLabel: -1, lines });
  for (const [line, label, predicted] of rowsOf('The most confident mistakes'))
    expect([+label, +predicted]).toEqual([y[line - 1000], tops[line - 1000]]);
  const { issues } = labelIssues(probs, y, { ignoreLabel: -1 });
  expect(rowsOf('Labels to review').map(([line]) => line - 1000)).toEqual([...issues]);
});

test.each([
  [
    'a classifier',
    { predictions: probs, y: labels.map((label, i) => (i % 8 ? label : (label + 1) % 3)) },
  ],
  [
    'a regressor',
    {
      predictions: range(500).map(() => 0),
      std: range(500).map(() => 1),
      y: gaussians(500, 1).map((z, i) => (i % 4 ? z : 3 * z)),
    },
  ],
])('the worst group of %s leads its table, with weights too', async (_, data) => {
  const groups = range(500).map((i) => (i % 4 ? `site ${i % 4}` : HOSTILE));
  const sampleWeight = range(500).map((i) => 1 + (i % 3));
  const { finding, rowsOf, page } = await report({ ...data, groups, sampleWeight });
  expect(finding(/group/)).toMatch(/^<img.*more than chance/);
  expect(rowsOf('Group by group').map(([name]) => name)).toEqual([
    HOSTILE,
    ...range(3).map(() => expect.stringMatching('site')),
  ]);
  expect(page.querySelector('header p').textContent).toMatch('weighted, and worth 429 equal ones');
});

test("a regressor's outputs go by their names", async () => {
  const y = gaussians(200, 2).map((z) => [z, 3 * z]);
  const data = { predictions: y.map(() => [0, 0]), std: y.map(() => [1, 1]), y };
  const { headline, page } = await readReport(
    await renderReport(data, { outputNames: ['rain', HOSTILE] }),
  );
  expect(headline).toMatch(`too narrow for \u2068${HOSTILE}\u2069`);
  expect([all(page, 'img'), texts(page, 'td bdi')]).toEqual([[], ['rain', HOSTILE]]);
  await expectRejection(
    renderReport(data, { outputNames: ['rain'] }),
    'INVALID_OPTION',
    'has 2 outputs',
  );
});
