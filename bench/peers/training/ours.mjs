// Our side. peer.py answers the same requests.
import { fit, useBackend } from 'tfjs-uncertainty';
import { loadModel } from 'tfjs-uncertainty/node';
import { mlp } from '../../networks.mjs';
import { readArrays } from '../files.mjs';
import { serve } from '../serve.mjs';

let model;
let initial;
let data;

const firstRows = ({ data, shape }, rows) => ({
  data: data.subarray(0, (rows * data.length) / shape[0]),
  shape: [rows, ...shape.slice(1)],
});

await serve({
  versions: () => ({}),
  async load({ network, arrays, threads }) {
    await useBackend('wasm', { threads });
    model = await loadModel(network);
    initial = model.getWeights().map((weight) => weight.clone());
    data = readArrays(arrays);
  },
  async epoch({ batchSize }) {
    model.setWeights(initial);
    await fit(model, data, { batchSize });
  },
  async stepsWithoutNoise({ batchSize, steps }) {
    const plain = mlp(0);
    plain.setWeights(initial);
    const [x, y] = [data.x, data.y].map((array) => firstRows(array, steps * batchSize));
    const { history } = await fit(plain, { x, y }, { batchSize, shuffle: false });
    return {
      loss: history[0].loss,
      weights: plain.getWeights().map((weight) => weight.dataSync()),
    };
  },
});
