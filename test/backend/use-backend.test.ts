import * as tf from '@tensorflow/tfjs';
import { adamUpdate, keyedNoise, useBackend } from '../../src/backend/index.js';
import { machines } from '../../src/backend/tuned/machine.js';
import { expectRejection } from '../support/expect.js';
import { expectSameAsCpu, withGradients } from './support.js';

// As in a browser, so that an installed tfjs-node changes nothing here.
jest.mock('../../src/backend/native/host.js', () => ({ nodeRequire: () => undefined }));

// These tests share one tfjs engine, and the first two need it untouched.
test('importing the package loads no wasm backend and registers no kernel for it', () => {
  expect(tf.findBackendFactory('wasm')).toBeNull();
  expect(tf.getKernelsForBackend('wasm')).toEqual([]);
});

test('calls at once all give tuned wasm, silently, and earlier tensors keep working', async () => {
  await useBackend('cpu');
  const cpuKernels = tf.getKernelsForBackend('cpu');
  // Each is larger than the heap that it moves into, so the heap grows during the kernel.
  const [floats, integers] = [tf.fill([5e6], 2), tf.fill([1e7], 3, 'int32')];
  const printers = ['log', 'warn', 'error'].map((name) => jest.spyOn(console, name));

  expect(await Promise.all([useBackend(), useBackend('wasm'), useBackend()])).toEqual([
    'wasm',
    'wasm',
    'wasm',
  ]);
  expect(machines.has(tf.backend())).toBe(true);
  expect(tf.mean(tf.square(floats)).arraySync()).toBe(4);
  expect(tf.mean(tf.cast(integers, 'float32')).arraySync()).toBe(3);
  expect(tf.getKernelsForBackend('cpu')).toEqual(cpuKernels);
  for (const printer of printers) expect(printer).not.toHaveBeenCalled();
  jest.restoreAllMocks();
});

test('a later call changes no kernel', async () => {
  await useBackend('wasm');
  const kernel = tf.getKernel('BatchMatMul', 'wasm');
  await useBackend('cpu');
  await useBackend('wasm');
  expect(tf.getKernel('BatchMatMul', 'wasm')).toBe(kernel);
});

test('an unknown name is an error that suggests the nearest', () =>
  expectRejection(useBackend('wsam'), 'BACKEND_UNAVAILABLE', "Did you mean 'wasm'?"));

test('a backend that fails gives its reason, and the last one stays in use', async () => {
  await useBackend('cpu');
  tf.registerBackend('broken', () => Promise.reject(new Error('no device')));
  await expectRejection(useBackend('broken'), 'BACKEND_UNAVAILABLE', 'no device');
  expect(tf.getBackend()).toBe('cpu');
  tf.removeBackend('broken');
});

test('outside Node, the native backend is an error that says so', () =>
  expectRejection(useBackend('tensorflow'), 'BACKEND_UNAVAILABLE', 'only in Node'));

test('a registered native backend is preferred', async () => {
  tf.registerBackend('tensorflow', tf.findBackendFactory('cpu'));
  expect(await useBackend()).toBe('tensorflow');
  tf.removeBackend('tensorflow');
});

test('running out of memory is an error that harms nothing', async () => {
  await useBackend('wasm');
  const x = tf.tensor([1, 2]);
  for (const repeats of [2 ** 29 - 1000, 2 ** 29, 2 ** 32]) {
    expect(() => tf.tile(x, [repeats])).toThrow(/out of memory.*batchSize/);
  }
  expect(tf.add(x, x).arraySync()).toEqual([2, 4]);
});

test('tensors above 2 GB', async () => {
  await useBackend('wasm');
  const machine = machines.get(tf.backend());
  // Untouched pages cost nothing. Ever smaller blocks fill every gap below 2 GB.
  const ballast = [];
  for (let words = 2 ** 28; words >= 1; words /= 4) {
    do ballast.push(machine.empty([words]));
    while (machine.address(ballast.at(-1)) < 2 ** 31);
    machine.backend.disposeData(ballast.pop().dataId);
  }
  expect(machine.address(tf.zeros([16]))).toBeGreaterThan(2 ** 31);

  await expectSameAsCpu((draw) => {
    const network = (x, w) =>
      tf.mean(tf.maxPool(tf.tanh(tf.conv2d(x, w, 1, 'same')), 2, 2, 'valid'), 0);
    const weight = keyedNoise(Int32Array.of(1, 2), [9], { kind: 'uniform' });
    const settings = {
      learningRate: 0.1,
      beta1: 0.9,
      beta2: 0.99,
      epsilon: 1e-7,
      step: 3,
      decay: 0,
    };
    return [
      ...withGradients(network, [draw([2, 5, 5, 3]), draw([3, 3, 3, 4])], draw),
      ...withGradients((x) => tf.gather(x, [2, 0, 2]), [draw([3, 5])], draw),
      tf.matMul(draw([20, 20], 0.9), draw([20, 40])),
      adamUpdate({ weight, gradient: weight, mean: weight, variance: weight }, settings).weight,
    ];
  });
  for (const { dataId } of ballast) machine.backend.disposeData(dataId);
});
