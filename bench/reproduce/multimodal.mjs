// LUMA's experiment on a stand-in: how three methods' uncertainties answer what is put into the data.
import * as tf from '@tensorflow/tfjs';
import { parseArgs } from 'node:util';
import { auroc, fit, multiViewModel, predictViews, useBackend, wrap } from 'tfjs-uncertainty';
import { cnn, mlp } from 'tfjs-uncertainty/architectures';
import { inject, melSpectrogram, TextPreparation } from 'tfjs-uncertainty/datasets';
import { printTable } from '../../examples/support/table.mjs';
import { loadViews, SAMPLE_RATE } from './multimodal-data.mjs';
import { mean, range } from './support.mjs';

const { values: flags } = parseArgs({
  options: { json: { type: 'boolean' }, seed: { type: 'string', default: '1' } },
});
const seed = Number(flags.seed);
const oodClasses = ['sandal', 'pullover'];
const [UNITS, MEMBERS, EPOCHS] = [8, 5, 12];
const noise = { image: { type: 'image' }, audio: { type: 'audio' }, text: { type: 'text' } };
/** What is put into the training data, and into the test data. Test labels stay true. */
const CONDITIONS = {
  clean: [{}, {}],
  sampleNoise: [{ noise }, { noise }],
  labelNoise: [{ labels: { switchProbability: 0.3, features: 'image' } }, {}],
  lowDiversity: [{ diversity: { compactness: 20, keep: 0.25, features: 'image' } }, {}],
};

await useBackend('wasm');
console.error('Building the views');
const data = await loadViews({ train: 300, test: 100 });
const words = TextPreparation.fit(data.train.views.text, { maxLength: 20 });
const MEL = { sampleRate: SAMPLE_RATE, fftSize: 1024, hop: 768, mels: 24, frames: 32, log: true };

function inputsOf({ image, audio, text }) {
  const { data: ids, shape } = words.apply(text);
  return { image, audio: melSpectrogram(audio, MEL), text: { data: ids, shape } };
}

function encoders(outputs, member) {
  const options = (view) => ({
    units: UNITS,
    outputs,
    hidden: [64],
    dropout: 0.3,
    seed: 100 * seed + 3 * member + view,
  });
  return {
    image: cnn({ ...options(0), name: 'seeing', filters: [8, 16], inputShape: [28, 28, 1] }),
    audio: cnn({
      ...options(1),
      name: 'hearing',
      filters: [8, 16],
      inputShape: [MEL.mels, MEL.frames, 1],
    }),
    text: mlp({ ...options(2), inputs: words.inputs }),
  };
}

/** LUMA's baselines take the mean of the views' logits. */
function meanOfLogits(member) {
  const views = Object.entries(encoders('logits', member));
  const inputs = views.map(
    ([
      name,
      {
        inputs: [{ shape, dtype }],
      },
    ]) => tf.input({ name, batchShape: shape, dtype }),
  );
  const logits = views.map(([, view], i) => view.apply(inputs[i]));
  return tf.model({ inputs, outputs: tf.layers.average().apply(logits) });
}

async function evidential(model, x) {
  const { predictions, aleatoric, vacuity } = await predictViews(model, x);
  return { predictions, aleatoric, epistemic: vacuity };
}

async function sampled(source, x, options) {
  const quantifier = ['mean_softmax', 'predictive_entropy', 'mutual_information'];
  const model = wrap(source, { outputs: 'logits', seed });
  const [top, total, shared] = await model.predictQuantified(x, { quantifier, ...options });
  return {
    predictions: top.predictions,
    aleatoric: total.scores.map((bits, i) => Math.LN2 * (bits - shared.scores[i])),
    epistemic: shared.scores.map((bits) => Math.LN2 * bits),
  };
}

const separation = (low, high) =>
  auroc(
    [...low, ...high],
    range(low.length + high.length).map((i) => i >= low.length),
  );

async function measure({ fusion, members }, description) {
  const { views, y, ood } = inject(data.test, { ...description, oodClasses, seed: seed + 1 });
  // The unfamiliar classes get the same noise, or it alone would tell them apart.
  const others = inject(
    { views: ood.views, y: ood.rows.map(() => 0) },
    { ...description, seed: seed + 2 },
  );
  const [x, unfamiliar] = [views, others.views].map(inputsOf);
  const methods = {
    evidential: (inputs) => evidential(fusion, inputs),
    dropout: (inputs) => sampled(members[0], inputs, { samples: 100 }),
    ensemble: (inputs) => sampled(members, inputs),
  };
  const found = {};
  for (const [method, run] of Object.entries(methods)) {
    const { predictions, aleatoric, epistemic } = await run(x);
    found[method] = {
      accuracy: mean(y.map((label, i) => Number(label === predictions[i]))),
      aleatoric: mean(aleatoric),
      epistemic: mean(epistemic),
      oodAuroc: separation(epistemic, (await run(unfamiliar)).epistemic),
    };
  }
  return found;
}

async function measureConflict(fusion) {
  const { views, changed } = inject(data.test, { oodClasses, conflict: { ratio: 0.4 }, seed });
  const { conflict } = await predictViews(fusion, inputsOf(views));
  const [agreeing, conflicting] = [0, 1].map((flag) =>
    conflict.filter((_, i) => changed.conflict[i] === flag),
  );
  return {
    agreeing: mean(agreeing),
    conflicting: mean(conflicting),
    auroc: separation(agreeing, conflicting),
  };
}

const conditions = {};
let conflict;
for (const [name, [inTraining, inTest]] of Object.entries(CONDITIONS)) {
  console.error(`Training: ${name}`);
  const { views, y } = inject(data.train, { ...inTraining, oodClasses, seed });
  const train = { x: inputsOf(views), y };
  const settings = { units: UNITS, annealingEpochs: EPOCHS, seed };
  const fusion = multiViewModel(encoders('evidence', 0), settings);
  const members = range(MEMBERS).map(meanOfLogits);
  for (const [i, model] of [fusion, ...members].entries())
    await fit(model, train, { epochs: EPOCHS, batchSize: 64, learningRate: 0.003, seed: seed + i });
  conditions[name] = await measure({ fusion, members }, inTest);
  if (name !== 'clean') continue;
  conditions.noiseOnlyInTest = await measure({ fusion, members }, { noise });
  conflict = await measureConflict(fusion);
}

if (flags.json) console.log(JSON.stringify({ conditions, conflict }, null, 2));
else {
  console.log(
    "A stand-in for LUMA: Fashion-MNIST, espeak-ng's speech and generated descriptions.\n",
  );
  const rows = Object.keys(conditions.clean).flatMap((method) =>
    Object.entries(conditions).map(([name, found]) => [
      method,
      name,
      ...Object.values(found[method]),
    ]),
  );
  printTable(['Method', 'Data', 'Accuracy', 'Aleatoric', 'Epistemic', 'OOD AUROC'], rows);
  const [low, high, told] = Object.values(conflict).map((value) => value.toFixed(3));
  console.log(
    `\nConflict: ${low} where the views agree, ${high} where one was replaced (AUROC ${told}).`,
  );
}
