// Our side, on the backend named by the argument. wizard.py answers the same requests.
import { readFileSync } from 'node:fs';
import { createInterface } from 'node:readline';
import { quantify, useBackend, wrap } from 'tfjs-uncertainty';
import { loadModel } from 'tfjs-uncertainty/node';

await useBackend(process.argv[2]);

let model;
let x;
const lists = ({ predictions, scores }) => ({ predictions: [...predictions], scores: [...scores] });

const handlers = {
  versions: async () => ({ tfjs: (await import('@tensorflow/tfjs')).version.tfjs }),
  async load({ network, inputs, dtype }) {
    model = network && wrap(await loadModel(network), { seed: 1 });
    const data = new Float32Array(new Uint8Array(readFileSync(inputs.path)).buffer);
    x = { data: dtype === 'float64' ? new Float64Array(data) : data, shape: inputs.shape };
    return {};
  },
  predict: async () => [...(await model.predict(x)).data],
  sample: async ({ samples }) => [...(await model.sample(x, { samples })).data],
  quantify: ({ quantifiers }) => quantify(x, { quantifier: quantifiers }).map(lists),
  async time({ quantifiers: quantifier, samples }) {
    const start = performance.now();
    if (model) await model.predictQuantified(x, { quantifier, samples });
    else quantify(x, { quantifier });
    return performance.now() - start;
  },
};

for await (const line of createInterface({ input: process.stdin })) {
  const request = JSON.parse(line);
  console.log(JSON.stringify(await handlers[request.do](request)));
}
