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
import { describeMean, printTable } from './support/table.mjs';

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
// The guarantee needs pictures that are like those of use, so its threshold is fitted on test garments.
const [training, calibration, controlling, testing] = [
  train.slice(0, 54_000),
  train.slice(54_000),
  test.slice(0, 5000),
  test.slice(5000),
].map(tile);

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

const model = wrap(network, { ...task, seed: 1 });
const calibrated = model.calibrated(
  PlattScaling.fit(await model.predict(calibration.x), calibration.y, task),
);
const control = RiskControl.fit(await calibrated.predict(controlling.x), controlling.y, {
  ...task,
  alpha: 0.1,
});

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
const missed = describeMean(control.losses(probs, testing.y));
const size = control.predictSets(probs).flat().length / testing.y.length;
console.log(
  `\nKeeping labels above ${control.threshold} misses ${missed} of a picture's labels ` +
    `(promised: 10% on average), with ${size.toFixed(2)} labels a picture.`,
);

const groups = testing.y.map(({ length }) => `${length} in the picture`);
const data = { predictions: await model.predict(testing.x), y: testing.y, groups };
writeFileSync(
  REPORT,
  await renderReport(data, { ...task, title: 'Garments in a picture, before calibration' }),
);
console.log(`Wrote ${REPORT}`);
