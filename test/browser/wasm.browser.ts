import { once } from 'node:events';
import { cpSync } from 'node:fs';
import { join } from 'node:path';
import { testAgainstNode } from './parity.js';
import { callInNode, describeInChromium, expectSameNumbers, open, PROJECT } from './support.js';

const ISOLATED = {
  'cross-origin-opener-policy': 'same-origin',
  'cross-origin-embedder-policy': 'require-corp',
};
const wasmFiles = (requests) => requests.filter((path) => path.endsWith('.wasm'));

describeInChromium('wasm', () => testAgainstNode('wasm', 1e-6));

describeInChromium('starting wasm', () => {
  beforeAll(() => {
    const file = 'tfjs-backend-wasm-simd.wasm';
    const stock = join(PROJECT, 'node_modules/@tensorflow/tfjs-backend-wasm/dist');
    cpSync(join(stock, file), join(PROJECT, 'site/dist/copied', file));
  });

  test.each([
    ['an ordinary page', {}],
    ['a cross-origin isolated page', ISOLATED],
  ])('%s gets the tuned kernels, and one file from its own site', async (_, headers) => {
    const { page, call, requests, complaints } = await open('site', { headers });
    expect(await page.evaluate(() => crossOriginIsolated)).toBe(headers === ISOLATED);
    expect(await call('backend.start', 'wasm')).toBe('wasm');
    expect(await call('backend.isTuned')).toBe(true);
    const job = ['models.train', 'convolution'] as const;
    expectSameNumbers(await call(...job), await callInNode(...job), 1e-6);
    expect(wasmFiles(requests)).toEqual([expect.stringContaining('tfjs-backend-wasm-simd')]);
    expect(complaints).toEqual([]);
  });

  test('a stock backend that is already running becomes tuned', async () => {
    const { call } = await open();
    expect(await call('backend.startStock', '/copied/')).toBe('wasm');
    expect(await call('backend.isTuned')).toBe(false);
    expect(await call('backend.startFrom')).toBe('wasm');
    expect(await call('backend.isTuned')).toBe(true);
  });

  test('the file can be copied to a folder', async () => {
    const { call, requests, complaints } = await open();
    expect(await call('backend.startFrom', '/copied/')).toBe('wasm');
    expect(wasmFiles(requests)).toEqual(['/copied/tfjs-backend-wasm-simd.wasm']);
    expect(complaints).toEqual([]);
  });

  test('a missing file is an error with the mend, each time, and cpu still starts', async () => {
    const { call } = await open();
    const error = { code: 'BACKEND_UNAVAILABLE', message: expect.stringContaining('setWasmPaths') };
    expect(await call('backend.startFrom')).toEqual(error);
    expect(await call('backend.startFrom')).toEqual(error);
    expect(await call('backend.start', 'cpu')).toBe('cpu');
  });
});

describeInChromium('threads', () => {
  const policy = (more) => ({
    ...ISOLATED,
    'content-security-policy': `default-src 'self'; script-src 'self' 'wasm-unsafe-eval'${more}`,
  });

  test.each([
    ['an isolated page', ISOLATED, 3, undefined],
    ['one whose policy allows workers', policy('; worker-src blob:'), 3, undefined],
    ['one whose policy does not', policy(''), 1, expect.stringContaining('worker-src blob:')],
    ['an ordinary page', {}, 1, expect.stringContaining('not cross-origin isolated')],
  ])("%s gets Node's bits, on as many threads as it may", async (_, headers, threads, limit) => {
    const { page, call, complaints } = await open('site', { headers });
    await call('backend.start', 'wasm');
    const { hashes } = await callInNode('backend.convolveOn', 1);
    expect(await call('backend.convolveOn', 3)).toEqual({ hashes, threads, limit });
    if (limit) return;
    expect(page.workers()).toHaveLength(2);
    const closed = page.workers().map((worker) => once(worker, 'close'));
    expect(await call('backend.convolveOn', 1)).toEqual({ hashes, threads: 1 });
    await Promise.all(closed);
    expect(complaints).toEqual([]);
  });
});
