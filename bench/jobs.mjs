// Each job times a `base` against `ours`. A side names its backend, and makes the function to time,
// whose `note`, if it has one, is printed under the table.
import * as tf from '@tensorflow/tfjs';
import { execFileSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import {
  convSingularValue,
  ece,
  fit,
  operatorNorm,
  orthogonalDense,
  toBatchEnsemble,
  toSNGP,
  wrap,
} from 'tfjs-uncertainty';
import { loadBert } from 'tfjs-uncertainty/node';
import { assign, greedyAssign } from 'tfjs-uncertainty/deferral';
import { GUARD_JOBS } from './guard.mjs';
import { cnn, examples, mlp, spectralMlp } from './networks.mjs';
import { loadQueries } from './queries.mjs';

const SAMPLES = 32;

const stockSampling = (build, rows) => ({
  backend: 'stock wasm',
  prepare() {
    const model = build();
    const { x } = examples(model, rows);
    return () => {
      for (let s = 0; s < SAMPLES; s++)
        tf.tidy(() => model.apply(x, { training: true }).dataSync());
    };
  },
});

const sampling = (build, rows) => ({
  backend: 'tuned wasm',
  prepare() {
    const model = build();
    const { x } = examples(model, rows);
    return () => wrap(model).sample(x, { samples: SAMPLES });
  },
});

const stockTraining = (backend, build, rows, batchSize) => ({
  backend,
  prepare() {
    const model = build();
    const { x, y } = examples(model, rows);
    model.compile({ optimizer: 'adam', loss: 'categoricalCrossentropy' });
    return () => model.fit(x, y, { batchSize, verbose: 0 });
  },
});

const training = (build, rows, batchSize) => ({
  backend: 'tuned wasm',
  prepare() {
    const model = build();
    const data = examples(model, rows);
    return () => fit(model, data, { batchSize });
  },
});

const quantifying = (rows) => ({
  backend: 'tuned wasm',
  prepare() {
    const model = wrap(mlp());
    const data = new Float32Array(rows * 784).map((_, i) => (i % 97) / 97);
    return (onProgress) =>
      model.predictQuantified({ data, shape: [rows, 784] }, { quantifier: 'mi', onProgress });
  },
});

/** `passes` predictions of 1,024 rows, or one score for them, by a model that has trained a step. */
const predicting = (build, { passes = 1, quantifier } = {}) => ({
  backend: 'tuned wasm',
  async prepare() {
    const network = build();
    const data = examples(network, 1024);
    await fit(network, data, { batchSize: 1024 });
    const model = wrap(network);
    return async () => {
      for (let pass = 0; pass < passes; pass++) {
        await (quantifier
          ? model.predictQuantified(data.x, { quantifier })
          : model.predict(data.x));
      }
    };
  },
});

/** A million rows of ten random probabilities, with labels. */
const onProbabilities = (backend, work) => ({
  backend,
  prepare() {
    const data = new Float64Array(10_000_000).map(() => Math.random() ** 4);
    for (let start = 0; start < data.length; start += 10) {
      const row = data.subarray(start, start + 10);
      const sum = row.reduce((a, b) => a + b);
      row.forEach((value, k) => (row[k] = value / sum));
    }
    const labels = new Int32Array(1_000_000).map(() => 10 * Math.random());
    return () => work(data, labels);
  },
});

function bareSum(data) {
  let sum = 0;
  for (let i = 0; i < data.length; i++) sum += data[i];
  return sum;
}

const plain = () => mlp(0);
const sngp = (options) => () => toSNGP(plain(), options);

const onKernel = (run) => ({
  backend: 'tuned wasm',
  prepare() {
    const kernel = tf.randomNormal([3, 3, 64, 64], 0, 0.05, 'float32', 1);
    return () => run(kernel);
  },
});

/** With a first call, in which an orthogonal layer does its work. */
const building = (make) => ({
  backend: 'tuned wasm',
  prepare: () => () => tf.tidy(() => void make().apply(tf.ones([1, 256]))),
});

/** Costs by a random number of the row's own, and the column. Under the last two every row prefers the first. */
const COSTS = {
  random: () => Math.random(),
  crowded: (_, column) => Math.random() + Math.sign(column),
  'rank-one': (own, column) => own * (column + 1),
};

/** For 11 columns of equal capacity. */
const assigning = (rows, kind, solve = assign) => ({
  backend: 'none',
  prepare() {
    const own = new Float64Array(rows).map(Math.random);
    const data = new Float64Array(11 * rows).map((_, at) =>
      COSTS[kind](own[Math.floor(at / 11)], at % 11),
    );
    return () => solve({ data, shape: [rows, 11] }, Array(11).fill(Math.ceil(rows / 11)));
  },
});

const embedding = {
  backend: 'tuned wasm',
  async prepare() {
    const bert = await loadBert('sentence-transformers/all-MiniLM-L6-v2');
    const { texts, notice } = await loadQueries();
    return Object.assign(() => bert.embed(texts), { note: notice });
  },
};

/** All but a hundredth of it can be shared, so it shows what the machine's other cores can add. */
const oneProduct = {
  backend: 'tuned wasm',
  prepare() {
    const x = tf.randomNormal([1024, 1024]);
    return () => tf.matMul(x, x).dispose();
  },
};

/** The whole process, which writes its report where it runs. */
const npmStart = {
  backend: 'its process',
  prepare: () => () => {
    const cwd = mkdtempSync(join(tmpdir(), 'start-'));
    const script = fileURLToPath(new URL('../examples/penguins.mjs', import.meta.url));
    execFileSync(process.execPath, [script], { cwd });
    rmSync(cwd, { recursive: true });
  },
};

/** Other jobs run on one thread. These take the default number against that. */
const THREAD_JOBS = Object.entries({
  'one large product': oneProduct,
  'MiniLM on 500 queries': embedding,
  'MLP, 32 samples of 1,024 rows': sampling(mlp, 1024),
  'CNN, 32 samples of 128 images': sampling(cnn, 128),
  'CNN, an epoch of 1,024 images': training(cnn, 1024, 32),
  'MLP, an epoch of 4,096 rows': training(mlp, 4096, 128),
  'npm start': npmStart,
}).map(([name, side]) => ({
  name: `Threads: ${name}`,
  speedUp: true,
  base: side,
  ours: { ...side, threaded: true },
}));

/**
 * A job with `speedUp` reports how much faster ours is, and any other how many times as long it takes.
 * Where the sides are `close`, noise would hide the gap, so it counts CPU time and compares round by round.
 */
export const JOBS = [
  {
    name: 'CNN: 32 samples of 128 images',
    speedUp: true,
    base: stockSampling(cnn, 128),
    ours: sampling(cnn, 128),
  },
  {
    name: 'MLP: 32 samples of 1,024 rows',
    speedUp: true,
    base: stockSampling(mlp, 1024),
    ours: sampling(mlp, 1024),
  },
  {
    name: 'MLP: an Adam epoch of 4,096 rows',
    speedUp: true,
    base: stockTraining('stock wasm', mlp, 4096, 128),
    ours: training(mlp, 4096, 128),
  },
  {
    name: 'CNN: a training step of 4 images',
    // The cpu backend takes seconds for each image.
    rounds: 1,
    speedUp: true,
    base: stockTraining('cpu', cnn, 4, 4),
    ours: training(cnn, 4, 4),
  },
  {
    name: 'MLP: 40,960 rows against 4,096',
    memory: true,
    rounds: 3,
    base: quantifying(4096),
    ours: quantifying(40_960),
  },
  ...THREAD_JOBS,
  {
    name: 'Spectral norm: 32 training steps of 128 rows',
    base: training(plain, 4096, 128),
    ours: training(spectralMlp, 4096, 128),
  },
  {
    name: 'BatchEnsemble of 4, against four plain passes',
    base: predicting(plain, { passes: 4 }),
    ours: predicting(() => toBatchEnsemble(plain())),
  },
  {
    name: 'SNGP with its variance, against a plain pass',
    base: predicting(plain),
    ours: predicting(sngp(), { quantifier: 'gp_variance' }),
  },
  {
    name: 'SNGP with its variance, against SNGP without',
    base: predicting(sngp({ returnCovariance: false })),
    ours: predicting(sngp(), { quantifier: 'gp_variance' }),
  },
  {
    name: 'SNGP: an epoch of 4,096 rows and its covariance',
    base: training(plain, 4096, 128),
    ours: training(sngp(), 4096, 128),
  },
  ...GUARD_JOBS,
  {
    name: 'ECE of 1,000,000 x 10, against summing the array',
    base: onProbabilities('a bare loop', bareSum),
    ours: onProbabilities('none', (data, labels) => ece({ data, shape: [1_000_000, 10] }, labels)),
  },
  {
    name: 'Lipschitz: bounding a 3x3, 64-to-64 convolution, against estimating it on 16 x 16',
    rounds: 2,
    base: onKernel((kernel) => operatorNorm(kernel, [16, 16, 64])),
    ours: onKernel((kernel) => convSingularValue(kernel)),
  },
  {
    name: 'Lipschitz: building an orthogonal 256x256 layer, against the stock initialiser',
    rounds: 2,
    base: building(() => tf.layers.dense({ units: 256, kernelInitializer: 'orthogonal' })),
    ours: building(() => orthogonalDense({ units: 256 })),
  },
  {
    name: 'assign: 30,000 x 11, against the greedy assignment',
    base: assigning(30_000, 'random', greedyAssign),
    ours: assigning(30_000, 'random'),
  },
  ...Object.keys(COSTS).map((kind) => ({
    name: `assign: 300,000 x 11 against 30,000, ${kind} costs`,
    base: assigning(30_000, kind),
    ours: assigning(300_000, kind),
  })),
];
