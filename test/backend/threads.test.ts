import * as tf from '@tensorflow/tfjs';
import fc from 'fast-check';
import { adamUpdate, backendReport, keyedNoise, useBackend } from '../../src/backend/index.js';
import { Pool } from '../../src/backend/threads/pool.js';
import { COSTS } from '../../src/backend/threads/threads.js';
import { machines } from '../../src/backend/tuned/machine.js';
import { fit, wrap } from '../../src/index.js';
import { expectRejection } from '../support/expect.js';
import { dense, dropout, normals, stack } from '../support/tfjs.js';
import { between, drawFrom, expectSameAsCpu, runOn, withGradients } from './support.js';

const perform = jest.spyOn(Pool.prototype, 'perform');
const claim = Pool.prototype['claim'];

// Everything that can be cut is cut, as finely as it can be.
beforeAll(() => void (COSTS.task = 1));
afterEach(() => void (Pool.prototype['claim'] = claim));
afterAll(() => useBackend('wasm', { threads: 1 }));

/** On a busy machine the main thread could otherwise do every task before a worker wakes. */
const leaveAllToWorkers = () => void (Pool.prototype['claim'] = () => undefined);

const around = (...edges: number[]) =>
  fc.oneof(fc.constantFrom(...edges.flatMap((n) => [n - 1, n, n + 1])), between(1, edges.at(-1)));
const zeros = fc.constantFrom(0, 0.9);
const image = fc.record({
  batch: between(1, 5),
  side: between(4, 17),
  channels: fc.constantFrom(1, 3, 20),
  window: between(1, 3),
  stride: between(1, 2),
  pad: fc.constantFrom('same', 'valid'),
});
const imageOf = ({ batch, side, channels }, draw) => draw([batch, side, side, channels], 0.5);
const ADAM = { learningRate: 0.1, beta1: 0.9, beta2: 0.99, epsilon: 1e-7, step: 3, decay: 0.1 };

/** Cases, and what to compute for each. The sizes lie around those at which work is cut. */
const FAMILIES = {
  products: [
    fc.tuple(fc.tuple(around(2, 32, 130), around(2, 32, 130), around(2, 40)), between(0, 3), zeros),
    ([[m, n, k], turns, share], draw) => {
      const [turnA, turnB] = [turns % 2 === 1, turns > 1];
      const [a, b] = [turnA ? [k, m] : [m, k], turnB ? [n, k] : [k, n]];
      return [[], [3]].flatMap((batch) => [
        tf.matMul(draw([...batch, ...a], share), draw(b), turnA, turnB),
        tf.matMul(draw(a, share), draw([...batch, ...b]), turnA, turnB),
      ]);
    },
  ],
  convolutions: [
    fc.tuple(image, fc.constantFrom(1, 5, 33)),
    ([given, filters], draw) => {
      const { window, channels, stride, pad } = given;
      const inputs = [imageOf(given, draw), draw([window, window, channels, filters])];
      return withGradients((x, filter) => tf.conv2d(x, filter, stride, pad), inputs, draw);
    },
  ],
  "a filter's gradient, in shares and groups": [
    [
      [1, 1, 1],
      [1, 2, 1],
      [1, 1, 130],
      [2, 1, 3],
      [1, 3, 257],
    ],
    ([window, channels, filters], draw) =>
      withGradients(
        (x, filter) => tf.conv2d(x, filter, 1, 'same'),
        [draw([1, 41, 51, channels]), draw([window, window, channels, filters])],
        draw,
      ),
  ],
  'depthwise convolutions and pooling': [
    fc.tuple(image, between(1, 2)),
    ([given, multiplier], draw) => {
      const { window, channels, stride, pad } = given;
      const inputs = [imageOf(given, draw), draw([window, window, channels, multiplier])];
      return [
        withGradients((x, filter) => tf.depthwiseConv2d(x, filter, stride, pad), inputs, draw),
        withGradients((x) => tf.maxPool(x, window, stride, pad), [inputs[0]], draw),
        withGradients((x) => tf.avgPool(x, window, stride, 'valid'), [inputs[0]], draw),
      ].flat();
    },
  ],
  'arithmetic, sums and copies': [
    fc.shuffledSubarray([1, 3, 17, 70], { minLength: 0, maxLength: 2 }).chain((others) =>
      around(32, 1030).chain((long) =>
        fc.shuffledSubarray([...others, Math.ceil(long / (others.length > 1 ? 30 : 1))], {
          minLength: others.length + 1,
        }),
      ),
    ),
    (shape, draw) => {
      const x = draw(shape);
      return [
        tf.erf(x),
        tf.sin(x),
        tf.clipByValue(x, -0, 0.5),
        tf.transpose(x),
        ...shape.flatMap((_, axis) => [
          tf.mul(x, draw(shape.with(axis, 1))),
          tf.sum(x, axis),
          tf.concat([x, x], axis),
        ]),
      ];
    },
  ],
  'noise and Adam': [
    fc.tuple(between(1, 40), between(1, 70)),
    ([rows, length], draw) => {
      const keys = Int32Array.from({ length: 2 * rows }, (_, i) => i);
      const weight = keyedNoise(keys, [rows, length], { kind: 'normal', mean: 0, stddev: 1 });
      const [gradient, mean, root] = [0, 1, 2].map(() => draw([rows, length]));
      const variance = tf.add(tf.square(root), 1);
      return Object.values(adamUpdate({ weight, gradient, mean, variance }, ADAM));
    },
  ],
};

