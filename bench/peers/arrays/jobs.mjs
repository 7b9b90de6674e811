// What runs after the model, beside NumPy, SciPy, scikit-learn and pandas.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { agreeWithin } from '../agreement.mjs';
import { inPython, withThreads } from '../environment.mjs';
import { writeArrays } from '../files.mjs';
import { inNode } from '../side.mjs';
import { asCsv, features, outputs, uniforms } from './data.mjs';

const ours = [{ name: 'ours', install: () => inNode(new URL('ours.mjs', import.meta.url)) }];
const install = () => inPython('arrays', withThreads(1));
const against = (name, target) => ({ peers: [{ name, install }], ours, clock: 'cpu', target });

function writeFeatures(folder) {
  const { x: queries } = features('queries', 1000, 768, 100);
  return { arrays: writeArrays(folder, { ...features('train', 10_000, 768, 100), queries }) };
}

const knn = {
  name: 'kNN, k = 50: 1,000 queries against 10,000 x 768',
  ...against('scikit-learn', 1.5),
  write: writeFeatures,
  request: { do: 'knn', k: 50 },
  // The peer scales rows in float32.
  agree: async (ask) => [agreeWithin('distances', ...(await ask(knn.request)), 1e-6)],
};

const mahalanobis = {
  name: 'Mahalanobis: fit 10,000 x 768 with 100 classes, score 1,000',
  ...against('NumPy', 2),
  write: writeFeatures,
  request: { do: 'mahalanobis' },
  // The scores are about 800.
  agree: async (ask) => [agreeWithin('scores', ...(await ask(mahalanobis.request)), 1e-7)],
};

const temperature = {
  name: 'Temperature scaling on 10,000 x 1,000 logits',
  ...against('NumPy and SciPy', 1),
  write(folder) {
    const { logits, y } = outputs('held out', 10_000, 1000);
    return { arrays: writeArrays(folder, { logits, y }) };
  },
  request: { do: 'temperature' },
  // That is where SciPy's search stops by default.
  agree: async (ask) => [agreeWithin('temperatures', ...(await ask(temperature.request)), 1e-5)],
};

const aps = {
  name: 'APS: fit and predict 10,000 x 1,000',
  ...against('NumPy', 1),
  write(folder) {
    const [{ probs, y }, fresh] = ['held out', 'new'].map((name) => outputs(name, 10_000, 1000));
    const [u, newU] = ['u', 'new u'].map((name) => uniforms(name, 10_000));
    return { arrays: writeArrays(folder, { probs, y, u, newProbs: fresh.probs, newU }) };
  },
  // Each side is timed with its own random draws, as users call it, and checked with the same ones.
  request: { do: 'aps', alpha: 0.1 },
  async agree(ask) {
    const both = await ask({ ...aps.request, do: 'apsWithDraws' });
    return [
      agreeWithin('thresholds', ...both.map(({ threshold }) => [threshold]), 1e-12),
      agreeWithin("sets' sizes", ...both.map(({ sets }) => sets.map(({ length }) => length)), 0),
      agreeWithin("sets' classes", ...both.map(({ sets }) => sets.flat()), 0),
    ];
  },
};

const METRICS = ['accuracy', 'nll', 'brier', 'ece', 'auroc'];

const evaluate = {
  name: '`evaluate` on a CSV of 300,000 x 10',
  ...against('pandas and scikit-learn', 4),
  write(folder) {
    const csv = join(folder, 'predictions.csv');
    writeFileSync(csv, asCsv(outputs('predictions', 300_000, 10)));
    return { csv };
  },
  request: { do: 'evaluate' },
  async agree(ask) {
    const both = await ask({ do: 'evaluate', json: true });
    const values = both.map((metrics) => METRICS.map((name) => metrics[name]));
    return [agreeWithin('five metrics', ...values, 1e-9)];
  },
};

export const ARRAY_JOBS = [knn, mahalanobis, temperature, aps, evaluate];
