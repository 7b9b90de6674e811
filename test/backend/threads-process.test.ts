// How threads come and go in a real process. Each script must also end by itself.
import * as host from '../../src/backend/native/host.js';
import { usableCores } from '../../src/backend/threads/count.js';
import { environmentOf } from '../../src/jobs/workers/devices.js';
import { Project } from './project.js';

const project = new Project();
const unset = { TFJS_UNCERTAINTY_THREADS: undefined };
const three = { TFJS_UNCERTAINTY_THREADS: '3' };

const TOOLS = `
  let workers = 0;
  process.on('worker', (worker) => { workers++; worker.on('exit', () => workers--); });
  const pause = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
  const multiply = (n) => tf.tidy(() => tf.mean(tf.matMul(tf.ones([n, n]), tf.ones([n, n]))).arraySync());
  const report = () => { const { threads, threadsLimit } = u.backendReport(); return { threads, threadsLimit }; };
`;
const run = (source, options?) => project.run(TOOLS + source, options);

test('by default, threads start only once there is enough work, and go with the backend', () => {
  const source = `
    await u.useBackend('wasm');
    const seen = [];
    for (const n of [200, 1400]) seen.push([multiply(n), await pause(0).then(() => workers)]);
    await u.useBackend('wasm', { threads: 3 });
    tf.removeBackend('wasm');
    while (workers) await pause(10);
    answer(seen);`;
  expect(run(source, { env: three })).toEqual([
    [200, 0],
    [1400, 2],
  ]);
});

test('a backend that was removed starts again, with threads', () => {
  const source = `
    await u.useBackend('wasm');
    tf.removeBackend('wasm');
    await u.useBackend('wasm', { threads: 2 });
    answer({ ...report(), mean: multiply(300) });`;
  expect(run(source)).toEqual({ threads: 2, mean: 300 });
});

test('idle threads are asleep', () => {
  const source = `
    await u.useBackend('wasm', { threads: 3 });
    multiply(300);
    const { machines } = require('./node_modules/tfjs-uncertainty/dist/cjs/backend/tuned/machine.js');
    const { control } = machines.get(tf.backend()).threads.pool;
    // It counts those that it wakes, who then find nothing to do.
    let asleep = 0;
    for (let tries = 0; tries < 200 && asleep < 2; tries++) asleep = await pause(50).then(() => Atomics.notify(control, 0));
    answer(asleep);`;
  expect(run(source)).toBe(2);
});

test("the default is every core, but 1 in a program's own workers", () => {
  const source = `
    import cluster from 'node:cluster';
    import { once } from 'node:events';
    import { isMainThread, parentPort, Worker } from 'node:worker_threads';
    await u.useBackend('wasm');
    if (!isMainThread) parentPort.postMessage(report().threads);
    else if (cluster.isWorker) process.send(report().threads, () => cluster.worker.disconnect());
    else {
      const others = [new Worker(new URL(import.meta.url)), cluster.fork()];
      answer([report().threads, ...(await Promise.all(others.map((one) => once(one, 'message')))).flatMap(([n]) => n)]);
    }`;
  expect(run(source, { env: unset })).toEqual([Math.min(8, usableCores()), 1, 1]);
});

test('a backend that was started before stays on one thread, and the report says why', () => {
  const source = `
    require('@tensorflow/tfjs-backend-wasm');
    await tf.setBackend('wasm');
    await u.useBackend('wasm', { threads: 2 });
    answer({ ...report(), mean: multiply(300), workers });`;
  expect(run(source)).toEqual({
    threads: 1,
    threadsLimit: expect.stringContaining('Call useBackend before'),
    mean: 300,
    workers: 0,
  });
});

test('where workers are forbidden, the work is still done', () => {
  const source = `
    require('node:worker_threads').Worker = class { constructor() { throw new Error('not here'); } };
    await u.useBackend('wasm');
    const mean = multiply(1400);
    await pause(0);
    answer({ ...report(), mean });`;
  expect(run(source, { env: three })).toEqual({
    threads: 1,
    threadsLimit: 'A worker could not start: not here',
    mean: 1400,
  });
});

test("others' modules and the program's preloads are left alone", () => {
  const source = `
    const before = WebAssembly.instantiate;
    // It exports a memory with a maximum, as the stock module does.
    const file = Uint8Array.of(0, 97, 115, 109, 1, 0, 0, 0, 5, 7, 1, 1, 128, 2, 128, 128, 4, 7, 5, 1, 1, 109, 2, 0);
    let other, started;
    const ready = u.useBackend('wasm', { threads: 2 }).then(() => (started = true));
    for (; !started && !other; await new Promise(setImmediate))
      if (WebAssembly.instantiate !== before) other = await WebAssembly.instantiate(file);
    await ready;
    answer([String(other.instance.exports.m.buffer), WebAssembly.instantiate === before, report()]);`;
  project.add('loud', "if (!require('worker_threads').isMainThread) throw new Error('preloaded');");
  const preloads = { flags: ['--require', 'loud'], env: { NODE_OPTIONS: '--require loud' } };
  expect(run(source, preloads)).toEqual(['[object ArrayBuffer]', true, { threads: 2 }]);
});

test('a bad variable is an error that names it', () => {
  const env = { TFJS_UNCERTAINTY_THREADS: 'all' };
  expect(run("answer(await outcome(u.useBackend('wasm')));", { env })).toEqual({
    code: 'INVALID_OPTION',
    message: expect.stringMatching(/TFJS_UNCERTAINTY_THREADS is .all., but/),
  });
});

describe('cores', () => {
  afterEach(() => jest.restoreAllMocks());

  function pretend(cores, files = {}) {
    const modules = {
      'node:os': { availableParallelism: () => cores },
      'node:fs': { readFileSync: (path) => files[path.replace('/sys/fs/cgroup/', '')].toString() },
    };
    jest.spyOn(host, 'nodeRequire').mockReturnValue((name) => modules[name]);
  }

  test.each([
    [{}, 64],
    [{ 'cpu.max': 'max 100000\n' }, 64],
    [{ 'cpu.max': '250000 100000\n' }, 2],
    [{ 'cpu.max': '50000 100000\n' }, 1],
    [{ 'cpu/cpu.cfs_quota_us': '-1\n', 'cpu/cpu.cfs_period_us': '100000\n' }, 64],
    [{ 'cpu/cpu.cfs_quota_us': '400000\n', 'cpu/cpu.cfs_period_us': '100000\n' }, 4],
  ])('under the limit %j are %d', (files, cores) => {
    pretend(64, files);
    expect(usableCores()).toBe(cores);
  });

  test('are divided between worker processes', () => {
    pretend(12);
    jest.replaceProperty(process, 'env', {});
    const threadsOf = (workers) => environmentOf(0, workers, []).TFJS_UNCERTAINTY_THREADS;
    expect([1, 2, 5, 12, 20].map(threadsOf)).toEqual(['8', '6', '2', '1', '1']);
  });
});
