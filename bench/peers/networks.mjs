// A network goes to every side as a saved tfjs model, with the same inputs and labels.
import * as tf from '@tensorflow/tfjs';
import { join } from 'node:path';
import { useBackend } from 'tfjs-uncertainty';
import { saveModel } from 'tfjs-uncertainty/node';
import { examples } from '../networks.mjs';
import { writeArrays } from './files.mjs';

export const asArray = (tensor) => ({ data: tensor.dataSync(), shape: tensor.shape });

/** Its weights are seeded, and its biases are not zero, so that a lost one shows. */
export async function writeNetwork(folder, build, rows) {
  await useBackend('wasm');
  const model = build();
  model.weights.forEach(({ shape }, i) => {
    const fanIn = shape.length > 1 ? tf.util.sizeFromShape(shape.slice(0, -1)) : 200;
    model.weights[i].write(tf.randomNormal(shape, 0, Math.sqrt(2 / fanIn), 'float32', i + 1));
  });
  const network = join(folder, 'network');
  await saveModel(model, network);
  const { x, y } = examples(model, rows);
  return { network, arrays: writeArrays(folder, { x: asArray(x), y: asArray(y.argMax(1)) }) };
}
