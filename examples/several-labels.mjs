// Which garments are in a picture of up to four? Trains, calibrates each label, and picks a threshold
// that misses at most 10% of them.
//   node examples/several-labels.mjs [folder with Fashion-MNIST's four .gz files]
import * as tf from '@tensorflow/tfjs';
import { writeFileSync } from 'node:fs';
import {
  cosineDecay,
  evaluate,
  fit,
  PlattScaling,
  RiskControl,
  useBackend,
  wrap,
} from 'tfjs-uncertainty';
import { renderReport } from 'tfjs-uncertainty/plots';
import { convolution, loadGarments, randomNumbers, seeded, SIDE } from './support/garments.mjs';
import { printTable } from './support/table.mjs';

const REPORT = 'several-labels.html';
const WIDTH = 2 * SIDE;
const { train, test, classNames } = await loadGarments(process.argv[2]);
await useBackend('wasm');
const random = randomNumbers(1);

/** Pictures of two by two tiles, each with one to four of the garments, and the names of those. */
function tile(garments) {
  const count = Math.floor(garments.length / 4);
  const data = new Float32Array(count * WIDTH * WIDTH);
  const y = Array.from({ length: count }, (_, i) => {
    const tiles = [0, 1, 2, 3].filter((place) => place === i % 4 || random() < 0.5);
    return tiles.map((place) => {
      const { pixels, label } = garments[4 * i + place];
      const corner = (i * WIDTH + (place >> 1) * SIDE) * WIDTH + (place % 2) * SIDE;
      for (let row = 0; row < SIDE; row++)
        data.set(pixels.subarray(row * SIDE, (row + 1) * SIDE), corner + row * WIDTH);
      return classNames[label];
    });
  });
  return { x: { data, shape: [count, WIDTH, WIDTH, 1] }, y };
}
const [training, calibration, testing] = [train.slice(0, 52_000), train.slice(52_000), test].map(
  tile,
);

const network = tf.sequential({
  layers: [
    tf.layers.inputLayer({ inputShape: [WIDTH, WIDTH, 1] }),
    convolution(16, 4, 2),
    convolution(32, 3, 2),
    // One step to each tile, which the pooling then looks over.
    tf.layers.conv2d(seeded({ filters: 128, kernelSize: 7, strides: 7, activation: 'relu' })),
    tf.layers.dropout({ rate: 0.2 }),
    tf.layers.conv2d(seeded({ filters: classNames.length, kernelSize: 1 })),
    tf.layers.globalMaxPooling2d({}),
    tf.layers.activation({ activation: 'sigmoid' }),
  ],
});
const task = { multiLabel: true, classNames };
await fit(network, training, {
  ...task,
  // Balancing finds more of the rare side, and leaves every probability too high.
  classWeight: 'balanced',
  epochs: 4,
  learningRate: cosineDecay({ learningRate: 0.004, warmup: 0.05 }),
  seed: 1,
  onEpoch: ({ epoch, loss }) => console.error(`epoch ${epoch}: loss ${loss.toFixed(3)}`),
});

// The calibrator and the threshold get separate pictures, or the guarantee would not hold.
const model = wrap(network, { ...task, seed: 1 });
const held = await model.predict(calibration.x);
const half = calibration.y.length / 2;
const platt = PlattScaling.fit(held.hi(half), calibration.y.slice(0, half), task);
const control = RiskControl.fit(platt.apply(held.lo(half)), calibration.y.slice(half), {
  ...task,
  alpha: 0.1,
});
const calibrated = model.calibrated(platt);

const rows = [];
for (const [name, one] of Object.entries({ 'MC dropout': model, Calibrated: calibrated })) {
  const { metrics, verdict } = await evaluate(one, testing, { samples: 8 });
  rows.push([
    name,
    metrics.accuracy,
    metrics.nll,
    metrics.labelwiseEce,
    metrics.macroAuroc,
    verdict.tone,
  ]);
}
console.log(`\nOn ${testing.y.length} pictures of the test garments:\n`);
printTable(['Model', 'Accuracy', 'NLL', 'Label-wise ECE', 'Macro AUROC', 'Verdict'], rows);

const probs = await calibrated.predict(testing.x);
const mean = (values) => values.reduce((sum, value) => sum + value) / values.length;
const missed = mean(control.losses(probs, testing.y));
const size = mean(control.predictSets(probs).map((set) => set.length));
console.log(
  `\nKeeping labels above ${control.threshold} misses ${(100 * missed).toFixed(1)}% of a picture's labels ` +
    `(promised: 10% on average), with ${size.toFixed(2)} labels a picture.`,
);

const groups = testing.y.map(({ length }) => `${length} in the picture`);
const data = { predictions: await model.predict(testing.x), y: testing.y, groups };
writeFileSync(
  REPORT,
  await renderReport(data, { ...task, title: 'Garments in a picture, before calibration' }),
);
console.log(`Wrote ${REPORT}`);