const bitsOf = (results) =>
  results.map(({ values }) => Buffer.from(values.buffer).toString('base64'));

describe.each(Object.entries(FAMILIES))('%s', (_, [cases, compute]) => {
  const drawn = Array.isArray(cases) ? cases : fc.sample(cases, Number(process.env.FC_RUNS ?? 25));
  const jobs = drawn.map((given) => (draw) => compute(given, draw));

  test('give the same bits on any number of threads', async () => {
    const bitsOn = async (threads) => {
      await useBackend('wasm', { threads });
      const all = [];
      for (const job of jobs) all.push(bitsOf(await runOn('wasm', job)));
      return all;
    };
    const alone = await bitsOn(1);
    perform.mockClear();
    expect(await bitsOn(2)).toEqual(alone);
    leaveAllToWorkers();
    expect(await bitsOn(5)).toEqual(alone);
    expect(perform.mock.calls.length).toBeGreaterThan(jobs.length);
  });

  test('agree with cpu when they are cut', async () => {
    await useBackend('wasm', { threads: 3 });
    // Sums of thousands of terms round more than those of the other tests.
    for (const job of jobs.slice(0, 8)) await expectSameAsCpu(job, { tolerance: 1e-4 });
  });
});

test('a network trains and samples to the same bits', async () => {
  const run = async (threads) => {
    await useBackend('wasm', { threads });
    const network = stack(
      [12, 12, 1],
      tf.layers.conv2d({ filters: 8, kernelSize: 3, activation: 'relu' }),
      tf.layers.maxPooling2d({ poolSize: 2 }),
      tf.layers.flatten(),
      dense(70, 'relu'),
      dropout(),
      dense(3, 'softmax'),
    );
    const x = normals([96, 12, 12, 1]);
    await fit(network, { x, y: x.map((_, i) => i % 3) }, { epochs: 2, batchSize: 48, seed: 1 });
    return [...(await wrap(network).sample(x, { samples: 4, seed: 1 })).data];
  };
  expect(await run(4)).toEqual(await run(1));
});

test('workers follow the memory as it grows', async () => {
  await useBackend('wasm', { threads: 2 });
  leaveAllToWorkers();
  const machine = machines.get(tf.backend());
  // Untouched pages cost nothing, and the later ones lie above 2 GB.
  const ballast = Array.from({ length: 9 }, () => {
    const block = machine.empty([2 ** 26]);
    tf.tidy(() => {
      const x = drawFrom(1)([2 ** 16]);
      expect(tf.square(x).dataSync()).toEqual(x.dataSync().map((value) => value * value));
    });
    const last = machine.address(block) + 2 ** 28 - 4096;
    machine.fill(last, 1024, 7);
    expect(new Set(machine.floats(last, 1024))).toEqual(new Set([7]));
    return block;
  });
  expect(machine.address(ballast.at(-1))).toBeGreaterThan(2 ** 31);
  for (const { dataId } of ballast) machine.backend.disposeData(dataId);
});

test.each(['the main thread', 'a worker'])(
  'a fault on %s is an error, and no hang',
  async (who) => {
    await useBackend('wasm', { threads: 2 });
    if (who === 'a worker') leaveAllToWorkers();
    const pastTheEnd = () => machines.get(tf.backend()).fill(2 ** 32 - 4096, 1024, 0);
    expect(pastTheEnd).toThrow(/failed on one of its threads.*threads: 1/);
    expect(tf.tidy(() => tf.sum(tf.square(tf.fill([4096], 2))).arraySync())).toBe(4 * 4096);
  },
);

test('a later call keeps the number, and the report gives it', async () => {
  await useBackend('wasm', { threads: 3 });
  await useBackend('cpu');
  expect(backendReport()).not.toHaveProperty('threads');
  await useBackend('wasm');
  expect(backendReport()).toEqual({ backend: 'wasm', gpu: false, threads: 3, skipped: [] });
});

test.each([
  ['wasm', { threads: 0 }, 'from 1 to 256'],
  ['wasm', { threads: 1.5 }, 'a whole number'],
  ['wasm', { threads: '2' }, 'a whole number'],
  ['cpu', { threads: 2 }, 'Leave it out.'],
  ['tensorflow', { threads: 2 }, 'TF_NUM_INTRAOP_THREADS'],
])('%s refuses %j', (name, options, advice) =>
  expectRejection(useBackend(name, options), 'INVALID_OPTION', advice),
);
