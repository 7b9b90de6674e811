// A sentence encoder, beside ONNX Runtime's builds for the web and for Node.
import { spawnSync } from 'node:child_process';
import { BATCH_TOKENS } from '../../../dist/cjs/text/bert/sequences.js';
import { loadQueries } from '../../queries.mjs';
import { agreeWithin } from '../agreement.mjs';
import { inNode } from '../side.mjs';
import { onOneAndAllCores } from '../threads.mjs';

const at = (file) => new URL(file, import.meta.url);

function installRuntimes() {
  const { command, args } = inNode(at('../../../scripts/runtimes.mjs'));
  if (spawnSync(command, args, { stdio: ['ignore', 2, 2] }).status !== 0)
    throw new Error('"node scripts/runtimes.mjs" failed.');
}

const embedding = (threads) => ({
  peers: ['onnxruntime-web', 'onnxruntime-node'].map((name) => ({
    name,
    install() {
      installRuntimes();
      return inNode(at('peer.mjs'), [name]);
    },
  })),
  ours: [{ name: 'wasm', backend: 'wasm', install: () => inNode(at('ours.mjs')) }],
  write: async () => ({ ...(await loadQueries(500)), threads, batchTokens: BATCH_TOKENS }),
  request: { do: 'embed' },
  // The vectors have length 1.
  agree: async (ask) => [agreeWithin('embeddings', ...(await ask({ do: 'embed' })), 1e-5)],
});

export const TEXT_JOBS = onOneAndAllCores('MiniLM: embedding 500 queries', embedding);
