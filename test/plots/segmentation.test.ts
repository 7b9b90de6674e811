import { PNG } from 'pngjs';
import { Random, seedKey } from '../../src/core/index.js';
import { plotSegmentation } from '../../src/entries/plots.js';
import { expectClose, expectRejection, range } from '../support/expect.js';
import { all, expectWellFormed, parsePage, texts } from '../support/pages.js';

/** The panels by caption, decoded by another library, and what the legend and the colour bar say of a colour. */
async function read(...args) {
  const { svg } = await plotSegmentation(...args);
  expectWellFormed(svg);
  const page = await parsePage(svg);
  const panels = all(page, '.panel').map((panel) => {
    const [, encoded] = /^data:image\/png;base64,(.*)$/.exec(
      panel.querySelector('image').getAttribute('href'),
    );
    const { data, width, height } = PNG.sync.read(Buffer.from(encoded, 'base64'));
    const pixels = range(width * height).map((i) => [...data.subarray(4 * i, 4 * i + 3)]);
    return [panel.querySelector('text').textContent, { pixels, shape: [height, width] }];
  });
  const legend = new Map(
    all(page, '[aria-label="legend"]').map((one) => [
      one.firstChild.getAttribute('fill'),
      one.textContent,
    ]),
  );
  const bar = all(page, '.colour-bar rect').map((one) => one.getAttribute('fill'));
  const byCaption = Object.fromEntries(panels);
  const colours = (caption) => byCaption[caption].pixels.map((rgb) => `rgb(${rgb.join(', ')})`);
  return {
    page,
    panels: byCaption,
    names: (caption) => colours(caption).map((colour) => legend.get(colour)),
    levels: () => colours('Uncertainty').map((colour) => bar.indexOf(colour)),
  };
}

const map = (rows, columns, value) =>
  range(rows).map((i) => range(columns).map((j) => value(i, j)));
const classNames = ['road', 'car', 'sky'];
const classes = [
  [0, 1, 2],
  [2, 2, 0],
];
const scores = [
  [0, 0.3, 0.6],
  [0.45, 1.05, 1.2],
];

test('each pixel has the colour that the legend or the bar gives its value', async () => {
  const y = [
    ['car', 255, 'sky'],
    ['sky', 'road', 255],
  ];
  const { page, panels, names, levels } = await read(classes, scores, {
    y,
    classNames,
    ignoreLabel: 255,
  });
  expect(Object.keys(panels)).toEqual(['Truth', 'Prediction', 'Uncertainty']);
  expect(panels.Truth.shape).toEqual([2, 3]);
  expect(names('Prediction')).toEqual(classes.flat().map((k) => classNames[k]));
  expect(names('Truth')).toEqual(['car', 'Ignored', 'sky', 'sky', 'road', 'Ignored']);
  expect(levels()).toEqual([0, 3, 6, 4, 10, 11]);
  const width = 12 * all(page, '.colour-bar rect')[0].getAttribute('width');
  const marks = all(page, '.colour-bar path').map(
    (mark) => (1.2 * parseFloat(mark.getAttribute('d').slice(1))) / width,
  );
  expectClose(marks, texts(page, '.colour-bar text').map(Number), 1e-3);
});

test('a fixed domain takes scores beyond it to its ends', async () => {
  expect((await read(classes, scores, { domain: [0.38, 0.98] })).levels()).toEqual([
    0, 0, 4, 1, 11, 11,
  ]);
});

test('no two named classes share a colour', async () => {
  const few = await read([[1, 25, 49]], [[0, 0, 0]]);
  expect(few.names('Prediction')).toEqual(['Class 1', 'Class 25', 'Class 49']);
  const many = await read(
    map(1, 300, (_, j) => (j < 240 ? j % 24 : j)),
    map(1, 300, () => 0),
  );
  expect(many.names('Prediction').slice(238, 242)).toEqual([
    'Class 22',
    'Class 23',
    '60 more',
    '60 more',
  ]);
});

test.each([
  ['from 0 to 1', 1 / 255, 0],
  ['from 0 to 255', 1, 0],
  ['standardised', 0.01, -1],
])('an image %s keeps its colours', async (_, scale, offset) => {
  const [rgb, grey] = [
    [255, 0, 40, 10, 200, 90],
    [0, 255, 100],
  ];
  const shown = async (values, shape) =>
    (await read(classes, scores, { image: { data: values.map((v) => v * scale + offset), shape } }))
      .panels.Image.pixels;
  expectClose(await shown(rgb, [1, 2, 3]), rgb);
  expectClose(
    await shown(grey, [3, 1]),
    grey.map((v) => [v, v, v]),
  );
});

test('a large map is reduced to the commonest class and the mean score of each block, in a small file', async () => {
  const random = new Random(seedKey(1));
  const { panels, names, levels } = await read(
    map(8, 512, (i, j) => (i % 2 || j % 2 ? +(j >= 128) : 2)),
    map(8, 512, (i, j) => (i + j) % 2),
    { classNames },
  );
  expect(panels.Prediction.shape).toEqual([4, 256]);
  expect(names('Prediction')).toEqual(range(1024).map((at) => (at % 256 < 64 ? 'road' : 'car')));
  expect(new Set(levels())).toEqual(new Set([6]));

  const noise = (scale) => ({
    data: new Uint8Array(512 * 512).map(() => scale * random.uniform()),
    shape: [512, 512],
  });
  expect((await plotSegmentation(noise(20), noise(256))).svg.length).toBeLessThan(100_000);
});

test.each([[{}], [{ width: 200 }], [{ width: 1200, height: 200 }]])(
  'with %j all four panels lie inside the figure',
  async (size) => {
    for (const [rows, columns] of [
      [40, 2],
      [2, 40],
    ]) {
      const flat = map(rows, columns, () => 0);
      const { page } = await read(flat, flat, { image: flat, y: flat, ...size });
      const [width, height] = ['width', 'height'].map(
        (name) => +page.querySelector('svg').getAttribute(name),
      );
      expect(all(page, '.panel')).toHaveLength(4);
      for (const panel of all(page, '.panel')) {
        const [left, top] = panel
          .getAttribute('transform')
          .match(/[\d.]+/g)
          .map(Number);
        const [y, wide, high] = ['y', 'width', 'height'].map(
          (name) => +panel.querySelector('image').getAttribute(name),
        );
        expect([left + wide <= width, top + y + high <= height]).toEqual([true, true]);
        expect(Math.abs(wide * rows - high * columns)).toBeLessThanOrEqual(40);
      }
    }
  },
);

test('bad input is named, with its mend', async () => {
  await expectRejection(plotSegmentation([classes], scores), 'SHAPE_MISMATCH', 'one image');
  await expectRejection(plotSegmentation(classes, [[0]]), 'SHAPE_MISMATCH', '[2, 3]');
  await expectRejection(plotSegmentation(scores, classes), 'INVALID_LABEL', 'predictions[0][1]');
  await expectRejection(plotSegmentation([[0]], [[NaN]]), 'NON_FINITE_VALUE');
  await expectRejection(
    plotSegmentation([[0]], [[0]], { y: [[255]], classNames }),
    'LABEL_OUT_OF_RANGE',
    'ignoreLabel: 255',
  );
  await expectRejection(
    plotSegmentation([[0]], [[0]], { image: [[[0, 0]]] }),
    'SHAPE_MISMATCH',
    '[H, W, 3]',
  );
});
