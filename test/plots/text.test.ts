import fc from 'fast-check';
import { percent, shorten, significant } from '../../src/plots/format.js';
import * as plots from '../../src/entries/plots.js';
import {
  all,
  expectWellFormed,
  parsePage,
  readFigure,
  readReport,
  texts,
} from '../support/pages.js';
import { calibratedRows } from '../support/simulate.js';

const HOSTILE = [
  '<script>a()</script>',
  '"><img onerror=a()>',
  "' onload='a()",
  '</title></svg><a>',
  '&lt; & ]]> <!--',
  '$& ${a} `',
];

const figuresWith = (text: string) => [
  plots.plotScoreHistogram([0], [1], { title: text, label: text, names: [text, text] }),
  plots.plotUncertaintyMap([[0, 0]], [1], {
    title: text,
    label: text,
    points: [[0, 0]],
    labels: [0],
    classNames: [text, 'other'],
  }),
];

/** Every element with the names of its attributes, which no text may change. */
const outline = (node) =>
  all(node, '*').map((one) => `${one.localName} ${one.getAttributeNames().sort()}`);

test.each(HOSTILE)('%j stays text in figures', async (text) => {
  for (const [i, drawn] of figuresWith(text).entries()) {
    const { root } = await readFigure(await drawn);
    expect(outline(root)).toEqual(outline((await readFigure(await figuresWith('x')[i])).root));
    expect(root.getAttribute('aria-label')).toBe(text);
    expect(texts(root, 'text').filter((shown) => shown.startsWith(text))).toHaveLength(4 - i);
  }
});

test('any text gives well-formed XML', () => {
  const unit = fc.constantFrom(...'<>&"\'a \n\0\x1b\uffff😀字', '\ud800');
  return fc.assert(
    fc.asyncProperty(fc.string({ unit, maxLength: 200, size: 'max' }), async (text) => {
      for (const drawn of figuresWith(text)) await readFigure(await drawn);
    }),
    { numRuns: 20 },
  );
});

test.each(HOSTILE)('%j stays text in a segmentation and a forecast', async (text) => {
  const drawn = (name: string) =>
    Promise.all([
      plots.plotSegmentation([[name]], [[1]], {
        title: name,
        label: name,
        classNames: [name],
        width: 600,
      }),
      plots.plotForecast([1], { lower: [0], upper: [2] }, { title: name, label: name }),
    ]).then((figures) =>
      Promise.all(figures.map(({ svg }) => (expectWellFormed(svg), parsePage(svg)))),
    );
  const plain = await drawn('x');
  for (const [i, page] of (await drawn(text)).entries()) {
    expect(outline(page)).toEqual(outline(plain[i]));
    expect(texts(page, 'text').filter((shown) => shown === text)).toHaveLength(3 - i);
  }
});

describe('in a report', () => {
  const { probs, labels } = calibratedRows(40, 2, 1);
  const reportWith = async (text: string) =>
    readReport(
      await plots.renderReport(
        { predictions: probs, y: labels },
        { title: text, notes: [text], classNames: [text, text.padEnd(80, '.')] },
      ),
    );

  test.each(HOSTILE)('%j stays text', async (text) => {
    const { page, rows } = await reportWith(text);
    expect(outline(page)).toEqual(outline((await reportWith('x')).page));
    expect(texts(page, 'h1, .notes li')).toEqual([text, text]);
    expect(rows('Class by class')[0][0]).toBe(text);
    expect(page.querySelector('bdi[title]').getAttribute('title')).toBe(text.padEnd(80, '.'));
  });

  test('nothing runs, and nothing is fetched', async () => {
    const { page } = await reportWith('x');
    expect(all(page, 'script, [src], [href]:not([href^="data:"])')).toEqual([]);
    expect(texts(page, 'style').join()).not.toMatch(/url\(|@import/);
    expect(page.querySelector('[http-equiv]').getAttribute('content')).toMatch(
      "default-src 'none'",
    );
  });
});

test('a share reads as 0% or 100% only if it is that', () => {
  expect([0, 1e-9, 0.1234, 1 - 1e-9, 1].map((share) => percent(share))).toEqual([
    '0%',
    '<0.1%',
    '12.3%',
    '>99.9%',
    '100%',
  ]);
});

test('values of any size keep three digits', () => {
  expect([0, -0.012345, 123456.7, 1.5e-7].map((value) => significant(value))).toEqual([
    '0',
    '-0.0123',
    '123,457',
    '1.50e-7',
  ]);
});

test('a long name keeps both ends, and whole characters', () => {
  expect(shorten(`ab${'😀'.repeat(20)}yz`, 9)).toBe('ab😀😀😀…😀yz');
});
