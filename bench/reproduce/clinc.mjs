// Heads on all-MiniLM-L6-v2, for CLINC150's intents and its out-of-scope queries.
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { accuracy, auroc, ece, nll, auprcTrapezoid, useBackend } from 'tfjs-uncertainty';
import { TextClassifier } from 'tfjs-uncertainty/architectures';
import { loadBert, loadDataset } from 'tfjs-uncertainty/node';
import { printTable } from '../../examples/support/table.mjs';
import { MINILM } from '../../scripts/minilm.mjs';
import { CACHE, DATA, mean } from './support.mjs';

/** Chosen on the validation queries. All but the last leave the encoder frozen. */
const METHODS = {
  deterministic: { method: 'deterministic' },
  dropout: { method: 'dropout' },
  ensemble: { method: 'ensemble' },
  sngpFrozen: { method: 'sngp' },
  sngp: { method: 'sngp', fineTune: { layers: 1 }, learningRate: 0.002, epochs: 6 },
};

const { values: flags } = parseArgs({
  options: {
    json: { type: 'boolean' },
    methods: { type: 'string', default: Object.keys(METHODS).join() },
    seed: { type: 'string', default: '1' },
    // Scores the validation queries in place of the test ones, for tuning.
    validation: { type: 'boolean' },
    // Further options of TextClassifier.train, as JSON.
    options: { type: 'string', default: '{}' },
  },
});

await useBackend('wasm');
const start = performance.now();
const data = await loadDataset('clinc150', { path: join(DATA, 'clinc') });
const bert = await loadBert(MINILM, { cache: join(CACHE, 'embeddings') });
const examplesOf = (part) =>
  data.texts[part].map((text, i) => ({ text, label: data.classNames[data[part].y.data[i]] }));
const validation = [
  ...examplesOf('validation'),
  ...data.texts.oodValidation.map((text) => ({ text, label: null })),
];
const [tested, unfamiliar] = flags.validation
  ? [examplesOf('validation'), data.texts.oodValidation]
  : [examplesOf('test'), data.texts.ood];

const results = {};
for (const method of flags.methods.split(',')) {
  let last = '';
  const onProgress = ({ stage = 'testing', done, total }) => {
    const line = `${method}: ${stage}, ${25 * Math.floor((4 * done) / total)}%`;
    if (line !== last) console.error((last = line));
  };
  const options = {
    ...(METHODS[method] ?? { method }),
    validation,
    seed: Number(flags.seed),
    onProgress,
    ...JSON.parse(flags.options),
  };
  const classifier = await TextClassifier.train(bert, examplesOf('train'), options);
  const answers = await classifier.classify([...tested.map(({ text }) => text), ...unfamiliar], {
    onProgress,
  });
  const [inside, outside] = [answers.slice(0, tested.length), answers.slice(tested.length)];
  const probs = inside.map(({ probabilities }) => probabilities);
  const y = tested.map(({ label }) => classifier.labels.indexOf(label));
  const scores = answers.map(({ probability }) => 1 - probability);
  const isOutside = answers.map((_, i) => i >= tested.length);
  results[method] = {
    accuracy: accuracy(probs, y),
    nll: nll(probs, y),
    ece: ece(probs, y),
    auroc: auroc(scores, isOutside),
    auprc: auprcTrapezoid(scores, isOutside),
    inScopeKept: mean(inside.map(({ outOfScope }) => Number(!outOfScope))),
    outOfScopeCaught: mean(outside.map(({ outOfScope }) => Number(outOfScope))),
  };
  classifier.dispose();
}

if (flags.json) console.log(JSON.stringify(results, null, 2));
else {
  const rows = Object.entries(results).map(([method, figures]) => [
    method,
    ...Object.values(figures),
  ]);
  printTable(
    ['Head', 'Accuracy', 'NLL', 'ECE', 'AUROC', 'AUPRC', 'In scope, kept', 'Out of scope, caught'],
    rows,
    4,
  );
}
console.error(
  `\n${tested.length} queries in scope and ${unfamiliar.length} out of it, in ${((performance.now() - start) / 60_000).toFixed(1)} minutes.`,
);
