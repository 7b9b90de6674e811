// Trains a small CNN on Fashion-MNIST with no native add-on, and evaluates it with MC dropout.
//   node examples/fashion-mnist.mjs [folder with the four .gz files]
// Data: Xiao, Rasul and Vollgraf, Zalando Research (MIT). On Debian: apt install dataset-fashion-mnist
import * as tf from '@tensorflow/tfjs';
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { cosineDecay, evaluate, fit, useBackend, wrap } from 'tfjs-uncertainty';
import { printTable } from './support/table.mjs';

const folder = process.argv[2] ?? '/usr/share/datasets/fashion-mnist';

/** An IDX file of bytes: its rank in byte 3, then each length as 32 bits, big end first. */
function readIdx(name) {
  const path = join(folder, name);
  if (!existsSync(path)) {
    console.error(
      `There is no ${path}. Install Debian's dataset-fashion-mnist, or name the folder.`,
    );
    process.exit(2);
  }
  const bytes = gunzipSync(readFileSync(path));
  const shape = Array.from({ length: bytes[3] }, (_, axis) => bytes.readUInt32BE(4 + 4 * axis));
  return { data: bytes.subarray(4 + 4 * shape.length), shape };
}

function load(part) {
  const { data, shape } = readIdx(`${part}-images-idx3-ubyte.gz`);
  return { x: { data, shape: [...shape, 1] }, y: readIdx(`${part}-labels-idx1-ubyte.gz`) };
}

const [train, test] = [load('train'), load('t10k')];
await useBackend('wasm');

let seed = 0;
const seeded = (options) => ({
  ...options,
  kernelInitializer: tf.initializers.glorotUniform({ seed: ++seed }),
});
const network = tf.sequential({
  layers: [
    tf.layers.rescaling({ scale: 1 / 255, inputShape: [28, 28, 1] }),
    tf.layers.conv2d(seeded({ filters: 16, kernelSize: 3, activation: 'relu' })),
    tf.layers.maxPooling2d({ poolSize: 2 }),
    tf.layers.conv2d(seeded({ filters: 32, kernelSize: 3, activation: 'relu' })),
    tf.layers.maxPooling2d({ poolSize: 2 }),
    tf.layers.flatten(),
    tf.layers.dense(seeded({ units: 128, activation: 'relu' })),
    tf.layers.dropout({ rate: 0.3 }),
    tf.layers.dense(seeded({ units: 10, activation: 'softmax' })),
  ],
});

await fit(network, train, {
  epochs: 5,
  batchSize: 64,
  seed: 1,
  learningRate: cosineDecay({ learningRate: 0.004, warmup: 0.05 }),
  validation: 0.05,
  onEpoch: ({ epoch, loss, validationAccuracy }) =>
    console.error(
      `epoch ${epoch}: loss ${loss.toFixed(3)}, validation accuracy ${validationAccuracy.toFixed(3)}`,
    ),
});

// Clothes lying on their side stand in for inputs that the network has never seen.
const ood = tf.tidy(() =>
  tf.tensor(Float32Array.from(test.x.data), test.x.shape).transpose([0, 2, 1, 3]),
);
const { metrics, quantifiers, samples } = await evaluate(wrap(network, { seed: 1 }), {
  ...test,
  ood,
});

console.log(`\nMC dropout with ${samples} samples, on the ${test.x.shape[0]} test images:\n`);
printTable(
  ['Accuracy', 'NLL', 'Brier', 'ECE', 'AURC'],
  [[metrics.accuracy, metrics.nll, metrics.brier, metrics.ece, metrics.aurc]],
  4,
);
console.log();
printTable(
  ['Quantifier', 'Error AUROC', 'OOD AUROC'],
  Object.entries(quantifiers).map(([name, { errors, ood }]) => [name, errors.auroc, ood.auroc]),
);
