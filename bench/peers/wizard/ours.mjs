// Our side, on the backend named by the argument. peer.py answers the same requests.
import { quantify, useBackend, wrap } from 'tfjs-uncertainty';
import { loadModel } from 'tfjs-uncertainty/node';
import { readArrays } from '../files.mjs';
import { serve } from '../serve.mjs';

await useBackend(process.argv[2]);

let model;
let x;

await serve({
  versions: async () => ({
    tfjs: (await import('@tensorflow/tfjs')).version.tfjs,
    ...(process.argv[3] && { 'native:': process.argv[3] }),
  }),
  async load({ network, arrays, dtype }) {
    model = network && wrap(await loadModel(network), { seed: 1 });
    ({ x } = readArrays(arrays));
    if (dtype === 'float64') x.data = new Float64Array(x.data);
  },
  predict: async () => (await model.predict(x)).data,
  sample: async ({ samples }) => (await model.sample(x, { samples })).data,
  predictQuantified: ({ quantifiers, samples }) =>
    model.predictQuantified(x, { quantifier: quantifiers, samples }),
  quantify: ({ quantifiers }) => quantify(x, { quantifier: quantifiers }),
});
