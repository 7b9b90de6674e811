// Training, beside PyTorch on the CPU.
import { mlp } from '../../networks.mjs';
import { agreeWithin } from '../agreement.mjs';
import { inPython, withThreads } from '../environment.mjs';
import { writeNetwork } from '../networks.mjs';
import { inNode } from '../side.mjs';
import { onOneAndAllCores } from '../threads.mjs';

const BATCH_SIZE = 128;

const epoch = (threads) => ({
  peers: [{ name: 'PyTorch', install: () => inPython('training', withThreads(threads)) }],
  ours: [
    { name: 'wasm', backend: 'wasm', install: () => inNode(new URL('ours.mjs', import.meta.url)) },
  ],
  write: async (folder) => ({ ...(await writeNetwork(folder, mlp, 4096)), threads }),
  request: { do: 'epoch', batchSize: BATCH_SIZE },
  async agree(ask) {
    const both = await ask({ do: 'stepsWithoutNoise', batchSize: BATCH_SIZE, steps: 8 });
    return [
      agreeWithin('losses', ...both.map(({ loss }) => [loss]), 1e-5),
      // One step moves a weight by up to 1e-3.
      agreeWithin('weights', ...both.map(({ weights }) => weights.flat()), 1e-4),
    ];
  },
});

export const TRAINING_JOBS = onOneAndAllCores('MLP: an Adam epoch of 4,096 rows', epoch);
