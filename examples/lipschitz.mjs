// A trained model's certified Lipschitz bound, before and after applyNorm.
import { applyNorm, evaluate, fit, lipschitzBound, useBackend } from 'tfjs-uncertainty';
import { mlp } from 'tfjs-uncertainty/architectures';
import { twoMoons } from 'tfjs-uncertainty/datasets';
import { printTable } from './support/table.mjs';

await useBackend('wasm');
const { inputs, units, train, test } = twoMoons({ seed: 1 });
const training = { epochs: 30, learningRate: 0.01, seed: 1 };
const rows = [];
async function record(name, model) {
  const { bound, layers } = lipschitzBound(model);
  const { accuracy } = (await evaluate(model, test, { resamples: 0 })).metrics;
  rows.push([name, ...layers.map(({ factor }) => factor), bound, accuracy]);
}

const network = mlp({ inputs, units, hidden: [64, 64], seed: 1 });
await fit(network, train, training);
await record('Trained', network);

const bounded = applyNorm(network, { type: 'spectralNorm', normMultiplier: 3, seed: 1 });
await record('Normalised', bounded);
await fit(bounded, train, training);
await record('Tuned', bounded);

printTable(['Model', 'Layer 1', 'Layer 2', 'Head, with softmax', 'Bound', 'Accuracy'], rows, 2);
