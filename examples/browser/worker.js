// Trains away from the page's thread, in rounds, and posts every method's map after each.
import { fit } from 'tfjs-uncertainty';
import { backendReady } from './backend.js';
import { createMethods } from './methods.js';
import { GRID } from './plane.js';

const ROUNDS = 8;
const EPOCHS_PER_ROUND = 25;

async function train(points, report) {
  await backendReady;
  const data = { x: points.map(({ x, y }) => [x, y]), y: points.map(({ label }) => label) };
  const options = { epochs: EPOCHS_PER_ROUND, batchSize: points.length, learningRate: 0.01 };
  const methods = createMethods();

  for (let round = 1; round <= ROUNDS; round++) {
    const maps = {};
    for (const { id, networks, model, quantifier } of methods) {
      for (const network of networks) await fit(network, data, { ...options, seed: round });
      maps[id] = await model.predictQuantified(GRID, { quantifier, seed: 1 });
    }
    report({ maps, progress: round / ROUNDS });
  }
}

onmessage = ({ data: points }) =>
  train(points, postMessage).catch(({ message }) => postMessage({ error: message }));
