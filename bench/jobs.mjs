// Each job times a `base` against `ours`. A side names its backend, and makes the function to time.
import * as tf from '@tensorflow/tfjs';
import { fit, wrap } from 'tfjs-uncertainty';
import { cnn, examples, mlp } from './networks.mjs';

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

/** `speedUp` is the least that base / ours should be; `cost` is the most that ours / base should be. */
export const JOBS = [
  {
    name: 'CNN: 32 samples of 128 images',
    speedUp: 20,
    base: stockSampling(cnn, 128),
    ours: sampling(cnn, 128),
  },
  {
    name: 'MLP: 32 samples of 1,024 rows',
    speedUp: 4,
    base: stockSampling(mlp, 1024),
    ours: sampling(mlp, 1024),
  },
  {
    name: 'MLP: an Adam epoch of 4,096 rows',
    speedUp: 5,
    base: stockTraining('stock wasm', mlp, 4096, 128),
    ours: training(mlp, 4096, 128),
  },
  {
    name: 'CNN: a training step of 32 images',
    speedUp: 20,
    base: stockTraining('cpu', cnn, 32, 32),
    ours: training(cnn, 32, 32),
  },
  {
    name: 'MLP: 40,960 rows against 4,096',
    memory: true,
    base: quantifying(4096),
    ours: quantifying(40_960),
  },
];
