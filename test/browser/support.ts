import { execFile } from 'node:child_process';
import { once } from 'node:events';
import { readFile } from 'node:fs/promises';
import { createServer } from 'node:http';
import { extname, join } from 'node:path';
import { promisify } from 'node:util';
import { chromium } from 'playwright-core';
import { expectClose } from '../support/expect.js';

// From install.mjs.
const { project, browser: found } = JSON.parse(process.env.BROWSER_SUITE);
export const PROJECT: string = project;
export const HAS_WEBGPU: boolean = found?.hasWebGpu;

const TYPES = {
  '.html': 'text/html',
  '.js': 'text/javascript',
  '.css': 'text/css',
  '.svg': 'image/svg+xml',
  '.wasm': 'application/wasm',
};

let browser;
const servers = [];

/** `describe`, for tests that call `open`. Without Chromium they are skipped. */
export function describeInChromium(name: string, body: () => void, possible = true) {
  (found && possible ? describe : describe.skip)(name, () => {
    beforeAll(async () => {
      browser = await chromium.launch(found.launch);
    });
    afterAll(async () => {
      await browser?.close();
      for (const server of servers.splice(0)) server.close().closeAllConnections();
    });
    body();
  });
}

/** Serves a folder on loopback, as a static host does, and gives the origin. */
async function serve(folder: string, headers) {
  const server = createServer(async (request, response) => {
    const { pathname } = new URL(request.url, 'http://127.0.0.1');
    const file = join(folder, pathname === '/' ? 'index.html' : pathname);
    const body = await readFile(file).catch(() => undefined);
    const type = TYPES[extname(file)] ?? 'text/plain';
    response.writeHead(body ? 200 : 404, { 'content-type': type, ...headers }).end(body);
  });
  servers.push(server.listen(0, '127.0.0.1'));
  await once(server, 'listening');
  return `http://127.0.0.1:${server.address().port}`;
}

/**
 * Opens a bundled site in a new profile. `complaints` collects uncaught errors, console warnings,
 * and requests to any other origin, which are stopped.
 */
export async function open(site = 'site', { headers = {}, ...device } = {}) {
  const origin = await serve(join(PROJECT, site, 'dist'), headers);
  const context = await browser.newContext(device);
  const [requests, complaints] = [[], []];
  await context.route('**', (route) => {
    const url = new URL(route.request().url());
    if (url.origin === origin) {
      requests.push(url.pathname);
      return route.continue();
    }
    complaints.push(`A request left the origin: ${url}`);
    return route.abort();
  });
  const page = await context.newPage();
  page.on('pageerror', (error) => complaints.push(error.message));
  page.on('console', (message) => {
    // Chromium itself remarks on every read from software WebGL.
    const isOurs = !message.text().includes('GL Driver Message');
    if (isOurs && ['warning', 'error'].includes(message.type())) complaints.push(message.text());
  });
  await page.goto(origin);
  /** Calls an export of a module in site/jobs. */
  const call = async (job: string, ...args) =>
    JSON.parse(await page.evaluate(([job, args]) => globalThis.call(job, args), [job, args]));
  return { page, call, requests, complaints };
}

/** Runs an ES module in the project, and gives the JSON that it prints. */
export async function runInProject(source: string) {
  const args = ['--input-type=module', '--eval', source];
  const options = { cwd: PROJECT, maxBuffer: 2 ** 26 };
  return JSON.parse((await promisify(execFile)(process.execPath, args, options)).stdout);
}

/** Calls an export of a module in site/jobs, in Node. */
export function callInNode(job: string, ...args) {
  const [module, name] = job.split('.');
  return runInProject(`
    import { useBackend } from 'tfjs-uncertainty';
    import { ${name} } from './site/jobs/${module}.js';
    import { toJson } from './site/json.js';
    await useBackend('wasm');
    console.log(toJson(await ${name}(...${JSON.stringify(args)})));`);
}

/** Every number in a result, in order. JSON has made null of any that was not finite. */
function numbersIn(value): number[] {
  if (value === null) return [NaN];
  if (typeof value === 'object') return Object.values(value).flatMap(numbersIn);
  return typeof value === 'number' ? [value] : [];
}

export function expectSameNumbers(actual, expected, tolerance: number) {
  expect(numbersIn(expected).length).toBeGreaterThan(0);
  expectClose(numbersIn(actual), numbersIn(expected), tolerance);
}
