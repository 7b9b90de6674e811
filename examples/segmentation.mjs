// Which pixels belong to which kind of garment? Trains on a stream of scenes with void pixels, and
// picks a threshold that misses at most 10% of a shoe's pixels.
//   node examples/segmentation.mjs [folder with Fashion-MNIST's four .gz files]
import * as tf from '@tensorflow/tfjs';
import { writeFileSync } from 'node:fs';
import { cosineDecay, evaluate, fit, RiskControl, useBackend, wrap } from 'tfjs-uncertainty';
import { renderReport } from 'tfjs-uncertainty/plots';
import { convolution, loadGarments, randomNumbers, seeded, SIDE } from './support/garments.mjs';
import { describeMean, printTable } from './support/table.mjs';

const REPORT = 'segmentation.html';
const [WIDTH, VOID] = [40, 255];
const classNames = ['background', 'top', 'trousers', 'dress', 'shoe', 'bag'];
/** The class of each of Fashion-MNIST's ten. */
const KINDS = [1, 2, 1, 3, 1, 4, 1, 4, 5, 4];
const task = { classNames, ignoreLabel: VOID };
const { train, test } = await loadGarments(process.argv[2]);
await useBackend('wasm');

/** Two garments on a noisy ground. Their faint pixels, mostly at the edges, are void. */
function scene(garments, i, random) {
  const image = new Float32Array(WIDTH * WIDTH).map(() => 0.25 * random());
  const mask = new Uint8Array(WIDTH * WIDTH);
  for (const { pixels, label } of garments.slice(2 * i, 2 * i + 2)) {
    const [top, left] = [0, 1].map(() => Math.floor((WIDTH - SIDE + 1) * random()));
    pixels.forEach((value, at) => {
      if (value < 0.05) return;
      const to = (top + Math.floor(at / SIDE)) * WIDTH + left + (at % SIDE);
      image[to] = value;
      mask[to] = value < 0.25 ? VOID : KINDS[label];
    });
  }
  return { image, mask };
}

function scenes(garments, first, count) {
  const random = randomNumbers(1 + first);
  const [x, y] = [Float32Array, Uint8Array].map((Type) => new Type(count * WIDTH * WIDTH));
  for (let i = 0; i < count; i++) {
    const { image, mask } = scene(garments, first + i, random);
    x.set(image, i * WIDTH * WIDTH);
    y.set(mask, i * WIDTH * WIDTH);
  }
  const shape = [count, WIDTH, WIDTH];
  return { x: { data: x, shape: [...shape, 1] }, y: { data: y, shape } };
}

const input = tf.input({ shape: [WIDTH, WIDTH, 1] });
const through = (start, ...layers) => layers.reduce((tensor, layer) => layer.apply(tensor), start);
const near = through(input, convolution(12, 4, 2));
const far = through(
  near,
  convolution(24, 3, 2),
  convolution(48, 3, 2),
  convolution(48, 3),
  tf.layers.dropout({ rate: 0.1 }),
  convolution(12, 1),
  tf.layers.upSampling2d({ size: [4, 4] }),
);
const coarse = through(
  [near, far],
  tf.layers.concatenate(),
  convolution(8, 3),
  tf.layers.upSampling2d({}),
);
const output = through(
  [coarse, through(input, convolution(4, 1))],
  tf.layers.concatenate(),
  tf.layers.dense(seeded({ units: classNames.length, activation: 'softmax' })),
);
const network = tf.model({ inputs: input, outputs: output });

// The scenes are made as they are read, so no more than a batch is held.
const stream = tf.data.generator(function* () {
  for (let first = 0; first < 16_000; first += 16) {
    const { x, y } = scenes(train, first, 16);
    yield { xs: tf.tensor(x.data, x.shape), ys: tf.tensor(y.data, y.shape) };
  }
});
await fit(network, stream, {
  ...task,
  augment: (x, noise, y) =>
    noise.common.uniform([]).dataSync()[0] < 0.5 ? x : { x: x.reverse(2), y: y.reverse(2) },
  learningRate: cosineDecay({ learningRate: 0.01, warmup: 0.05 }),
  seed: 1,
});

const model = wrap(network, { classNames, seed: 1 });
const testing = scenes(test, 0, 1000);
const { metrics, intervals, quantifiers } = await evaluate(model, testing, {
  ...task,
  samples: 4,
  quantifiers: ['softmax_entropy', 'mutu_info'],
});
console.log(`MC dropout on ${testing.x.shape[0]} scenes of the test garments:\n`);
printTable(
  ['Figure', 'Value', 'From', 'To'],
  ['accuracy', 'meanIou', 'ece', 'auroc'].map((name) => [
    name,
    metrics[name],
    ...Object.values(intervals[name]),
  ]),
);
console.log(
  `\nMutual information finds wrong pixels with an AUROC of ${quantifiers.mutu_info.errors.auroc.toFixed(3)}.`,
);

const control = new RiskControl({ ...task, onlyClass: 'shoe', alpha: 0.1 });
for (let first = 1000; first < 3000; first += 100) {
  const { x, y } = scenes(test, first, 100);
  control.add(await model.predict(x), y);
}
const probs = await model.predict(testing.x);
const losses = control.losses(probs, testing.y).filter(Number.isFinite);
console.log(
  `Marking pixels above ${control.threshold} as shoe misses ${describeMean(losses)} of a scene's shoe pixels ` +
    `(promised: 10% on average), over ${losses.length} scenes with a shoe.`,
);

writeFileSync(
  REPORT,
  await renderReport(
    { predictions: probs, y: testing.y },
    { ...task, title: 'Garments, pixel by pixel' },
  ),
);
console.log(`Wrote ${REPORT}`);
