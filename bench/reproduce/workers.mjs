// How much faster two worker processes train four members than one does.
import { rm } from 'node:fs/promises';
import { join } from 'node:path';
import { useBackend } from 'tfjs-uncertainty';
import { mlp } from 'tfjs-uncertainty/architectures';
import { LazyEnsemble, loadDataset } from 'tfjs-uncertainty/node';
import { CACHE } from './support.mjs';

await useBackend('wasm');
const { inputs, units, train } = await loadDataset('fashion-mnist', { validation: 0 });
const seconds = {};
const losses = new Set();
for (const workers of [1, 2]) {
  const folder = join(CACHE, 'workers');
  await rm(folder, { recursive: true, force: true });
  const ensemble = await LazyEnsemble.open(folder, { size: 4, seed: 1 });
  await ensemble.create(({ seed }) => mlp({ inputs, units, seed }));
  const start = performance.now();
  const results = await ensemble.fit(train, { epochs: 2, batchSize: 128, workers });
  seconds[workers] = (performance.now() - start) / 1000;
  losses.add(JSON.stringify(results));
  await ensemble.delete();
}

const [speedUp, same] = [seconds[1] / seconds[2], losses.size === 1];
console.log(
  process.argv.includes('--json')
    ? JSON.stringify({ seconds, speedUp, same })
    : `One worker: ${seconds[1].toFixed(1)} s. Two: ${seconds[2].toFixed(1)} s, ${speedUp.toFixed(2)}x faster, with ${same ? 'the same' : 'DIFFERENT'} losses.`,
);
