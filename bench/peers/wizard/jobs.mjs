// Sampling and quantifiers, beside uncertainty-wizard. Every side may use every core.
import * as tf from '@tensorflow/tfjs';
import { useBackend } from 'tfjs-uncertainty';
import { prepareNative } from '../../../scripts/native/prepare.mjs';
import { cnn, mlp } from '../../networks.mjs';
import { agreeInLaw, agreeWithin } from '../agreement.mjs';
import { inPython, KERAS_2 } from '../environment.mjs';
import { writeArrays } from '../files.mjs';
import { asArray, writeNetwork } from '../networks.mjs';
import { inNode } from '../side.mjs';

const SAMPLES = 32;
const DROPOUT = { do: 'predictQuantified', quantifiers: ['mutual_information'], samples: SAMPLES };
const FOUR = {
  do: 'quantify',
  quantifiers: ['var_ratio', 'pred_entropy', 'mutual_information', 'mean_softmax'],
};
/** For probabilities that went through a network in float32, summed in different orders. */
const FLOAT32 = 1e-5;

const OURS = new URL('ours.mjs', import.meta.url);
const peers = [{ name: 'uncertainty-wizard', install: () => inPython('wizard', KERAS_2) }];
const wasm = { name: 'wasm', backend: 'wasm', install: () => inNode(OURS, ['wasm']) };
const native = {
  name: 'tfjs-node',
  backend: 'native',
  install() {
    const { env, description } = prepareNative();
    return inNode(OURS, ['tensorflow', description], env);
  },
};
/** Quantifiers use no backend. */
const plain = { name: 'ours', install: () => inNode(OURS, ['cpu']) };

/** Halves the batch from all rows at once towards the peer's default, until it is clearly slower. */
async function bestBatchSize(peer, rows) {
  let best = { ms: Infinity };
  for (let batchSize = rows; batchSize >= 32; batchSize /= 2) {
    const time = async () => (await peer.time({ ...DROPOUT, batchSize })).wall;
    await time();
    const ms = Math.min(await time(), await time());
    console.error(`  the peer at batch size ${batchSize}: ${ms.toFixed(0)} ms`);
    // Large batches can be slow too, so only small ones end the search.
    if (batchSize <= 256 && ms > 1.5 * best.ms) break;
    if (ms < best.ms) best = { ms, batchSize };
  }
  return { batchSize: best.batchSize };
}

const sameOutputs = async (ask) =>
  agreeWithin('outputs', ...(await ask({ do: 'predict' })), FLOAT32);

const dropout = (name, build, rows) => ({
  name,
  peers,
  ours: [wasm, native],
  write: (folder) => writeNetwork(folder, build, rows),
  agree: async (ask) => [
    await sameOutputs(ask),
    agreeInLaw(...(await ask({ do: 'sample', samples: SAMPLES, batchSize: 1024 })), rows, SAMPLES),
  ],
  tune: (peer) => bestBatchSize(peer, rows * SAMPLES),
  request: DROPOUT,
});

const quantifiers = (dtype) => ({
  name: `Four quantifiers of 10,000 x 100 x 10 ${dtype}`,
  peers,
  ours: [plain],
  async write(folder) {
    await useBackend('wasm');
    const logits = (shape, seed) => tf.randomNormal(shape, 0, 1.5, 'float32', seed);
    const x = tf.tidy(() =>
      asArray(tf.softmax(tf.add(logits([10_000, 1, 10], 1), logits([10_000, 100, 10], 2)))),
    );
    return { arrays: writeArrays(folder, { x }), dtype };
  },
  async agree(ask) {
    const both = await ask(FOUR);
    const compare = (part, tolerance) =>
      agreeWithin(part, ...both.map((all) => all.flatMap((one) => one[part])), tolerance);
    // The peer sums in the type that it is given, and we always in float64.
    return [compare('predictions', 0), compare('scores', dtype === 'float64' ? 1e-13 : FLOAT32)];
  },
  request: FOUR,
});

/** A new process imports its library, loads the MLP and scores one input. Its exit is not timed. */
const firstResult = {
  name: 'Start of process to first result',
  peers,
  ours: [wasm, native],
  write: (folder) => writeNetwork(folder, mlp, 1),
  agree: async (ask) => [await sameOutputs(ask)],
  request: DROPOUT,
  fromStart: true,
};

export const WIZARD_JOBS = [
  dropout('CNN: 32 dropout samples of 128 images', cnn, 128),
  dropout('MLP: 32 dropout samples of 1,024 rows', mlp, 1024),
  quantifiers('float32'),
  quantifiers('float64'),
  firstResult,
];
