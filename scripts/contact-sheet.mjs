// Draws docs/images/corruptions.png: every corruption at every severity, on two Fashion-MNIST test
// images and a drawn one. It needs a build, Fashion-MNIST, and Chromium to set the labels.
import { writeFileSync } from 'node:fs';
import { chromium } from 'playwright-core';
import { PNG } from 'pngjs';
import { CORRUPTIONS, corruptImages } from 'tfjs-uncertainty/datasets';
import { loadDataset } from 'tfjs-uncertainty/node';
import { findBrowser } from '../test/browser/find-browser.mjs';

/** A house on a hill, under the sun. */
function colourAt(y, x) {
  if (Math.hypot(y - 6, x - 25) < 3.6) return [1, 0.85, 0.2];
  if (y >= 8 && y < 16 && Math.abs(x - 12.5) < y - 6.5) return [0.7, 0.15, 0.1];
  if (y >= 20 && y < 26 && x >= 9 && x < 12) return [0.3, 0.15, 0.05];
  if (y >= 18 && y < 22 && x >= 14 && x < 18) return [0.1, 0.25, 0.5];
  if (y >= 16 && y < 26 && x >= 6 && x < 20) return [0.9, 0.82, 0.65];
  if (y > 22 + 2 * Math.cos(x / 6)) return [0.15, 0.75 - y / 90, 0.15];
  return [0.2 + y / 90, 0.4 + y / 90, 0.75];
}

const upTo = (length) => Array.from({ length }, (_, i) => i);
const { test } = await loadDataset('fashion-mnist');
const fashion = (row) => test.x.data.subarray(784 * row, 784 * (row + 1));
const pictures = [
  { data: upTo(32 * 32).flatMap((i) => colourAt(i >> 5, i & 31)), shape: [1, 32, 32, 3] },
  ...[0, 1].map((row) => ({ data: fashion(row), shape: [1, 28, 28, 1] })),
];

function toImg({ data, shape: [, height, width, channels] }) {
  const png = new PNG({ width, height });
  png.data = png.data.map((_, i) =>
    i % 4 === 3 ? 255 : Math.round(255 * data[(i >> 2) * channels + ((i % 4) % channels)]),
  );
  return `<img width="${2 * width}" src="data:image/png;base64,${PNG.sync.write(png).toString('base64')}">`;
}

const cells = (name) =>
  pictures.map((picture, seed) =>
    upTo(6).map((severity) =>
      toImg(severity ? corruptImages(picture, { corruptions: name, severity, seed }).x : picture),
    ),
  );
const row = (name, groups) =>
  `<tr><th>${name}${groups.map((group) => `${group.map((cell) => `<td>${cell}`).join('')}<td width="6">`).join('')}`;
const page = `<style>table { font: 13px sans-serif; text-align: center; border-spacing: 2px; will-change: opacity }
  th { text-align: right; padding: 0 6px } td { padding: 0 } img { display: block; image-rendering: pixelated }</style>
  <table>${row(
    '',
    pictures.map(() => ['clean', 1, 2, 3, 4, 5]),
  )}${CORRUPTIONS.map((name) => row(name, cells(name))).join('')}</table>`;

const found = await findBrowser();
if (!found) process.exit(1);
const browser = await chromium.launch(found.launch);
try {
  const tab = await browser.newPage({ viewport: { width: 1400, height: 1100 } });
  await tab.setContent(page);
  const sheet = PNG.sync.read(await tab.locator('table').screenshot());
  // Chromium packs for speed, and not for size.
  writeFileSync(
    'docs/images/corruptions.png',
    PNG.sync.write(sheet, { colorType: 2, deflateStrategy: 0 }),
  );
} finally {
  await browser.close();
}
