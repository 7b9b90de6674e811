// Three Conv1D and two GRU layers under spectral normalisation, with a Gaussian-process head.
// It learns three kinds of wave, and then flags signals that are none of them.
import * as tf from '@tensorflow/tfjs';
import {
  evaluate,
  fit,
  randomFeatureGaussianProcess,
  spectralNormalization,
  useBackend,
} from 'tfjs-uncertainty';
import { printTable } from './support/table.mjs';

const LENGTH = 64;
const WAVES = [
  (phase) => Math.sin(2 * Math.PI * phase),
  (phase) => (phase % 1 < 0.5 ? 1 : -1),
  (phase) => 2 * (phase % 1) - 1,
];
const UNFAMILIAR = {
  'white noise': (t, { noise }) => noise[t],
  'a rising chirp': (t, { start }) => Math.sin(2 * Math.PI * (start + (t * t) / 200)),
  'single spikes': (t, { start }) => ((t + Math.floor(13 * start)) % 13 ? 0 : 3),
  'a slow drift': (t, { start }) => (4 * start * t) / LENGTH - 1,
};

await useBackend();

let seed = 0;
/** `count` noisy signals, each [LENGTH, 1]. `value` gives signal i at time t, from its own draws. */
function signals(count, value) {
  const [draws, noises] = tf.tidy(() => [
    tf.randomUniform([count, 2], 0, 1, 'float32', ++seed).arraySync(),
    tf.randomNormal([count, LENGTH], 0, 1, 'float32', ++seed).arraySync(),
  ]);
  return draws.map(([start, speed], i) =>
    noises[i].map((e, t) => [value(t, { i, start, speed, noise: noises[i] }) + 0.1 * e]),
  );
}

function waves(count) {
  const x = signals(count, (t, { i, start, speed }) =>
    WAVES[i % 3](start + ((3 + 2 * speed) * t) / LENGTH),
  );
  return { x, y: x.map((_, i) => i % 3) };
}

const initializer = () => tf.initializers.glorotUniform({ seed: ++seed });
const conv = (options) =>
  spectralNormalization({
    layer: tf.layers.conv1d({
      filters: 16,
      kernelSize: 5,
      strides: 2,
      padding: 'same',
      activation: 'relu',
      kernelInitializer: initializer(),
      ...options,
    }),
    normMultiplier: 3,
    seed: ++seed,
  });
const gru = (options) =>
  spectralNormalization({
    layer: tf.layers.gru({
      units: 32,
      kernelInitializer: initializer(),
      recurrentInitializer: initializer(),
      ...options,
    }),
    targets: ['recurrentKernel', 'kernel'],
    normMultiplier: 3,
    seed: ++seed,
  });

const network = tf.sequential({
  layers: [
    conv({ inputShape: [LENGTH, 1] }),
    conv(),
    conv(),
    gru({ returnSequences: true }),
    gru(),
    randomFeatureGaussianProcess({
      units: 3,
      numInducing: 512,
      kernelScale: 'auto',
      scaleRandomFeatures: false,
      seed: ++seed,
    }),
  ],
});
await fit(network, waves(900), { epochs: 8, seed: 1 });

const test = waves(300);
const rows = [];
let accuracy;
for (const [name, value] of Object.entries(UNFAMILIAR)) {
  const report = await evaluate(
    network,
    { ...test, ood: signals(100, value) },
    { quantifiers: ['gp_variance', 'max_softmax'] },
  );
  rows.push([name, ...Object.values(report.quantifiers).map(({ ood }) => ood.auroc)]);
  ({ accuracy } = report.metrics);
}
console.log(
  `Accuracy on ${test.y.length} new waves: ${accuracy.toFixed(3)}. AUROC in telling them from:\n`,
);
printTable(['Unfamiliar signal', 'gp_variance', 'max_softmax'], rows);
