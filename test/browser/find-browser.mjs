import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { chromium } from 'playwright-core';

const FLAGS = [
  '--disable-quic',
  '--no-first-run',
  '--disable-background-networking',
  '--disable-component-update',
  '--disable-sync',
  // WebGL and WebGPU in software.
  '--use-angle=swiftshader',
  '--enable-unsafe-swiftshader',
  '--enable-unsafe-webgpu',
  '--use-webgpu-adapter=swiftshader',
];

async function startsWebGpu(launch) {
  const browser = await chromium.launch(launch);
  try {
    const page = await browser.newPage();
    // WebGPU needs a secure context, which a file is and a blank page is not.
    await page.goto(new URL('site/icon.svg', import.meta.url).href);
    return await page.evaluate(async () => Boolean(await navigator.gpu?.requestAdapter()));
  } finally {
    await browser.close();
  }
}

/** How to launch the Chromium on PATH, and what it can do. Without one: a notice, or in CI an error. */
export async function findBrowser() {
  const executablePath = process.env.PATH.split(delimiter)
    .map((folder) => join(folder, 'chromium'))
    .find((path) => existsSync(path));
  if (!executablePath) {
    const notice = 'There is no chromium on PATH. On Debian, run apt-get install chromium.';
    if (process.env.CI) throw new Error(notice);
    console.warn(`\nSkipping the tests that need a browser. ${notice}`);
    return undefined;
  }
  // Playwright adds --headless and --no-sandbox.
  const launch = { executablePath, args: FLAGS };
  const hasWebGpu = await startsWebGpu(launch);
  if (!hasWebGpu) console.warn('\nSkipping the WebGPU tests: this Chromium has no adapter.');
  return { launch, hasWebGpu };
}
