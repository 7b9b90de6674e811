// Trains a small CNN on Fashion-MNIST with no native add-on, and evaluates it with MC dropout.
//   node examples/fashion-mnist.mjs [folder with the four .gz files]
// Data: Xiao, Rasul and Vollgraf, Zalando Research (MIT). It is downloaded, unless a folder is named
// or Debian's dataset-fashion-mnist is installed.
import * as tf from '@tensorflow/tfjs';
import { cosineDecay, evaluate, fit, useBackend, wrap } from 'tfjs-uncertainty';
import { loadDataset } from 'tfjs-uncertainty/node';
import { printTable } from './support/table.mjs';

// Clothes lying on their side stand in for inputs that the network has never seen.
const { train, test, ood } = await loadDataset('fashion-mnist', {
  path: process.argv[2],
  validation: 0,
});
await useBackend('wasm');

let seed = 0;
const seeded = (options) => ({
  ...options,
  kernelInitializer: tf.initializers.glorotUniform({ seed: ++seed }),
});
const network = tf.sequential({
  layers: [
    tf.layers.inputLayer({ inputShape: [28, 28, 1] }),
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
